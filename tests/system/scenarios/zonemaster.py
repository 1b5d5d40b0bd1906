"""DNSSEC03, DNSSEC04, DNSSEC15, DNSSEC16 and DNSSEC17."""

from lab import Nsec3

from .keys import KSK, SPARE_KSK, SPARE_ZSK, ZSK, key_with_tag
from .language import (DAY, EVERYWHERE, FAULTY, HOUR, NODES, NOW, Scenario, add, also_sign, alter,
                       drop, error, flags, info, notice, publish, refuse, reply, serve, sign, ttl,
                       warning, when)

CASES = ["DNSSEC03", "DNSSEC04", "DNSSEC15", "DNSSEC16", "DNSSEC17"]
Y2038 = 2**31
NSEC3 = {"nsec3": Nsec3()}
LEGAL = [info(f"DS03_LEGAL_{what}") for what in ("HASH_ALGO", "ITERATION_VALUE", "EMPTY_SALT")]
NON_ZONE = SPARE_KSK.but(flags=1)
KSK_TWIN = key_with_tag(KSK.tag, 257)
UNCHECKABLE = SPARE_KSK.but(algorithm=200)
DELETE = {"CDS": "@ CDS 0 0 0 00", "CDNSKEY": "@ CDNSKEY 0 3 0 AA=="}


def nsec3_at_site(title, expect, **fields):
    return Scenario(title, [when("@ NSEC", alter("NSEC3", **fields), **FAULTY)], expect, zone=NSEC3)


DNSSEC03 = [
    Scenario("NSEC", expect=[info("DS03_NO_NSEC3", **EVERYWHERE)], only="DNSSEC03", exact=True),
    Scenario("NSEC3 as advised", zone=NSEC3, only="DNSSEC03", exact=True,
             expect=[*LEGAL, info("DS03_NSEC3_OPT_OUT_DISABLED", **EVERYWHERE)]),
    Scenario("an unsigned zone", zone={"signed": False}, outcomes={"DNSSEC04": "skipped"},
             expect=[notice("DS03_NO_DNSSEC_SUPPORT"), info("DS15_NO_CDS_CDNSKEY")], exact=True),
    Scenario("iterations and a salt", zone={"nsec3": Nsec3(1, "abcdef")},
             expect=[warning("DS03_ILLEGAL_ITERATION_VALUE", int=1),
                     warning("DS03_ILLEGAL_SALT_LENGTH", int=3)]),
    *(Scenario(f"opt-out in {name}", name=name, zone={"nsec3": Nsec3(opt_out=True)},
               expect=[*LEGAL, finding], only="DNSSEC03", exact=True)
      for finding, names in (
          (info("DS03_NSEC3_OPT_OUT_ENABLED_TLD"),
           (".", "unlisted.", "co.uk.", "any.ck.", "xn--55qx5d.cn.")),
          (notice("DS03_NSEC3_OPT_OUT_ENABLED_NON_TLD"),
           ("example.co.uk.", "www.ck.", "a.unlisted.")))
      for name in names),
    nsec3_at_site("one site has another hash", algorithm=2, expect=[
        error("DS03_ILLEGAL_HASH_ALGO", **FAULTY, algo_num=2,
              ns_list="ns2.{zone}/{ns2.v4};ns2.{zone}/{ns2.v6}"),
        error("DS03_INCONSISTENT_HASH_ALGO", **FAULTY)]),
    nsec3_at_site("one site has opt-out", [error("DS03_INCONSISTENT_NSEC3_FLAGS", **FAULTY)],
                  flags=1),
    nsec3_at_site("one site has unassigned flags", flags=0x82, expect=[
        error("DS03_UNASSIGNED_FLAG_USED", int=0), error("DS03_UNASSIGNED_FLAG_USED", int=6),
        error("DS03_INCONSISTENT_NSEC3_FLAGS")]),
    nsec3_at_site("one site has iterations", iterations=9, expect=[
        warning("DS03_ILLEGAL_ITERATION_VALUE", **FAULTY),
        error("DS03_INCONSISTENT_ITERATION", **FAULTY)]),
    nsec3_at_site("one site has a salt", salt=b"x", expect=[
        warning("DS03_ILLEGAL_SALT_LENGTH", **FAULTY),
        error("DS03_INCONSISTENT_SALT_LENGTH", **FAULTY)]),
    Scenario("salts of one length are consistent", zone={"nsec3": Nsec3(0, "aa")},
             faults=[when("@ NSEC", alter("NSEC3", salt=b"x"), **FAULTY)],
             expect=[warning("DS03_ILLEGAL_SALT_LENGTH", **EVERYWHERE)]),
    *(Scenario(f"one site {what}", [when(question, action, **FAULTY)], [error(tag, **FAULTY)],
               zone=NSEC3)
      for what, question, action, tag in (
          ("is unsigned", "", serve(signed=False), "DS03_SERVER_NO_DNSSEC_SUPPORT"),
          ("has NSEC", "", serve(nsec3=None), "DS03_SERVER_NO_NSEC3"),
          ("refuses the NSEC query", "@ NSEC", refuse, "DS03_ERROR_RESPONSE_NSEC_QUERY"),
          ("denies without AA", "@ NSEC", flags(""), "DS03_ERROR_RESPONSE_NSEC_QUERY"),
          ("says BADVERS", "@ NSEC", reply("BADVERS", "AA"), "DS03_ERROR_RESPONSE_NSEC_QUERY"),
          ("sends two NSEC3", "@ NSEC", add("authority", f"{'0' * 32} NSEC3 1 0 0 - {'1' * 32} A"),
           "DS03_ERR_MULT_NSEC3"))),
    Scenario("10 of 20 get no NSEC answer", [when("@ NSEC", drop, server="ns2", nodes=NODES[:10])],
             [error("DS03_NO_RESPONSE_NSEC_QUERY", "ns2", NODES[:10])]),
    Scenario("9 of 20 get no NSEC answer", [when("@ NSEC", drop, server="ns2", nodes=NODES[:9])],
             [warning("DS03_NO_RESPONSE_NSEC_QUERY", "ns2", NODES[:9], every=True)]),
    Scenario("a few nodes' filter drops the NSEC query", [when("@ NSEC", drop, nodes=NODES[:3])]),
    *(Scenario(f"a {what} server is ignored", [when("", action, server="ns2")], zone=NSEC3,
               report={"verdict": "pass", "criteria": {"quorum": "not-applicable"}})
      for what, action in (("dead", drop), ("lame", refuse))),
    Scenario("every server is lame", [when("", refuse)], [notice("NO_ANSWER")], exact=True,
             outcomes=dict.fromkeys(CASES, "skipped"), report={"verdict": "warning"}),
    Scenario("no server answers", [when("", drop)], [notice("NO_ANSWER")], exact=True,
             outcomes=dict.fromkeys(CASES, "skipped"), report={"verdict": "warning"}),
]

OK = [info("DURATION_OK", types="SOA"), info("DURATION_OK", types="DNSKEY")]
DNSSEC04 = [
    *(Scenario(f"{title}{suffix}", zone={"inception": now - age, "expiration": now + left}, at=now,
               expect=[*expect, info("RRSIG_EXPIRATION")], only="DNSSEC04", exact=True)
      for suffix, now in (("", NOW), (" across 2038", Y2038 - HOUR), (" after 2038", Y2038 + HOUR))
      for title, age, left, expect in (
          ("expired a second ago", DAY, -1, [error("RRSIG_EXPIRED", expiration=now - 1)]),
          ("no time left", DAY, 0, [error("REMAINING_SHORT", duration=0)]),
          ("under 12 hours left", DAY, 12 * HOUR - 1, [error("REMAINING_SHORT", duration=43199)]),
          ("12 hours left", DAY, 12 * HOUR, OK),
          ("180 days left", 0, 180 * DAY, OK),
          ("over 180 days left", -1, 180 * DAY + 1, [error("REMAINING_LONG")]),
          ("over 180 days in all", 170 * DAY + 1, 10 * DAY,
           [error("DURATION_LONG", duration=180 * DAY + 1)]),
          ("a year left", DAY, 365 * DAY, [error("REMAINING_LONG"), error("DURATION_LONG")]))),
    *(Scenario(f"one site has a second, short RRSIG over the {rdtype}",
               [when(f"@ {rdtype}", also_sign(rdtype, SPARE_ZSK, expiration=NOW + 6 * HOUR),
                     **FAULTY)],
               [error("REMAINING_SHORT", **FAULTY, types=rdtype, keytag=SPARE_ZSK.tag)])
      for rdtype in ("SOA", "DNSKEY")),
]


def pointer(rdtype, key, digest="SHA256"):
    return lambda zone: f"@ {rdtype} {key.ds(zone, digest) if rdtype == 'CDS' else key.dnskey}"


def child(title, *records, faults=(), expect=(), keys=(), **more):
    """A zone with these CDS and CDNSKEY records, and further published keys."""
    def text(zone):
        return publish(*keys) + "\n".join(each(zone) if callable(each) else each
                                          for each in records)
    return Scenario(title, faults, expect, zone={"records": text}, **more)


CDS, CDNSKEY = pointer("CDS", KSK), pointer("CDNSKEY", KSK)
BOTH, MISMATCH = info("DS15_HAS_CDS_AND_CDNSKEY"), error("DS15_MISMATCH_CDS_CDNSKEY")
DNSSEC15 = [
    *(child(title, *records, expect=expect, only="DNSSEC15", exact=True)
      for title, records, expect in (
          ("neither CDS nor CDNSKEY", [], [info("DS15_NO_CDS_CDNSKEY")]),
          ("only a CDS", [CDS], [notice("DS15_HAS_CDS_NO_CDNSKEY", **EVERYWHERE)]),
          ("only a CDNSKEY", [CDNSKEY], [notice("DS15_HAS_CDNSKEY_NO_CDS", **EVERYWHERE)]),
          ("two digests of one CDNSKEY", [CDS, pointer("CDS", KSK, "SHA384"), CDNSKEY], [BOTH]),
          ("both delete records", DELETE.values(), [BOTH]),
          ("one delete record", [DELETE["CDS"], CDNSKEY], [BOTH, MISMATCH]),
          ("a surplus CDS", [CDS, pointer("CDS", ZSK), CDNSKEY], [BOTH, MISMATCH]),
          ("a surplus CDNSKEY", [CDS, CDNSKEY, pointer("CDNSKEY", ZSK)], [BOTH, MISMATCH]),
          ("two keys with one tag", [CDS, pointer("CDNSKEY", KSK_TWIN)], [BOTH, MISMATCH]),
          ("an unknown digest type", [f"@ CDS {KSK.tag} 15 200 00", CDNSKEY], [BOTH]))),
    *(child(f"one site lacks the {rdtype}", CDS, CDNSKEY,
            faults=[when(f"@ {rdtype}", reply("NOERROR", "AA"), **FAULTY)],
            expect=[error(f"DS15_INCONSISTENT_{rdtype}", **FAULTY)]) for rdtype in DELETE),
    child("loss, refusal and TTLs are no inconsistency", CDS, CDNSKEY,
          faults=[when("@ CDS", drop, **FAULTY), when("@ CDNSKEY", refuse, server="ns1.v4"),
                  when("", ttl("CDS", 1), server="ns1.v6")]),
]


def validity(case, ds, rdtype, non_zone, non_sep):
    """DNSSEC16 and DNSSEC17 are alike but for these names."""
    def scenario(title, records, *expect, at_site=(), **more):
        faults = [when(f"@ {rdtype}", *at_site, **FAULTY), *more.pop("faults", ())]
        return child(f"{rdtype}: {title}", *records, faults=faults, expect=expect, only=case,
                     exact=True, **more)

    good, own = [pointer(rdtype, KSK)], f"{ds}_{rdtype}"
    signs_nothing = [warning(f"{ds}_DNSKEY_NOT_SIGNED_BY_{rdtype}"),
                     notice(f"{own}_NOT_SIGNED_BY_{rdtype}")]
    invalid = error(f"{own}_INVALID_RRSIG", **FAULTY, keytag=KSK.tag,
                    ns_ip_list="{ns2.v4};{ns2.v6}")
    return [
        scenario("none", []),
        scenario("valid", good),
        scenario("delete", [DELETE[rdtype]], info(f"{ds}_DELETE_{rdtype}")),
        scenario("mixed delete", [DELETE[rdtype], *good], error(f"{ds}_MIXED_DELETE_{rdtype}")),
        scenario("of an unpublished key", [pointer(rdtype, SPARE_KSK)],
                 warning(f"{own}_MATCHES_NO_DNSKEY", keytag=SPARE_KSK.tag)),
        scenario("of a standby key", [pointer(rdtype, SPARE_KSK)], *signs_nothing,
                 keys=[SPARE_KSK]),
        scenario("of a standby key fails RST, but is no bad signature",
                 [pointer(rdtype, SPARE_KSK)], *(error(each.tag) for each in signs_nothing),
                 keys=[SPARE_KSK], options=("--suite", "rst")),
        scenario("of the ZSK", [pointer(rdtype, ZSK)], notice(non_sep), *signs_nothing),
        scenario("of a non-zone key", [pointer(rdtype, NON_ZONE)],
                 error(non_zone, keytag=NON_ZONE.tag), keys=[NON_ZONE]),
        scenario("signed by the ZSK", good, notice(f"{own}_NOT_SIGNED_BY_{rdtype}", **FAULTY),
                 at_site=[sign(rdtype, ZSK)]),
        scenario("unsigned", good, error(f"{own}_UNSIGNED", **FAULTY), signs_nothing[1],
                 at_site=[sign(rdtype)]),
        scenario("also signed by an unpublished key", good,
                 error(f"{own}_SIGNED_BY_UNKNOWN_DNSKEY", **FAULTY),
                 at_site=[also_sign(rdtype, SPARE_KSK)]),
        scenario("a bogus RRSIG", good, invalid, at_site=[alter("RRSIG", original_ttl=1)]),
        scenario("an expired RRSIG", good, invalid,
                 at_site=[sign(rdtype, KSK, expiration=NOW - 1)]),
        scenario("an RRSIG of the wrong algorithm", good, invalid,
                 at_site=[alter("RRSIG", algorithm=13)]),
        scenario("an RRSIG that cannot be checked", good, error(f"{ds}_ALGORITHM_UNSUPPORTED"),
                 at_site=[also_sign(rdtype, UNCHECKABLE)], keys=[UNCHECKABLE]),
        scenario("a second key with the signer's tag", good, keys=[KSK_TWIN]),
        scenario("unsigned, but without AA", good, at_site=[sign(rdtype), flags("")]),
        *(scenario(f"the DNSKEY {what}", good, error(f"{own}_WITHOUT_DNSKEY", "ns2"),
                   faults=[when("@ DNSKEY", action, server="ns2")])
          for what, action in (("is absent", reply("NOERROR", "AA")), ("lacks AA", flags("")),
                               ("never comes", drop))),
        scenario("a lost DNSKEY answer", good, faults=[when("@ DNSKEY", drop, **FAULTY)]),
        scenario("a lost DNSKEY answer hides no fault", good, invalid,
                 at_site=[alter("RRSIG", original_ttl=1)],
                 faults=[when("@ DNSKEY", drop, **FAULTY)]),
    ]


EXPIRED_AT_EXTRA = [when("@ SOA", sign("SOA", ZSK, expiration=NOW - 1), server="extra")]
SERVERS = [
    *(Scenario(f"Method5 finds {what}", EXPIRED_AT_EXTRA, [error("RRSIG_EXPIRED", server, NODES)],
               zone={"records": records}, **more)
      for what, server, records, more in (
          ("a further address", "extra.v6", "ns1 AAAA {extra.v6}", {}),
          ("a further server", "extra", "@ NS x\nx A {extra.v4}\nx AAAA {extra.v6}", {}),
          ("a server in a zone below", "extra.v4", "@ NS x.sub\nsub NS a.sub\na.sub A {nic1.v4}",
           {"hosted": {"nic1": ("sub", "x A {extra.v4}")}}),
          ("a server outside the zone", "extra", "@ NS x.provider.test.",
           {"resolver": {"x.provider.test": "extra"}}),
          ("no address of a disabled family", "extra.v4", "ns1 A {extra.v4}\nns1 AAAA {extra.v6}",
           {"options": ("--no-ipv6",)}))),
    Scenario("an address that no NS name has is not asked", EXPIRED_AT_EXTRA,
             zone={"records": "www A {extra.v4}"}),
    Scenario("a skipped transport is logged", options=("--no-ipv4",), only="DNSSEC17", exact=True,
             expect=[info("IPV4_DISABLED")]),
    Scenario("two names share an address", zone={"ns": {"a": "ns1.v4", "b": "ns1.v4"},
                                                 "records": DELETE["CDS"]},
             expect=[info("DS16_DELETE_CDS", ns_ip_list="{ns1.v4}")]),
]

CASES = "dnssec"
SCENARIOS = [
    *DNSSEC03, *DNSSEC04, *DNSSEC15, *SERVERS,
    *validity("DNSSEC16", "DS16", "CDS", "DS16_CDS_MATCHES_NON_ZONE_DNSKEY",
              "DS16_CDS_MATCHES_NON_SEP_DNSKEY"),
    *validity("DNSSEC17", "DS17", "CDNSKEY", "DS17_CDNSKEY_IS_NON_ZONE", "DS17_CDNSKEY_IS_NON_SEP"),
    child("a CDNSKEY matches by its whole RDATA", pointer("CDNSKEY", KSK_TWIN),
          expect=[warning("DS17_CDNSKEY_MATCHES_NO_DNSKEY")]),
    child("a CDS matches by its tag", pointer("CDS", KSK_TWIN)),
    child("a CDNSKEY's flags count though it is unpublished", pointer("CDNSKEY", NON_ZONE),
          pointer("CDNSKEY", SPARE_ZSK),
          expect=[error("DS17_CDNSKEY_IS_NON_ZONE"), notice("DS17_CDNSKEY_IS_NON_SEP"),
                  warning("DS17_CDNSKEY_MATCHES_NO_DNSKEY", keytag=SPARE_ZSK.tag, every=True)]),
]

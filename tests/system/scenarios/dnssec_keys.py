"""Zonemaster's cases about DS records, keys and the apex's RRSIGs."""

from functools import partial

from .keys import KSK, SPARE_KSK, SPARE_ZSK, ZSK, key_with_tag, new_key, rsa_key
from .language import (DAY, EVERYWHERE, NODES, NOW, SITE, Scenario, add, also_sign, alter, drop,
                       ds_of, error, flags, info, notice, publish, refuse, serve, sign, warning,
                       when)
from .shapes import at_site, edns, unanswered

CASES = ",".join(f"DNSSEC{number:02}" for number in (1, 2, 5, 6, 8, 9, 13, 14))
EXPIRED = {"inception": NOW - 2 * DAY, "expiration": NOW - DAY}
PREMATURE = {"inception": NOW + DAY}
UNSUPPORTED = new_key(257).but(algorithm=17)
SECOND_ALGORITHM = new_key(256, "ECDSAP256SHA256")
unsigned = serve(signed=False)


def case(number):
    return [partial(each, only=f"DNSSEC{number:02}") for each in (Scenario, at_site)]


def dnssec01():
    scenario, _ = case(1)

    def digest(number):
        return f"{KSK.tag} 15 {number} " + "ab" * {1: 20, 4: 48}.get(number, 32)

    def classed(level, tag, *numbers):
        return [scenario(f"digest type {number}", exact=True,
                         delegation={"ds": [digest(2), digest(number)]},
                         expect=[info("DS01_DS_ALGO_OK", ds_algo_num=2),
                                 level(f"DS01_DS_ALGO_{tag}", ds_algo_num=number, keytag=KSK.tag)])
                for number in numbers]

    return [
        *classed(error, "NOT_DS", 0), *classed(error, "DEPRECATED", 1, 3),
        *classed(info, "OK", 4, 6), *classed(error, "UNASSIGNED", 7, 127, 255),
        *classed(error, "RESERVED", 128, 252), *classed(error, "PRIVATE", 253, 254),
        scenario("another key has the SHA-256 DS",
                 delegation={"ds": [ds_of(KSK, "SHA384"), ds_of(SPARE_KSK)]},
                 expect=[notice("DS01_DS_ALGO_2_MISSING", every=True, keytag=KSK.tag)]),
        Scenario("no DS", delegation={"ds": []}, only="DNSSEC01 DNSSEC02", exact=True,
                 expect=[info("DS01_UNDEL_N_NO_UNDEL_DS")],
                 outcomes={"DNSSEC01": "skipped", "DNSSEC02": "skipped"}),
        scenario("no DS for the root", name=".", delegation={"ds": []}, exact=True,
                 zone={"ns": {"ns1.root": "ns1", "ns2.root": "ns2"}},
                 expect=[info("DS01_ROOT_N_NO_UNDEL_DS")], outcomes={"DNSSEC01": "skipped"}),
    ]


def dnssec02():
    scenario, site = case(2)
    not_signed = partial(error, "DS02_DNSKEY_NOT_SIGNED_BY_ANY_DS")
    no_key = partial(error, "DS02_NO_VALID_DNSKEY_FOR_ANY_DS")
    no_zone_key, twin = new_key(1), key_with_tag(KSK.tag, 257)

    def with_impostor(key_flags):
        return serve(keys=[SPARE_KSK, ZSK], records=publish(key_with_tag(KSK.tag, key_flags)))

    def with_ds(title, *keys, published=(), **fields):
        return scenario(title, zone={"records": publish(*published)}, exact=True,
                        delegation={"ds": list(map(ds_of, keys))}, **fields)

    return [
        site("one site has another KSK", "", serve(keys=[SPARE_KSK, ZSK]),
             expect=[warning("DS02_NO_DNSKEY_FOR_DS", keytag=KSK.tag), no_key()]),
        site("one site has a ZSK with the KSK's tag", "", with_impostor(256), expect=[
            error("DS02_NO_MATCH_DS_DNSKEY"), notice("DS02_DNSKEY_NOT_SEP", "ns2.v6", SITE),
            warning("DS02_NO_MATCHING_DNSKEY_RRSIG"), not_signed()]),
        site("one site has no zone key with the KSK's tag", "", with_impostor(1), expect=[
            error("DS02_NO_MATCH_DS_DNSKEY"), error("DS02_DNSKEY_NOT_FOR_ZONE_SIGNING"), no_key()]),
        site("only the ZSK signs the keys", "@ DNSKEY", sign("DNSKEY", ZSK),
             expect=[warning("DS02_NO_MATCHING_DNSKEY_RRSIG", keytag=KSK.tag), not_signed()]),
        site("the KSK's RRSIG is bogus", "@ DNSKEY", alter("RRSIG", original_ttl=1),
             expect=[error("DS02_RRSIG_NOT_VALID_BY_DNSKEY", keytag=KSK.tag), not_signed()]),
        site("the KSK's RRSIG has expired", "@ DNSKEY", sign("DNSKEY", KSK, **EXPIRED),
             expect=[error("DS02_RRSIG_NOT_VALID_BY_DNSKEY"), not_signed()]),
        site("one of the KSK's RRSIGs is valid", "@ DNSKEY", also_sign("DNSKEY", KSK, **EXPIRED),
             expect=[]),
        site("an answer without DO is passed over", "@ DNSKEY", sign("DNSKEY"), edns(), expect=[]),
        with_ds("a standby DS", KSK, SPARE_KSK,
                expect=[warning("DS02_NO_DNSKEY_FOR_DS", **EVERYWHERE, keytag=SPARE_KSK.tag)]),
        with_ds("a DS for the ZSK", KSK, ZSK, expect=[
            notice("DS02_DNSKEY_NOT_SEP", keytag=ZSK.tag),
            warning("DS02_NO_MATCHING_DNSKEY_RRSIG", keytag=ZSK.tag)]),
        with_ds("a DS for no zone key", no_zone_key, published=[no_zone_key],
                expect=[error("DS02_DNSKEY_NOT_FOR_ZONE_SIGNING"), no_key()]),
        with_ds("a DS with the tag but not the digest", twin,
                expect=[error("DS02_NO_MATCH_DS_DNSKEY", keytag=KSK.tag)]),
        with_ds("another key has the KSK's tag", KSK, published=[twin]),
        with_ds("the DS is for the twin that does not sign", twin, published=[twin],
                expect=[warning("DS02_NO_MATCHING_DNSKEY_RRSIG"), not_signed()]),
        with_ds("a DS for an unsupported algorithm", KSK, UNSUPPORTED, published=[UNSUPPORTED],
                faults=[when("@ DNSKEY", also_sign("DNSKEY", UNSUPPORTED))],
                expect=[notice("DS02_ALGO_NOT_SUPPORTED_BY_ZM", algo_mnemo="SM2SM3")]),
        scenario("an unsupported digest is not compared", exact=True,
                 delegation={"ds": [f"{KSK.tag} 15 6 {'ab' * 32}"]}),
    ]


def dnssec05():
    scenario, site = case(5)

    def classed(level, tag, *numbers):
        return [site(f"algorithm {number}", "@ DNSKEY",
                     add("answer", f"@ DNSKEY raw 010003{number:02x}abcd"),
                     expect=[level(f"DS05_ALGO_{tag}", algo_num=number)]) for number in numbers]

    return [
        *classed(error, "NOT_ZONE_SIGN", 0, 2, 252), *classed(error, "DEPRECATED", 1, 7, 12),
        *classed(error, "RESERVED", 4, 123, 251, 255), *classed(error, "UNASSIGNED", 18, 24, 122),
        *classed(error, "PRIVATE", 253, 254), *classed(warning, "NOT_RECOMMENDED", 10),
        *classed(info, "OK", 8, 17, 23),
        site("one site has no keys", "", unsigned, expect=[error("DS05_SERVER_NO_DNSSEC")]),
        site("one site refuses to give keys", "@ DNSKEY", refuse, expect=[]),
        scenario("no server gives keys",
                 [when("@ DNSKEY", drop, server="ns1"), when("@ DNSKEY", flags(""), server="ns2")],
                 [warning("DS05_NO_RESPONSE", **EVERYWHERE)], exact=True),
    ]


def dnssec06():
    _, site = case(6)
    return [
        site("keys without RRSIGs", "@ DNSKEY", sign("DNSKEY"),
             expect=[error("EXTRA_PROCESSING_BROKEN", keys=2, sigs=0)]),
        site("one site sends no key", "", unsigned,
             expect=[error("EXTRA_PROCESSING_BROKEN", keys=0, sigs=0)]),
        site("a refusal says nothing of RRSIGs", "@ DNSKEY", refuse, expect=[]),
    ]


def every_rrsig(number, rdtype, key):
    scenario, site = case(number)
    ds, question = f"DS{number:02}", f"@ {rdtype}"

    def fault(title, action, tag, **args):
        return site(f"{rdtype}: {title}", question, action, expect=[error(f"{ds}_{tag}", **args)])

    return [
        fault("no RRSIG", sign(rdtype), "MISSING_RRSIG_IN_RESPONSE", ns_ip_list="{ns2.v6}"),
        fault("one RRSIG has expired", also_sign(rdtype, key, **EXPIRED),
              f"{rdtype}_RRSIG_EXPIRED", keytag=key.tag),
        fault("one is not valid yet", also_sign(rdtype, key, **PREMATURE),
              f"{rdtype}_RRSIG_NOT_YET_VALID"),
        fault("time comes before the key", also_sign(rdtype, SPARE_ZSK, **EXPIRED),
              f"{rdtype}_RRSIG_EXPIRED"),
        fault("one is by a stranger", also_sign(rdtype, SPARE_ZSK), "NO_MATCHING_DNSKEY",
              keytag=SPARE_ZSK.tag),
        fault("it is bogus", alter("RRSIG", original_ttl=1), "RRSIG_NOT_VALID_BY_DNSKEY"),
        site(f"{rdtype}: one is of an unsupported algorithm", question,
             also_sign(rdtype, UNSUPPORTED),
             expect=[notice(f"{ds}_ALGO_NOT_SUPPORTED_BY_ZM", "ns2.v6", SITE, algo_num=17)]),
        site(f"{rdtype}: an answer without AA is passed over", question, sign(rdtype), flags(""),
             expect=[]),
        site(f"{rdtype}: one site has keys of its own", "", serve(keys=[SPARE_KSK, SPARE_ZSK]),
             expect=[]),
        scenario(f"{rdtype}: a revoked key signs its revocation",
                 zone={"keys": [KSK, SPARE_KSK.but(flags=385), ZSK]}),
    ]


def dnssec13():
    scenario, site = case(13)
    both = {"keys": [KSK, new_key(257, "ECDSAP256SHA256"), ZSK, SECOND_ALGORITHM]}
    return [
        scenario("two algorithms sign", zone=both, exact=True),
        *(site(f"only one algorithm signs the {rdtype}", f"@ {rdtype}", sign(rdtype, KSK),
               zone=both, expect=[warning(f"DS13_ALGO_NOT_SIGNED_{rdtype}", algo_num=13,
                                          algo_mnemo="ECDSAP256SHA256")])
          for rdtype in ("DNSKEY", "SOA", "NS")),
        site("no algorithm signs the SOA", "@ SOA", sign("SOA"), zone=both, expect=[]),
    ]


def dnssec14():
    scenario, site = case(14)

    def sized(algorithm, bits, level=None, tag=None, exponent="03010001"):
        modulus = (1 << bits - 1).to_bytes((bits + 7) // 8, "big").hex()
        return site(f"algorithm {algorithm} with {bits} bits", "@ DNSKEY",
                    add("answer", f"@ DNSKEY raw 010003{algorithm:02x}{exponent}{modulus}"),
                    expect=[level(f"DNSKEY_{tag}", keysize=bits) if tag else info("KEY_SIZE_OK")])

    too_small, small = (error, "TOO_SMALL_FOR_ALGO"), (warning, "SMALLER_THAN_REC")
    return [
        sized(8, 511, *too_small), sized(8, 512, *small), sized(10, 1023, *too_small),
        sized(10, 1024, *small), sized(5, 2047, *small), sized(7, 2048), sized(8, 4096),
        sized(8, 4097, error, "TOO_LARGE_FOR_ALGO"), sized(1, 256),
        sized(8, 1024, *small, exponent="000100" + "01" * 256),
        site("a key that ends in its exponent", "@ DNSKEY",
             add("answer", "@ DNSKEY raw 01000308ff01"),
             expect=[error("DNSKEY_TOO_SMALL_FOR_ALGO", keysize=0)]),
        scenario("a real RSA key", zone={"records": publish(rsa_key(8))},
                 expect=[info("KEY_SIZE_OK")]),
        site("one site gives no key to measure", "", unsigned,
             expect=[error("NO_RESPONSE_DNSKEY", ns="ns2.{zone}/{ns2.v6}")]),
        *unanswered("DNSKEY is dropped", "@ DNSKEY", info, "NO_RESPONSE", only="DNSSEC14"),
    ]


SOUND = [info("DS01_DS_ALGO_OK"), info("DS05_ALGO_OK", algo_mnemo="ED25519"),
         info("EXTRA_PROCESSING_OK", nodes=NODES), info("KEY_SIZE_OK")]

SCENARIOS = [
    Scenario("a sound zone", expect=SOUND, exact=True),
    Scenario("a few nodes lose the keys", [when("@ DNSKEY", drop, nodes=SITE)]),
    Scenario("an unsigned zone", zone={"signed": False}, exact=True,
             expect=[SOUND[0], notice("DS05_ZONE_NO_DNSSEC", **EVERYWHERE)],
             outcomes={f"DNSSEC{number:02}": "skipped" for number in (2, 6, 8, 9, 13, 14)}),
    Scenario("two signers share a KSK", zone={"records": publish(SPARE_ZSK)}, exact=True,
             faults=[when("", serve(keys=[KSK, SPARE_ZSK], records=publish(ZSK)), server="ns2")],
             expect=SOUND),
    Scenario("both keys are being rolled", exact=True, expect=SOUND,
             zone={"keys": [KSK, SPARE_KSK, ZSK], "records": publish(SPARE_ZSK)}),
    *dnssec01(), *dnssec02(), *dnssec05(), *dnssec06(), *every_rrsig(8, "DNSKEY", KSK),
    *every_rrsig(9, "SOA", ZSK), *dnssec13(), *dnssec14(),
]

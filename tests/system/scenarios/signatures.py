"""DNS16: the chain from the given DS to the DNSKEY and SOA RRsets."""

import dns.name
import dns.rrset

from .keys import (KSK, SPARE_KSK, SPARE_ZSK, ZSK, dsa_key, key_with_tag, new_key, rsa_key)
from .language import (ABSENT, DAY, EVERYWHERE, FAULTY, HOUR, NODES, NOW, SITE, Scenario, add,
                       also_sign, alter, drop, ds_of, error, notice, publish, refuse, serve, sign,
                       ttl, twice, warning, when, without)

Y2038, Y2106 = 2**31, 2**32
REVOKED = SPARE_KSK.but(flags=385)
NON_ZONE, PROTOCOL_2 = SPARE_ZSK.but(flags=0), SPARE_ZSK.but(protocol=2)
TAG_0 = key_with_tag(0, 257)
TWINS = [key_with_tag(ZSK.tag, 256) for _ in range(64)]
KSK_TWIN = key_with_tag(KSK.tag, 257)
ECDSA = new_key(257, "ECDSAP256SHA256")

SUPPORTED = [*map(rsa_key, (5, 7, 8, 10)), ECDSA, new_key(257, "ECDSAP384SHA384"), KSK,
             new_key(257, "ED448")]
UNSUPPORTED = [rsa_key(1), dsa_key(), *(KSK.but(algorithm=number) for number in (12, 23, 200))]

NO_CHAIN = [error("DNS16_NO_DS_MATCH", **EVERYWHERE), error("DNS17_NO_CHAIN", **EVERYWHERE)]
BAD_SOA = error("DNS16_INVALID_RRSIG", **FAULTY, type="SOA")
BAD_TIME = [error("DNS16_INVALID_RRSIG", type="SOA"), error("DNS16_INVALID_RRSIG", type="DNSKEY"),
            error("DNS16_ALGORITHM_NOT_SIGNED"), error("DNS17_INVALID_RRSIG"), *NO_CHAIN]
LOST_DNSKEY = when("@ DNSKEY", drop, **FAULTY)
PROVIDERS = {"zone": {"records": publish(SPARE_ZSK)},
             "delegation": {"ds": [ds_of(KSK), ds_of(SPARE_KSK)]}}
OTHER_PROVIDER = {"keys": [SPARE_KSK, SPARE_ZSK], "records": publish(ZSK)}


def padded(exchange):
    """Each half of each P-256 signature gets a leading zero, which keeps its value."""
    for section in exchange.response.sections[1:]:
        section[:] = [dns.rrset.from_rdata_list(rrset.name, rrset.ttl, [
            rrsig.replace(signature=b"\0" + rrsig.signature[:32] + b"\0" + rrsig.signature[32:])
            for rrsig in rrset]) if rrset.rdtype.name == "RRSIG" else rrset for rrset in section]


CASES = "pdt"
SCENARIOS = [
    *(Scenario(f"algorithm {key.dnskey.algorithm:d} validates", zone={"keys": [key]})
      for key in SUPPORTED),
    *(Scenario(f"algorithm {key.dnskey.algorithm:d} detects a changed SOA",
               [when("@ SOA", alter("SOA", serial=7), **FAULTY)], [BAD_SOA],
               zone={"keys": [key]}, only="DNS16") for key in SUPPORTED),
    *(Scenario(f"algorithm {key.dnskey.algorithm:d} is never valid", zone={"keys": [key]}, expect=[
        error("DNS16_ALGORITHM_UNSUPPORTED", algorithm=key.dnskey.algorithm),
        error("DNS17_ALGORITHM_UNSUPPORTED"), error("DNS16_ALGORITHM_NOT_SIGNED"),
        warning("DNS16_DS_UNSUPPORTED"), *NO_CHAIN]) for key in UNSUPPORTED),

    *(Scenario(f"a {digest} DS matches", delegation={"ds": [ds_of(KSK, digest)]})
      for digest in ("SHA1", "SHA256", "SHA384")),
    Scenario("no DS", delegation={"ds": []},
             expect=[error("DNS16_NO_DS"), error("DNS17_NO_CHAIN")]),
    Scenario("the DS of another key", delegation={"ds": [ds_of(SPARE_KSK)]}, expect=NO_CHAIN),
    Scenario("a DS with the wrong digest", delegation={"ds": [f"{KSK.tag} 15 2 {'ab' * 32}"]},
             expect=NO_CHAIN),
    Scenario("a DS with the wrong tag", expect=NO_CHAIN, delegation={
        "ds": [lambda zone: KSK.ds(zone).replace(f"{KSK.tag} ", f"{KSK.tag ^ 1} ")]}),
    Scenario("a DS with the wrong algorithm", expect=NO_CHAIN,
             delegation={"ds": [lambda zone: KSK.ds(zone).replace(" 15 ", " 13 ")]}),
    Scenario("the DS of the same key in another zone", delegation={"ds": [KSK.ds("other.")]},
             expect=NO_CHAIN),
    Scenario("the DS of a published key that does not sign the keys",
             delegation={"ds": [ds_of(ZSK)]}, expect=NO_CHAIN),
    Scenario("a key without SEP may be the anchor", zone={"keys": [ZSK]},
             delegation={"ds": [ds_of(ZSK)]}),
    Scenario("a standby DS beside a good one", delegation={"ds": [ds_of(KSK), ds_of(SPARE_KSK)]},
             expect=[warning("DNS16_DS_UNUSED", keytag=SPARE_KSK.tag)]),
    Scenario("a right SHA-1 DS does not make up for a wrong SHA-256 one", expect=NO_CHAIN,
             delegation={"ds": [ds_of(KSK, "SHA1"), f"{KSK.tag} 15 2 {'ab' * 32}"]}),
    Scenario("a SHA-1 DS beside a right SHA-256 one",
             delegation={"ds": [ds_of(KSK, "SHA1"), ds_of(KSK)]}),
    Scenario("a SHA-1 DS counts beside one that cannot be checked",
             delegation={"ds": [ds_of(KSK, "SHA1"), f"1 200 2 {'ab' * 32}"]},
             expect=[warning("DNS16_DS_UNSUPPORTED")]),
    Scenario("each provider's DS anchors its own servers", **PROVIDERS,
             faults=[when("", serve(**OTHER_PROVIDER), server="ns2")]),
    Scenario("the DS of a provider whose signatures have expired is not unused", **PROVIDERS,
             faults=[when("", serve(**OTHER_PROVIDER, expiration=NOW - 60), server="ns2")],
             expect=[error(each.tag, "ns2") for each in BAD_TIME]),
    Scenario("an unknown digest type matches no key", delegation={"ds": [f"{KSK.tag} 15 200 00"]},
             expect=[warning("DNS16_DS_UNSUPPORTED", digest_type=200), *NO_CHAIN]),
    Scenario("an unknown digest type beside a good DS",
             delegation={"ds": [ds_of(KSK), f"{KSK.tag} 15 200 00"]},
             expect=[warning("DNS16_DS_UNSUPPORTED")]),

    Scenario("one site has other keys", [when("", serve(keys=[SPARE_KSK, SPARE_ZSK]), **FAULTY)],
             [error("DNS16_NO_DS_MATCH", **FAULTY), error("DNS17_NO_CHAIN", **FAULTY)]),
    Scenario("each site has a ZSK of its own", [when("", serve(keys=[KSK, SPARE_ZSK]), **FAULTY)]),
    Scenario("a site is held to its own key set",
             [when("@ DNSKEY", serve(keys=[KSK, SPARE_ZSK]), **FAULTY)],
             [error("DNS16_NO_VALID_RRSIG", **FAULTY), error("DNS17_NO_VALID_RRSIG", **FAULTY)]),
    Scenario("one site has the unsigned zone", [when("", serve(signed=False), **FAULTY)],
             [error("DNS16_NO_DNSKEY", **FAULTY), error("DNS16_NO_CHAIN", **FAULTY),
              error("DNS17_NO_NSEC", **FAULTY)]),
    Scenario("RRSIGs come without their DNSKEY RRset",
             [when("@ DNSKEY", without("DNSKEY"), **FAULTY)], only="DNS16",
             expect=[error("DNS16_NO_DNSKEY", **FAULTY), error("DNS16_NO_CHAIN")]),
    Scenario("an RRSIG comes without its SOA", [when("@ SOA", without("SOA"), **FAULTY)],
             [error("DNS16_NO_SOA", **FAULTY)], only="DNS16"),
    Scenario("the SOA is unsigned", [when("@ SOA", sign("SOA"), **FAULTY)],
             [error("DNS16_NO_RRSIG", **FAULTY, type="SOA")]),
    Scenario("the SOA of a denial is changed", [when(ABSENT, alter("SOA", serial=7), **FAULTY)],
             [BAD_SOA]),
    Scenario("an expired SOA with another RNAME, over TCP only",
             [when("@ SOA", alter("SOA", rname="other."), sign("SOA", ZSK, expiration=NOW - 60),
                   server="ns2", tcp=True)],
             [error("DNS16_INVALID_RRSIG", "ns2", type="SOA"),
              error("DNS19_SOA_DIFFERS", "ns2", every=True)]),
    Scenario("a P-256 signature is padded to 66 bytes", [when("@ SOA", padded, **FAULTY)],
             [BAD_SOA], zone={"keys": [ECDSA]}),
    Scenario("the keys are unsigned", [when("@ DNSKEY", sign("DNSKEY"))],
             [error("DNS16_NO_RRSIG", type="DNSKEY"), error("DNS16_ALGORITHM_NOT_SIGNED"),
              *NO_CHAIN]),
    Scenario("two algorithms sign the keys", zone={"keys": [KSK, ECDSA, ZSK]}),
    Scenario("one of two algorithms does not", zone={"records": publish(ECDSA)},
             expect=[error("DNS16_ALGORITHM_NOT_SIGNED", algorithm=13)]),
    Scenario("an RRSIG by an unpublished key beside a valid one",
             [when("@ SOA", also_sign("SOA", SPARE_ZSK), **FAULTY)],
             [warning("DNS16_RRSIG_BY_UNKNOWN_KEY", **FAULTY, keytag=SPARE_ZSK.tag)]),
    Scenario("an invalid RRSIG beside a valid one",
             [when("@ SOA", also_sign("SOA", KSK, expiration=NOW - 60), **FAULTY)], [BAD_SOA]),
    Scenario("an empty signature", [when("@ SOA", alter("RRSIG", signature=b""), **FAULTY)],
             [BAD_SOA]),
    Scenario("an empty key", [when("@ DNSKEY", add("answer", "@ DNSKEY raw 0100030f"),
                                   sign("DNSKEY", KSK))],
             [error("DNS16_INVALID_RRSIG"), error("DNS16_ALGORITHM_NOT_SIGNED"), *NO_CHAIN]),
    Scenario("repeated records do not spoil a signature",
             [when("", twice("DNSKEY"), twice("SOA"), twice("NSEC"), twice("RRSIG"))]),
    Scenario("nor does a TTL that was counted down", [when("", ttl("DNSKEY", 5), ttl("SOA", 5))]),

    Scenario("the signer is another zone",
             [when("@ SOA", sign("SOA", ZSK, signer=dns.name.root), **FAULTY)], [BAD_SOA]),
    Scenario("the apex is signed as a wildcard's expansion",
             [when("@ SOA", sign("SOA", ZSK, labels=0), **FAULTY)], [BAD_SOA]),
    Scenario("more labels than the owner has",
             [when("@ SOA", sign("SOA", ZSK, labels=2), **FAULTY)], [BAD_SOA]),
    *(Scenario(f"the SOA is signed by {what}", [when("@ SOA", sign("SOA", key), **FAULTY)],
               [BAD_SOA], zone={"records": publish(key)})
      for what, key in (("a revoked key", REVOKED), ("a non-zone key", NON_ZONE),
                        ("a key of protocol 2", PROTOCOL_2))),
    Scenario("such keys may be published", zone={"records": publish(REVOKED, NON_ZONE)}),
    Scenario("a revoked key signs the keys, as RFC 5011 wants", zone={"keys": [KSK, REVOKED, ZSK]},
             delegation={"ds": [ds_of(KSK)]},
             expect=[warning("DNS16_RRSIG_BY_UNKNOWN_KEY", keytag=REVOKED.tag)]),
    Scenario("a revoked key is no anchor", zone={"keys": [KSK, REVOKED, ZSK]},
             delegation={"ds": [ds_of(REVOKED)]},
             expect=[warning("DNS16_RRSIG_BY_UNKNOWN_KEY"), *NO_CHAIN]),

    Scenario("key tag 0", zone={"keys": [TAG_0]}),
    Scenario("keys that share a tag each sign", zone={"keys": [KSK, ZSK, *TWINS[:3]]}),
    Scenario("a DS tells apart keys that share a tag", zone={"records": publish(KSK_TWIN)},
             delegation={"ds": [ds_of(KSK_TWIN)]}, expect=NO_CHAIN),
    Scenario("64 keys share a tag", zone={"records": publish(*TWINS[:63])}),
    Scenario("and too many of them sign", zone={"keys": [KSK, ZSK, *TWINS[:11]]},
             expect=[error("DNS16_TOO_MANY_SIGNATURES", type="SOA"),
                     error("DNS17_TOO_MANY_SIGNATURES")]),

    *(Scenario(title, zone={"inception": start, "expiration": start + 14 * DAY}, at=start + offset,
               expect=expect)
      for title, start, offset, expect in (
          ("a second before inception", NOW, -1, BAD_TIME),
          ("at inception", NOW, 0, []),
          ("at expiration", NOW, 14 * DAY, []),
          ("a second after expiration", NOW, 14 * DAY + 1, BAD_TIME),
          ("valid across 2038, before it", Y2038 - DAY, HOUR, []),
          ("valid across 2038, after it", Y2038 - DAY, 2 * DAY, []),
          ("expired across 2038", Y2038 - 15 * DAY, 16 * DAY, BAD_TIME),
          ("valid across 2106", Y2106 - DAY, 2 * DAY, []))),
    Scenario("expired when it was received", expect=BAD_TIME,
             zone={"inception": NOW - DAY, "expiration": NOW - 60}),

    Scenario("a lost DNSKEY answer is made up for", [LOST_DNSKEY],
             [notice("DNS16_LOSS", **FAULTY)]),
    Scenario("and a bad SOA is still found",
             [LOST_DNSKEY, when("@ SOA", sign("SOA", ZSK, expiration=NOW - 60), **FAULTY)],
             [BAD_SOA]),
    Scenario("any anchored key set of the run will do",
             [when("", serve(keys=[KSK, SPARE_ZSK]), server="ns2", nodes=[*SITE, NODES[-1]]),
              LOST_DNSKEY]),
    Scenario("but not one without an anchor",
             [when("", serve(keys=[SPARE_KSK, SPARE_ZSK]), server="ns2", nodes=[*SITE, NODES[-1]]),
              LOST_DNSKEY], only="DNS16",
             expect=[error("DNS16_NO_VALID_RRSIG", **FAULTY),
                     error("DNS16_NO_DS_MATCH", "ns2", NODES[-1:])]),
    Scenario("a refused DNSKEY query is not a lost one", [when("@ DNSKEY", refuse, **FAULTY)],
             [error("DNS16_NO_DNSKEY", **FAULTY), error("DNS16_NO_CHAIN", **FAULTY),
              error("DNS17_NO_CHAIN", **FAULTY)]),
]

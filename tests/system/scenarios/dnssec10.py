"""DNSSEC10: NSEC or NSEC3 at the apex."""

import dns.rdata
import dns.rdatatype

from lab.zone import Nsec3

from .dnssec_keys import EXPIRED, PREMATURE, UNSUPPORTED
from .keys import SPARE_ZSK, ZSK
from .language import (EVERYWHERE, NODES, SITE, Scenario, add, also_sign, alter, error, flags, info,
                       notice, refuse, reply, serve, sign, warning, when, without)
from .shapes import at_site, unanswered

CASES = "DNSSEC10"
HASH = "0" * 32
ZONES = {"NSEC": {}, "NSEC3": {"nsec3": Nsec3(1, "ab")}}
# For each way to deny: the type that is answered, and the one that is denied.
ANSWERED = {"NSEC": "NSEC", "NSEC3": "NSEC3PARAM"}
DENIED = {"NSEC": "NSEC3PARAM", "NSEC3": "NSEC"}
RDATA = {"NSEC": "a A", "NSEC3": f"1 0 1 ab {HASH} A", "NSEC3PARAM": "1 0 5 -"}


def listing(rdtype, types):
    windows = dns.rdata.from_text("IN", "NSEC", f". {types}").windows
    return alter(rdtype, windows=windows), sign(rdtype, ZSK)


def moved(rdtype, owner):
    def action(exchange):
        for rrset in exchange.response.answer + exchange.response.authority:
            if rrset.rdtype == dns.rdatatype.from_text(rdtype):
                rrset.name = exchange.world.absolute(owner)
    return action


def denials(way):
    def fault(title, *actions, expect):
        return at_site(f"{way} denial: {title}", f"@ {DENIED[way]}", *actions, zone=ZONES[way],
                       expect=expect)

    def tag(name, level=error, **args):
        return level(f"DS10_{way}_{name}", **args)

    usual = "SOA NS DNSKEY RRSIG"
    return [
        fault("no SOA", without("SOA"), expect=[tag("NODATA_MISSING_SOA")]),
        fault("another SOA", moved("SOA", "sub"),
              expect=[tag("NODATA_WRONG_SOA", domain="sub.{zone}")]),
        fault("two records", add("authority", f"{HASH} {way} {RDATA[way]}"),
              expect=[error(f"DS10_ERR_MULT_{way}")]),
        fault("not of the apex", moved(way, HASH), sign(way, ZSK), expect=[tag("MISMATCHES_APEX")]),
        fault("the least list", *listing(way, f"{usual} {ANSWERED[way]}"), expect=[]),
        *(fault(f"it lists {types}", *listing(way, types), expect=[tag("ERR_TYPE_LIST")])
          for types in (usual, f"SOA NS RRSIG {ANSWERED[way]}", f"{usual} NSEC NSEC3PARAM",
                        f"{usual} {ANSWERED[way]} NSEC3")),
        fault("no RRSIG", sign(way), expect=[tag("MISSING_SIGNATURE")]),
        fault("a stranger signs too", also_sign(way, SPARE_ZSK, **EXPIRED),
              expect=[tag("RRSIG_NO_DNSKEY", warning, keytag=SPARE_ZSK.tag)]),
        fault("expired", sign(way, ZSK, **EXPIRED),
              expect=[tag("RRSIG_EXPIRED", keytag=ZSK.tag), tag("NO_VERIFIED_SIGNATURE")]),
        fault("one RRSIG is not valid yet", also_sign(way, ZSK, **PREMATURE),
              expect=[tag("RRSIG_NOT_YET_VALID")]),
        fault("bogus", alter("RRSIG", original_ttl=1),
              expect=[tag("RRSIG_VERIFY_ERROR"), tag("NO_VERIFIED_SIGNATURE")]),
        fault("no record", without(way), expect=[error(f"DS10_INCONSISTENT_{way}")]),
    ]


def answers(way):
    rdtype = ANSWERED[way]

    def fault(title, action, *tags):
        return at_site(f"{rdtype} answer: {title}", f"@ {rdtype}", action, zone=ZONES[way],
                       expect=[error(f"DS10_{tag}") for tag in tags])

    half, failed = f"INCONSISTENT_{way}", f"{rdtype}_QUERY_RESPONSE_ERR"
    return [
        Scenario(f"a sound zone with {way}", zone=ZONES[way], exact=True,
                 expect=[info(f"DS10_HAS_{way}", **EVERYWHERE)]),
        fault("two records", add("answer", f"@ {rdtype} {RDATA[rdtype]}"), f"ERR_MULT_{rdtype}"),
        fault("not of the apex", moved(rdtype, "sub"), f"{rdtype}_MISMATCHES_APEX"),
        fault("another type", reply("NOERROR", "AA", answer="@ TXT a"),
              f"{rdtype}_GIVES_ERR_ANSWER", half),
        fault("refused", refuse, failed, half),
        fault("no AA", flags(""), failed, half),
        *unanswered(f"{rdtype} is dropped", f"@ {rdtype}", error, f"DS10_{failed}", zone=ZONES[way],
                    besides=[error(f"DS10_{half}", "ns2.v6", NODES)]),
    ]


with_nsec3 = serve(**ZONES["NSEC3"])

SCENARIOS = [
    *(scenario for way in ZONES for scenario in denials(way) + answers(way)),
    at_site("one answer of each way", "@ NSEC3PARAM", with_nsec3,
            expect=[error("DS10_MIXED_NSEC_NSEC3")]),
    at_site("one site uses NSEC3", "", with_nsec3, exact=True,
            expect=[error("DS10_INCONSISTENT_NSEC_NSEC3", ns_list_nsec3="ns2.{zone}/{ns2.v6}")]),
    Scenario("half the servers use NSEC3", [when("", with_nsec3, server="ns2")],
             [error("DS10_INCONSISTENT_NSEC_NSEC3", **EVERYWHERE)]),
    at_site("an online signer denies the NSEC record itself", "@ NSEC",
            reply("NOERROR", "AA", authority="@ SOA a b 1 2 3 4 5\n@ NSEC a SOA NS RRSIG NSEC"),
            expect=[error("DS10_INCONSISTENT_NSEC")]),
    at_site("one site shows neither", "", without("NSEC"), sign("NSEC"),
            expect=[error("DS10_EXPECTED_NSEC_NSEC3_MISSING")]),
    at_site("one site is unsigned", "", serve(signed=False),
            expect=[error("DS10_SERVER_NO_DNSSEC")]),
    at_site("one site is lame", "", refuse, expect=[]),
    Scenario("an unsigned zone", zone={"signed": False}, exact=True,
             expect=[notice("DS10_ZONE_NO_DNSSEC", **EVERYWHERE)]),
    at_site("an unsupported algorithm", "@ NSEC3PARAM", sign("NSEC", UNSUPPORTED),
            zone={"records": f"@ DNSKEY {UNSUPPORTED.dnskey}"},
            expect=[notice("DS10_ALGO_NOT_SUPPORTED_BY_ZM", "ns2.v6", SITE)]),
]

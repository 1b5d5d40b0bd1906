"""Zonemaster's cases that set the DS, given or at the parent's servers, beside the zone's keys."""

from .keys import KSK, SPARE_KSK, ZSK
from .language import (EVERYWHERE, FAULTY, NODES, SITE, Scenario, drop, ds_of, error, flags, info,
                       notice, refuse, reply, serve, sign, warning, when)

CASES = "DNSSEC01,DNSSEC07,DNSSEC11,DNSSEC18"
PARENTS = "parent1 parent2"
SIGNED = [info("DS07_SIGNED"), info("DS07_SIGNED_ON_SERVER", **EVERYWHERE)]
SECURE = [*SIGNED, info("DS07_DS_FOR_SIGNED_ZONE")]
UNSIGNED = [warning("DS07_NOT_SIGNED"), warning("DS07_NOT_SIGNED_ON_SERVER", **EVERYWHERE)]
no_data = reply("NOERROR", "AA")


def child_records(zone):
    return f"@ CDS {KSK.ds(zone)}\n@ CDNSKEY {KSK.dnskey}"


def scenario(title, faults=(), expect=(), skipped="DNSSEC18", **fields):
    return Scenario(title, faults, expect, options=("--suite", "zone"),
                    outcomes=dict.fromkeys(skipped.split(), "skipped"), **fields)


def without_ds(title, faults=(), expect=(), **fields):
    return scenario(title, faults, expect, "DNSSEC01 DNSSEC11 DNSSEC18", delegation={"ds": []},
                    **fields)


def with_cds(title, faults=(), expect=(), **fields):
    return scenario(title, faults, expect, "", zone={"records": child_records}, **fields)


def partly_without_ds(**place):
    return [error("DS01_PARENT_SERVER_NO_DS", **place), error("DS07_INCONSISTENT_DS", **place),
            warning("DS07_NO_DS_ON_PARENT_SERVER", **place),
            warning("DS11_INCONSISTENT_DS", **place), notice("DS11_PARENT_WITHOUT_DS", **place)]


def without_do(exchange):
    exchange.response.ednsflags = 0


SCENARIOS = [
    scenario("a given DS", exact=True, expect=[
        *SECURE, info("DS07_DS_ON_PARENT_SERVER", ns_list="-"), info("DS01_DS_ALGO_OK")]),
    scenario("a DS at the parent", parent={}, exact=True, expect=[
        *SECURE, info("DS07_DS_ON_PARENT_SERVER", PARENTS, NODES),
        info("DS01_DS_ALGO_OK", PARENTS, NODES)]),
    scenario("a SHA-1 DS at the parent", parent={}, delegation={"ds": [ds_of(KSK, "SHA1")]},
             expect=[error("DS01_DS_ALGO_DEPRECATED", PARENTS), notice("DS01_DS_ALGO_2_MISSING")]),
    without_ds("no DS is given", exact=True, expect=[*SIGNED, info("DS01_UNDEL_N_NO_UNDEL_DS")]),
    without_ds("the parent has no DS", parent={}, expect=[
        notice("DS01_PARENT_ZONE_NO_DS", PARENTS), warning("DS07_NO_DS_FOR_SIGNED_ZONE"),
        warning("DS07_NO_DS_ON_PARENT_SERVER", PARENTS)],
        report={"causes": [{"party": "delegation"}]}),
    without_ds("an unsigned zone", parent={}, zone={"signed": False}, exact=True,
               expect=[*UNSIGNED, notice("DS01_PARENT_ZONE_NO_DS")]),

    scenario("a server of the parent has no DS", [when("@ DS", no_data, server="parent2")],
             [*partly_without_ds(server="parent2"), notice("DS11_PARENT_WITH_DS", "parent1")],
             parent={}),
    scenario("one site of the parent has no DS",
             [when("@ DS", no_data, server=PARENTS, nodes=SITE)], partly_without_ds(nodes=SITE),
             parent={}),
    scenario("the DS is not signed", [when("@ DS", sign("DS"), server=PARENTS)],
             [warning("DS07_NO_DS_FOR_SIGNED_ZONE"), warning("DS07_NO_DS_ON_PARENT_SERVER")],
             parent={}),
    scenario("a server of the parent is silent", [when("", drop, server="parent2")], SECURE,
             parent={}),
    scenario("the parent refuses the DS query",
             [when("@ DS", refuse, server=PARENTS, nodes=[*NODES, "master"])],
             [warning("DS01_NO_RESPONSE", PARENTS), error("DS11_UNDETERMINED_DS", PARENTS)],
             parent={}),
    scenario("only the master reaches the parent", [when("", drop, server=PARENTS)],
             [warning("DS01_NO_RESPONSE", PARENTS)], parent={}),
    scenario("the parent clears the DO flag", [when("@ DS", without_do, server=PARENTS)],
             [warning("DS01_NO_RESPONSE")], parent={}),

    scenario("a DS for an unsigned zone", zone={"signed": False}, parent={},
             expect=[*UNSIGNED, error("DS11_DS_BUT_UNSIGNED_ZONE", **EVERYWHERE)]),
    scenario("one site is unsigned", [when("", serve(signed=False), **FAULTY)], [
        error("DS07_INCONSISTENT_SIGNED", **FAULTY), warning("DS07_NOT_SIGNED_ON_SERVER", **FAULTY),
        error("DS11_INCONSISTENT_SIGNED_ZONE", **FAULTY), notice("DS11_NS_WITH_SIGNED_ZONE"),
        warning("DS11_NS_WITH_UNSIGNED_ZONE", **FAULTY)]),
    scenario("keys without an RRSIG", [when("@ DNSKEY", sign("DNSKEY"))], UNSIGNED),
    scenario("a server drops the DNSKEY query", [when("@ DNSKEY", drop, server="ns2")],
             [warning("DS07_NO_RESPONSE_DNSKEY", "ns2"), info("DS07_SIGNED")]),
    scenario("keys without authority", [when("@ DNSKEY", flags(""), **FAULTY)],
             [warning("DS07_NON_AUTH_RESPONSE_DNSKEY", **FAULTY)]),
    scenario("every server fails the DNSKEY query", [when("@ DNSKEY", reply("SERVFAIL", "AA"))],
             [warning("DS07_UNEXP_RCODE_RESP_DNSKEY", **EVERYWHERE, rcode="SERVFAIL"),
              warning("DS07_NOT_SIGNED"), error("DS11_UNDETERMINED_SIGNED_ZONE")]),
    scenario("a lame server is passed over", [when("", refuse, server="ns2")],
             [info("DS07_SIGNED_ON_SERVER", "ns1")]),

    with_cds("the KSK signs CDS and CDNSKEY", parent={}),
    with_cds("only the ZSK signs the CDS", [when("@ CDS", sign("CDS", ZSK), **FAULTY)],
             [error("DS18_NO_MATCH_CDS_RRSIG_DS", **FAULTY)], parent={}),
    with_cds("only the ZSK signs the CDNSKEY", [when("@ CDNSKEY", sign("CDNSKEY", ZSK))],
             [error("DS18_NO_MATCH_CDNSKEY_RRSIG_DS", **EVERYWHERE)]),
    with_cds("the key that signs the CDS has a DS, and is not published",
             [when("@ CDS", sign("CDS", SPARE_KSK))], [error("DS18_NO_MATCH_CDS_RRSIG_DS")],
             delegation={"ds": [ds_of(KSK), ds_of(SPARE_KSK)]}),
    with_cds("a node that loses the keys concludes nothing",
             [when("@ DNSKEY", drop, nodes=SITE)]),
]

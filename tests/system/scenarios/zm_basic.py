"""Zonemaster's BASIC cases: the way from the root to the zone, and a server that works."""

from .language import (EVERYWHERE, FAULTY, NODES, SITE, Scenario, drop, error, flags, info, notice,
                       refuse, reply, warning, when)

CASES = "BASIC01,BASIC02,BASIC03"
OPTIONS = ("--suite", "zone")
WORKS = [info("B02_AUTH_RESPONSE_SOA"), info("HAS_NAMESERVER_NO_WWW_A_TEST")]
NOT_NEEDED = {"BASIC03": "skipped"}
NO_ZONE = [error("B01_NO_CHILD", domain_child="{zone}"), error("B02_NO_DELEGATION")]
NONE_WORKS = error("B02_NO_WORKING_NS", **EVERYWHERE)
nxdomain = reply("NXDOMAIN", "AA")


def scenario(title, faults=(), expect=(), **fields):
    return Scenario(title, faults, expect, options=OPTIONS, **{"outcomes": NOT_NEEDED, **fields})


def broken(title, faults, expect, **fields):
    return scenario(title, faults, expect, outcomes={}, **fields)


def undelegated(title, records, expect=(), faults=(), **fields):
    return scenario(title, faults, [*NO_ZONE, *expect], parent={"records": records}, **fields)


SCENARIOS = [
    scenario("a delegation that is given", exact=True, expect=[
        info("B01_CHILD_FOUND", domain="{zone}"), info("B01_PARENT_DISREGARDED"),
        info("B02_AUTH_RESPONSE_SOA", **EVERYWHERE), *WORKS]),
    scenario("a delegation that is looked up", parent={}, name="zone.sound.", exact=True, expect=[
        info("B01_CHILD_FOUND"), *WORKS,
        info("B01_PARENT_FOUND", "parent1 parent2", NODES, domain="sound.")]),
    scenario("a zone thirty labels below its parent", parent={}, name="0." * 30 + "deep.",
             expect=[info("B01_CHILD_FOUND"), info("B01_PARENT_FOUND", domain="deep.")]),
    scenario("a server of the parent has the zone too",
             [when("@ SOA", reply("NOERROR", "AA", answer="@ SOA a b 1 2 3 4 5"),
                   server="parent2")],
             [info("B01_PARENT_FOUND", "parent1 parent2")], parent={}),
    Scenario("the root", name=".", only="BASIC01", exact=True,
             expect=[info("B01_CHILD_FOUND"), info("B01_ROOT_HAS_NO_PARENT")]),

    undelegated("no such name", "", [error("B01_NO_CHILD", domain_super="absent.")],
                name="zone.absent."),
    undelegated("a host's name", "{zone} A 192.0.2.1"),
    undelegated("a CNAME", "{zone} CNAME elsewhere.test."),
    undelegated("a DNAME", "{zone} DNAME elsewhere.test.",
                [notice("B01_CHILD_IS_ALIAS", "parent1 parent2", domain_target="elsewhere.test.")]),
    undelegated("two DNAME targets", "{zone} DNAME one.test.", [error("B01_INCONSISTENT_ALIAS")],
                [when("@ DNAME", reply("NOERROR", "AA", answer="@ DNAME two.test."),
                      server="parent2")]),

    *(scenario(f"a server of the parent has {what}", [when("@ SOA", answer, server="parent2")],
               [error("B01_INCONSISTENT_DELEGATION", "parent2"), info("B01_CHILD_FOUND")],
               parent={})
      for what, answer in {
          "no such name": nxdomain,
          "no data": reply("NOERROR", "AA"),
          "a CNAME and a referral": reply("NOERROR", answer="@ CNAME a.b.test.",
                                          authority="b.test. NS ns.test.")}.items()),
    scenario("one site of the parent has no such name",
             [when("@ SOA", nxdomain, server="parent1 parent2", nodes=SITE)],
             [error("B01_INCONSISTENT_DELEGATION", nodes=SITE)], parent={}),
    # The master takes the first answer about a zone above, so only one server gives it any.
    scenario("one server has a zone in between", name="zone.between.split.", parent={},
             faults=[when("between.split. NS", refuse, server="parent2", nodes=["master"])],
             hosted={"parent2": ("between.split.", "@ NS parent2.split.\nzone NS ns1.{zone}")},
             expect=[warning("B01_PARENT_UNDETERMINED", "parent1 parent2"),
                     info("B01_PARENT_FOUND", "parent2", domain="between.split.")]),
    scenario("a server of the parent is lame", [when("", refuse, server="parent2")],
             [info("B01_SERVER_ZONE_ERROR", "parent2.v4", query_name="lame.", rrtype="SOA"),
              info("B01_PARENT_FOUND", "parent1")], parent={}, name="zone.lame."),
    scenario("only the master reaches the parent", [when("", drop, server="parent1 parent2")],
             [warning("B01_PARENT_NOT_FOUND")], parent={}),

    scenario("one server is enough", [when("", refuse, server="ns2")],
             [info("B02_AUTH_RESPONSE_SOA", "ns1")]),
    scenario("a node loses its only good answers",
             [when("", refuse, server="ns1"), when("", drop, **FAULTY)], WORKS),
    broken("every server is silent", [when("", drop)],
           [NONE_WORKS, warning("B02_NS_NO_RESPONSE", "ns1.v6"), info("A_QUERY_NO_RESPONSES")]),
    broken("every server refuses", [when("", refuse)],
           [NONE_WORKS, error("B02_UNEXPECTED_RCODE", "ns2.v4", rcode="REFUSED"),
            info("NO_A_RECORDS", domain="www.{zone}")]),
    broken("every server refuses at one site", [when("", refuse, nodes=SITE)],
           [error("B02_NO_WORKING_NS", nodes=SITE), error("B02_UNEXPECTED_RCODE", nodes=SITE)]),
    broken("no server has authority", [when("", flags(""))],
           [NONE_WORKS, error("B02_NS_NOT_AUTH", "ns1.v4")]),
    broken("the servers know only www", [when("@ SOA", reply("NOERROR", "AA"))],
           [NONE_WORKS, error("B02_NS_BROKEN"), error("HAS_A_RECORDS", "ns2.v6")],
           zone={"records": "www A 192.0.2.1"}),
    scenario("no server has an address", delegation={"ns": {"ns1": "", "ns2": ""}}, expect=[
        error("B02_NO_WORKING_NS"), error("B02_NS_NO_IP_ADDR", nsname="ns2.{zone}")]),
]

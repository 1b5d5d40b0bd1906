"""Zonemaster's cases about the NS set and the glue, at RST's levels."""

from functools import partial

from .glue import ADDRESSES, NESTED
from .language import (EVERYWHERE, FAULTY, NODES, SITE, Scenario, add, drop, error, flags, info,
                       notice, refuse, reply, serve, ttl, warning, when, without)

scenario = partial(Scenario, options=("--suite", "rst"))
ONE_SITE = {"server": "ns2.v4", "nodes": SITE}
ALL_AT_SITE = {"server": "ns1 ns2", "nodes": SITE}
NS2 = "ns2.{zone}/{ns2.v4}"
SIDES = ("DEL", "CHILD")
SOUND = [*(info(f"ENOUGH_{kind}NS_{side}", count=2, minimum=2)
           for kind in ("", "IPV4_", "IPV6_") for side in SIDES),
         *map(info, ("ONE_NS_SET", "ADDRESSES_MATCH", "DEL_DISTINCT_NS_IP", "CHILD_DISTINCT_NS_IP",
                     "DISTINCT_IP_ADDRESS", "REFERRAL_SIZE_OK", "ARE_AUTHORITATIVE", "NO_NS_CNAME",
                     "NAMES_MATCH"))]
BELOW = {"ns": {"ns1.sub": "ns1", "ns2.sub": "ns2"}, "records": "sub NS a.sub\na.sub A {nic1.v4}"}


def below(title, faults=(), expect=(), text=ADDRESSES, **more):
    return scenario(title, faults, expect, zone=BELOW, hosted={"nic1": ("sub", text)}, **more)


def outside(number, given="ns2", known="ns2", **more):
    """ns2 has a name outside the zone."""
    name = f"ns{number}.provider.test."
    return {"zone": {"ns": {"ns1": "ns1", name: ""}}, "resolver": {name: known},
            "delegation": {"ns": {"ns1": "ns1", name: given}},
            **{key: value.replace("HOST", name) for key, value in more.items()}}


def without_edns(exchange):
    if exchange.query.edns >= 0:
        reply("FORMERR")(exchange)


SOUND_ZONES = [
    scenario("a sound zone", expect=SOUND, exact=True),
    below("the names are in a zone below", expect=SOUND, exact=True),
    scenario("a name outside, with its addresses", expect=SOUND, exact=True, **outside(1)),
    scenario("a name outside, without them", expect=SOUND, exact=True, **outside(2, given="")),
    scenario("no server has EDNS", [when("", without_edns)], SOUND, exact=True),
    scenario("a few nodes cannot reach a server", [when("", drop, **FAULTY)], SOUND, exact=True),
    *(scenario(f"a few nodes lose {question or 'everything'}", [when(question, drop, nodes=SITE)],
               SOUND, exact=True) for question in ("", "@ NS", "ns1 A", "ns2 AAAA")),
    below("a few nodes cannot reach the zone below", [when("", drop, server="nic1", nodes=SITE)],
          SOUND, exact=True),
    *(scenario(f"a few nodes cannot reach the only server that {what}",
               [when("", serve(ns=ns), server="ns2"), when("", drop, server="ns1", nodes=SITE)],
               only="CONSISTENCY05 DELEGATION01 DELEGATION07")
      for what, ns in (("lists ns1", {"ns2": "ns2"}),
                       ("has an address", {"ns1": "ns1.v4", "ns2": "ns2"}))),
    scenario("a few nodes cannot reach a server, and all see the fault",
             [when("", serve(ns={"ns2": "ns2"})), when("", drop, server="ns1", nodes=SITE)],
             [*(error(tag, nodes=NODES) for tag in (
                 "IN_BAILIWICK_ADDR_MISMATCH", "EXTRA_NAME_PARENT", "NOT_ENOUGH_NS_CHILD",
                 "NOT_ENOUGH_IPV4_NS_CHILD", "NOT_ENOUGH_IPV6_NS_CHILD"))],
             only="CONSISTENCY05 DELEGATION01 DELEGATION07"),
    scenario("the way to the names is glueless, two deep", expect=SOUND, exact=True,
             zone=BELOW | {"records": NESTED["delegated"]},
             hosted={**NESTED["hosts"], "nic1": ("sub", ADDRESSES)}),
    scenario("the resolver fails for one server", expect=[warning("LOOKUP_FAILED")],
             **outside(3, given="", outside="HOST SERVFAIL")),
    scenario("the resolver fails for a server that only the zone lists",
             zone={"records": "@ NS x.broken."}, outside="x.broken SERVFAIL",
             expect=[warning("LOOKUP_FAILED", domain="x.broken.")]),
]

ns_set = partial(scenario, only="CONSISTENCY04")
CONSISTENCY04 = [
    ns_set("one site lists another server", [when("@ NS", add("answer", "@ NS ns3"), **FAULTY)],
           [error("MULTIPLE_NS_SET", **FAULTY, count=2),
            info("NS_SET", **FAULTY, nsname_list="ns1.{zone};ns2.{zone};ns3.{zone}")]),
    ns_set("one site has another TTL", [when("@ NS", ttl("NS", 5), **FAULTY)],
           [error("MULTIPLE_NS_SET", **FAULTY)]),
    *(ns_set(f"one site gives {what}", [when("@ NS", action, **ONE_SITE)],
             [error("NO_RESPONSE_NS_QUERY", **ONE_SITE, ns=NS2, every=True)])
      for what, action in (("no NS", without("NS")), ("no AA", flags("")))),
    ns_set("one site drops the NS query", [when("@ NS", drop, **ONE_SITE)],
           [warning("NO_RESPONSE", **ONE_SITE, every=True)]),
    ns_set("a server that only the zone lists is silent", [when("", drop, server="extra")],
           [error("NO_RESPONSE", "extra.v4", NODES)], zone={"records": "@ NS x\nx A {extra.v4}"}),
    ns_set("that server's name is an alias",
           [when("", drop, server="extra"),
            when("x A", reply("NOERROR", "AA", answer="x CNAME x.test."), server="ns1 ns2")],
           [error("NO_RESPONSE", "extra.v4", NODES)], zone={"records": "@ NS x"},
           outside="x.test A {extra.v4}"),
]


def mismatch(server, nodes=NODES, name="ns1", **args):
    return error("IN_BAILIWICK_ADDR_MISMATCH", server, nodes, every=True,
                 parent_addresses=f"{name}.{{zone}}/{{ns1.v4}}", **args)


glue = partial(scenario, only="CONSISTENCY05")
CONSISTENCY05 = [
    glue("the zone has another address", [when("", serve(ns={"ns1": "ns1.v6 extra.v4",
                                                             "ns2": "ns2"}))],
         [mismatch("ns1 ns2 extra.v4", zone_addresses="ns1.{zone}/{extra.v4}"),
          error("EXTRA_ADDRESS_CHILD", ns_ip_list="{extra.v4}")]),
    glue("one site has a further address", [when("ns1 A", add("answer", "ns1 A {extra.v4}"),
                                                 **FAULTY)],
         [error("EXTRA_ADDRESS_CHILD", **FAULTY, every=True)]),
    glue("a name has no glue", delegation={"ns": {"ns1": "ns1", "ns2": ""}},
         expect=[error("EXTRA_ADDRESS_CHILD", nsname="ns2.{zone}", every=True)]),
    *(glue(f"at one site the name {what}", [when("ns1 A", action, **FAULTY)],
           [mismatch(**FAULTY, zone_addresses="none")])
      for what, action in (("has no address", without("A")),
                           ("does not exist", reply("NXDOMAIN", "AA")),
                           ("is an alias", reply("NOERROR", "AA", answer="ns1 CNAME ns2")))),
    glue("one whole server lacks an address", [when("ns1 A", without("A"), server="ns2")],
         [info("ADDRESSES_MATCH")]),
    *(glue(f"one site {what}", [when("ns1 A", action, **ONE_SITE)],
           [error("CHILD_NS_FAILED", **ONE_SITE, ns=NS2, every=True), info("ADDRESSES_MATCH")])
      for what, action in (("lacks AA", flags("")), ("fails", reply("SERVFAIL", "AA")),
                           ("refers upwards", reply("NOERROR", authority=". NS a.root.")))),
    glue("every server refuses a few nodes", [when("", refuse, nodes=SITE)],
         [error("CHILD_NS_FAILED"), error("CHILD_ZONE_LAME", **ALL_AT_SITE)]),
    glue("every server is silent", [when("", drop)], exact=True,
         expect=[error("NO_RESPONSE"), error("CHILD_ZONE_LAME", **EVERYWHERE)]),
    below("the zone below lacks an address", text=ADDRESSES.split("\n", 1)[1],
          expect=[mismatch("nic1.v4", name="ns1.sub")], only="CONSISTENCY05"),
    below("one site of the zone below lacks an address",
          [when("ns1.sub A", without("A"), server="nic1", nodes=SITE)],
          [mismatch("nic1.v4", SITE, name="ns1.sub")], only="CONSISTENCY05"),
    glue("the address is wrong at the end of glueless referrals",
         zone=BELOW | {"records": NESTED["delegated"]},
         hosted={**NESTED["hosts"], "nic1": ("sub", ADDRESSES.split("\n", 1)[1])},
         expect=[mismatch("nic1.v4", name="ns1.sub")]),
    glue("one address is silent on a name", [when("ns1 A", drop, server="ns2.v4")],
         [error("NO_RESPONSE", "ns2.v4", NODES, every=True), info("ADDRESSES_MATCH")]),
    *(scenario(f"one site drops the address query of {case}", [when("ns1 A", drop, **ONE_SITE)],
               [warning("NO_RESPONSE", **ONE_SITE, every=True)], only=case)
      for case in ("CONSISTENCY05", "DELEGATION05")),
    below("the zone below is silent", [when("", drop, server="nic1")], only="CONSISTENCY05",
          expect=[error("IN_BAILIWICK_ADDR_MISMATCH", **EVERYWHERE, every=True)]),
    *(glue(f"the name outside {what}", **more, expect=[
        error("OUT_OF_BAILIWICK_ADDR_MISMATCH", zone_addresses=addresses)])
      for what, addresses, more in (
          ("has another address", "ns4.provider.test./{extra.v4}", outside(4, known="extra")),
          ("does not exist", "none", outside(5, known="")),
          ("is an alias", "none", outside(6, known="", outside="HOST CNAME ns2.{zone}")))),
    glue("the name outside has more addresses", **outside(7, known="ns2 extra")),
    glue("the resolver fails for the name outside", expect=[warning("LOOKUP_FAILED")], exact=True,
         **outside(8, outside="HOST SERVFAIL")),
]

count = partial(scenario, only="DELEGATION01")
DELEGATION01 = [
    *(count(f"{what} has IPv{family}", zone={"ns": {"ns1": first, "ns2": f"ns2.v{10 - family}"}},
            expect=[error(f"{tag}_IPV{family}_NS_{side}") for side in SIDES])
      for family in (4, 6)
      for what, first, tag in (("one server", "ns1", "NOT_ENOUGH"),
                               ("no server", f"ns1.v{10 - family}", "NO"))),
    count("the delegation has one name with two addresses", delegation={"ns": {"ns1": "ns1 ns2"}},
          expect=[error(f"NOT_ENOUGH_{kind}NS_DEL", count=1) for kind in ("", "IPV4_", "IPV6_")]),
    count("a few nodes are told of one server", [when("", serve(ns={"ns1": "ns1"}), nodes=SITE)],
          [error(f"NOT_ENOUGH_{kind}NS_CHILD", **ALL_AT_SITE) for kind in ("", "IPV4_", "IPV6_")]),
    *(count(f"a few nodes find IPv{family} for {what}", [when("", serve(ns=ns), nodes=SITE)],
            [error(f"{tag}_IPV{family}_NS_CHILD", **ALL_AT_SITE)])
      for family in (4, 6) for what, tag, ns in (
          ("one server", "NOT_ENOUGH", {"ns1": "ns1", "ns2": f"ns2.v{10 - family}"}),
          ("no server", "NO", {name: f"{name}.v{10 - family}" for name in ("ns1", "ns2")}))),
    count("one server's name does not exist", **outside(9, given="", known=""),
          expect=[error(f"NOT_ENOUGH_IPV{family}_NS_{side}") for family in (4, 6)
                  for side in SIDES]),
    count("every server refuses", [when("", refuse)],
          [error("NOT_ENOUGH_NS_CHILD", **EVERYWHERE, count=0), error("NO_IPV4_NS_CHILD"),
           error("NO_IPV6_NS_CHILD")]),
    count("a family that the run does not use still counts", expect=SOUND[:6],
          options=("--no-ipv6",)),
]

distinct = partial(scenario, only="DELEGATION02")
SHARED = {"ns_ip": "{ns1.v4}", "nsname_list": "ns1.{zone};ns2.{zone}"}
DELEGATION02 = [
    distinct("two names of the delegation share an address",
             delegation={"ns": {"ns1": "ns1", "ns2": "ns2 ns1.v4"}},
             expect=[error("DEL_NS_SAME_IP", nodes=[], **SHARED),
                     error("SAME_IP_ADDRESS", nodes=[], **SHARED), info("CHILD_DISTINCT_NS_IP")]),
    *(distinct(f"at one site {what}", [fault], zone={"records": "x A {ns1.v4}"},
               expect=[error(tag, **FAULTY, ns_ip="{ns1.v4}", every=True)
                       for tag in ("CHILD_NS_SAME_IP", "SAME_IP_ADDRESS")])
      for what, fault in (
          ("two names share an address", when("ns2 A", add("answer", "ns2 A {ns1.v4}"), **FAULTY)),
          ("a server has a second name", when("@ NS", add("answer", "@ NS x"), **FAULTY)))),
    distinct("the zone has another name for a server", delegation={"ns": {"a": "ns1"}},
             expect=[error("SAME_IP_ADDRESS"), info("DEL_DISTINCT_NS_IP"),
                     info("CHILD_DISTINCT_NS_IP")]),
]


def referral(title, size, *names, **more):
    expected = error("REFERRAL_SIZE_TOO_LARGE", size=size) if size > 512 else info(
        "REFERRAL_SIZE_OK", size=size)
    return scenario(title, expect=[expected], only="DELEGATION03",
                    delegation={"ns": dict.fromkeys(names, "ns1")}, **more)


# The header and the question take 271 bytes, an NS record 14 and its own labels, and the glue 44.
DELEGATION03 = [
    referral("the referral just fits", 512, "a" * 63, "b" * 63, "c" * 26),
    referral("the referral is one byte over", 513, "a" * 63, "b" * 63, "c" * 27),
    referral("a common suffix counts once", 411, f"a.{'c' * 63}", f"b.{'c' * 63}"),
    referral("a name outside the parent needs no glue", 307, "a", "b.test.", name="a.parent."),
]

alias = partial(scenario, only="DELEGATION05")
names = partial(scenario, only="DELEGATION07")
OTHERS = [
    *(scenario(f"one site lacks AA over {proto}",
               [when("@ SOA", flags(""), **ONE_SITE, tcp=proto == "TCP")],
               [warning("IS_NOT_AUTHORITATIVE", **ONE_SITE, ns=NS2, proto=proto, every=True)])
      for proto in ("UDP", "TCP")),
    scenario("silence is not a lack of AA", [when("", drop, server="ns2")],
             [info("ARE_AUTHORITATIVE", nsname_list="ns1.{zone}")], only="DELEGATION04"),

    alias("a server is an alias at one site",
          [when("ns1 A", reply("NOERROR", "AA", answer="ns1 CNAME ns2"), **FAULTY)],
          [error("NS_IS_CNAME", **FAULTY, nsname="ns1.{zone}")], exact=True),
    below("a server is an alias in the zone below", only="DELEGATION05",
          faults=[when("ns1.sub A", reply("NOERROR", "AA", answer="ns1.sub CNAME ns2.sub"),
                       server="nic1", nodes=SITE)], expect=[error("NS_IS_CNAME", "nic1.v4", SITE)]),
    alias("a server outside is an alias", expect=[error("NS_IS_CNAME")],
          **outside(10, known="", outside="HOST CNAME ns1.provider.test.")),
    alias("a server's name does not exist at one site",
          [when("ns1 A", reply("NXDOMAIN", "AA"), **ONE_SITE)],
          [warning("UNEXPECTED_RCODE", **ONE_SITE, ns=NS2, rcode="NXDOMAIN"), info("NO_NS_CNAME")]),
    alias("one address is silent on a server's name", [when("ns1 A", drop, server="ns2.v4")],
          [error("NO_RESPONSE", "ns2.v4", NODES)]),

    names("the zone lacks a name", delegation={"ns": {"ns1": "ns1", "ns3": "ns2"}},
          expect=[error("EXTRA_NAME_PARENT", **EVERYWHERE, extra="ns3.{zone}"),
                  notice("EXTRA_NAME_CHILD", extra="ns2.{zone}")], exact=True),
    names("the zone lacks every name", delegation={"ns": {"a": "ns1", "b": "ns2"}},
          expect=[error("EXTRA_NAME_PARENT"), error("TOTAL_NAME_MISMATCH", **EVERYWHERE)]),
    names("a few nodes are told of other names",
          [when("", serve(ns={"a": "ns1", "b": "ns2"}), nodes=SITE)],
          [error(tag, **ALL_AT_SITE, every=True)
           for tag in ("EXTRA_NAME_PARENT", "TOTAL_NAME_MISMATCH")]),
    names("one site lacks a name", [when("@ NS", serve(ns={"ns1": "ns1"}), **FAULTY)],
          [error("EXTRA_NAME_PARENT", **FAULTY, extra="ns2.{zone}")], exact=True),
    names("one whole server lacks a name", [when("@ NS", serve(ns={"ns1": "ns1"}), server="ns2")],
          [info("NAMES_MATCH")]),
    names("one site has a further name", [when("@ NS", add("answer", "@ NS x"), **FAULTY)],
          [notice("EXTRA_NAME_CHILD", **FAULTY, extra="x.{zone}")], exact=True),
]

CASES = ",".join(["CONSISTENCY04", "CONSISTENCY05",
                  *(f"DELEGATION0{number}" for number in (1, 2, 3, 4, 5, 7))])
SCENARIOS = [*SOUND_ZONES, *CONSISTENCY04, *CONSISTENCY05, *DELEGATION01, *DELEGATION02,
             *DELEGATION03, *OTHERS]

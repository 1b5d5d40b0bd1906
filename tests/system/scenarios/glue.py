"""DNS18: glue against the authoritative addresses, wherever referrals lead."""

from .language import (EVERYWHERE, FAULTY, NODES, SITE, Scenario, add, drop, error, flags, info,
                       notice, refuse, reply, serve, warning, when)

# The servers' names are in a zone below, as most TLDs have them under nic.
BELOW = {"ns1.sub": "ns1", "ns2.sub": "ns2"}
ADDRESSES = "ns1 A {ns1.v4}\nns1 AAAA {ns1.v6}\nns2 A {ns2.v4}\nns2 AAAA {ns2.v6}\n"
WRONG = ADDRESSES.replace("ns2.v6", "extra.v6")
WITH_GLUE = "sub NS a.sub\nsub NS b.sub\na.sub A {nic1.v4}\nb.sub AAAA {nic2.v6}"
SUB_SERVERS = "nic1.v4 nic2.v6"
NESTED = {"delegated": "sub NS a.host\nhost NS a.far\nfar NS a.deep\na.deep A {deep.v4}",
          "hosts": {"deep": ("far", "a A {extra.v4}"), "extra": ("host", "a A {nic1.v4}")}}


def below(title, faults=(), expect=(), delegated=WITH_GLUE, hosted=None, **more):
    return Scenario(title, faults, expect, zone={"ns": BELOW, "records": delegated},
                    hosted=hosted or {"nic1 nic2": ("sub", ADDRESSES)}, **more)


def missing(server, nodes=NODES):
    return [error("DNS18_GLUE_MISSING", server, nodes, name="ns2.sub.{zone}", address="{ns2.v6}")]


def both_ways(title, server, hosts=None, **more):
    """With the right addresses at the end of the referrals, and with a wrong one."""
    return [below(f"{title}{suffix}", expect=expect,
                  hosted={**(hosts or {}), "nic1 nic2": ("sub", text)}, **more)
            for suffix, text, expect in (("", ADDRESSES, []),
                                         (" that contradict the glue", WRONG, missing(server)))]


def chain_of(depth):
    """Each of these hosts refers one label further down, and the last has the addresses."""
    hosts = ["nic1", "nic2", "deep", "extra", "ns5"][:depth]
    cuts = [".".join(["z"] * (level + 1)) for level in range(depth)]
    referrals = [f"z NS a.z\na.z A {{{host}.v4}}" for host in hosts]
    return {"zone": {"ns": {f"ns1.{cuts[-1]}": "ns1", f"ns2.{cuts[-1]}": "ns2"},
                     "records": referrals[0]},
            "hosted": dict(zip(hosts, zip(cuts, [*referrals[1:], ADDRESSES])))}


CASES = "pdt"
SCENARIOS = [
    Scenario("the zone has more addresses than the glue", zone={"records": "ns1 A {extra.v4}"}),
    Scenario("one site has another address",
             [when("", serve(ns={"ns1": "ns1", "ns2": "ns2.v4 extra.v6"}), **FAULTY)],
             [error("DNS18_GLUE_MISSING", **FAULTY, name="ns2.{zone}", address="{ns2.v6}")]),
    Scenario("one of two glue addresses of a type is missing",
             delegation={"ns": {"ns1": "ns1 extra.v4", "ns2": "ns2"}},
             expect=[error("DNS18_GLUE_MISSING", address="{extra.v4}")]),
    *(Scenario(f"the glue name {what}", [when("ns1 A", response, **FAULTY)],
               [error("DNS18_GLUE_MISSING", **FAULTY, address="{ns1.v4}")])
      for what, response in (
          ("does not exist", reply("NXDOMAIN", "AA")),
          ("has no such record", reply("NOERROR", "AA")),
          ("is an alias", reply("NOERROR", "AA", answer="ns1 CNAME a\na A {ns1.v4}")),
          ("is only in the additional section",
           reply("NOERROR", "AA", additional="ns1 A {ns1.v4}")))),
    *(Scenario(f"the glue name is {what}", [when("ns1 A", action, **FAULTY)],
               [error("DNS18_NO_AUTHORITATIVE_ANSWER", **FAULTY)])
      for what, action in (("refused", refuse), ("answered without AA", flags("")),
                           ("referred upwards", reply("NOERROR", authority=". NS a.root.")))),
    Scenario("a lost SOA does not excuse an answer without AA",
             [when("ns1 A", flags(""), **FAULTY), when("@ SOA", drop, **FAULTY, tcp=False)],
             [error("DNS18_NO_AUTHORITATIVE_ANSWER", **FAULTY)], only="DNS18"),
    Scenario("no server is inside the zone", zone={"ns": {"a.test.": "ns1", "b.test.": "ns2"}},
             expect=[info("DNS18_NO_GLUE")]),
    Scenario("an address that the master looked up is no glue", name="looked-up.",
             delegation={"ns": {"ns1": "", "ns2": ""}}, expect=[info("DNS18_NO_GLUE")],
             resolver={"ns1.looked-up": "ns1 extra", "ns2.looked-up": "ns2"}),

    *both_ways("servers of a zone below", SUB_SERVERS),
    *both_ways("glueless servers inside the zone", "nic1.v4",
               delegated="sub NS a.host\nhost NS a.deep\na.deep A {deep.v4}",
               hosts={"deep": ("host", "a A {nic1.v4}")}),
    *both_ways("glueless servers whose own servers are glueless", "nic1.v4", **NESTED),
    below("a few nodes lose the innermost glueless address",
          [when("a.far A", drop, server="deep", nodes=SITE)],
          [notice("DNS18_LOSS", "deep.v4", SITE)], delegated=NESTED["delegated"],
          hosted={**NESTED["hosts"], "nic1": ("sub", ADDRESSES)}),
    *both_ways("glueless servers outside the zone", "nic1", delegated="sub NS {zone}test.",
               resolver={"{zone}test": "nic1"}),
    *(below(f"{who} the address of a glueless server",
            [when("a.host A", drop, server="deep", nodes=nodes)], [expected],
            delegated="sub NS a.host\nhost NS a.deep\na.deep A {deep.v4}",
            hosted={"deep": ("host", "a A {nic1.v4}"), "nic1": ("sub", ADDRESSES)})
      for who, nodes, expected in (
          ("a few nodes lose", SITE, notice("DNS18_LOSS", "deep.v4", SITE)),
          ("every node loses", NODES, error("DNS18_SUBZONE_UNREACHABLE", **EVERYWHERE)))),
    below("glue for a name outside the zone is not believed",
          [when("ns2.sub AAAA", add("additional", "x.test. A {deep.v4}"), server="ns1 ns2")],
          missing("nic1"), delegated="sub NS x.test.", resolver={"x.test": "nic1"},
          hosted={"nic1": ("sub", WRONG), "deep": ("sub", ADDRESSES)}),
    below("the zone's servers host the zone below", delegated="sub NS ns1.sub",
          hosted={"ns1 ns2": ("sub", ADDRESSES)}),
    below("one site of the zone below has another address",
          [when("ns2.sub AAAA", reply("NOERROR", "AA", answer="ns2.sub AAAA ::1"), server="nic2",
                nodes=SITE)], missing("nic2.v6", SITE)),
    Scenario("four referrals", **chain_of(4)),
    Scenario("five referrals", **chain_of(5),
             expect=[error("DNS18_SUBZONE_UNREACHABLE", "extra.v4")]),

    *(below(f"one server of the zone below is {what}", [when("", action, server="nic1")],
            [warning("DNS18_SUBZONE_SERVER_UNJUDGED", "nic1.v4", NODES)])
      for what, action in (("silent", drop), ("lame", refuse))),
    *(below(f"all servers of the zone below {what}", [when("", action, server="nic1 nic2")],
            [error("DNS18_SUBZONE_SILENT", SUB_SERVERS, NODES, zone="sub.{zone}")])
      for what, action in (
          ("are silent", drop), ("refuse", refuse), ("answer without AA", flags("RA")),
          ("refer back up", reply("NOERROR", authority="@ NS ns1.sub")),
          ("refer to themselves", reply("NOERROR", authority="sub NS a.sub")))),
    below("a few nodes cannot reach the zone below",
          [when("", drop, server="nic1 nic2", nodes=SITE)],
          [notice("DNS18_LOSS", SUB_SERVERS, SITE)]),
    below("the referral's own glue proves nothing", delegated="sub NS ns1.sub\nsub NS ns2.sub",
          expect=[error("DNS18_SUBZONE_SILENT", **EVERYWHERE)]),
    below("the referral's server does not resolve", delegated="sub NS nowhere.test.",
          expect=[error("DNS18_SUBZONE_UNREACHABLE", **EVERYWHERE)]),
    below("two glueless zones need each other", delegated="sub NS a.host\nhost NS a.sub",
          expect=[error("DNS18_SUBZONE_UNREACHABLE", **EVERYWHERE)]),
]

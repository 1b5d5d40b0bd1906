"""Faults of every kind, alone and in pairs, with the causes that each must give. The zones have
three servers, and are tested from ten stand-in nodes."""

from dataclasses import dataclass, field, replace
from itertools import combinations

import dns.edns
import dns.flags
import dns.rcode

from lab import Nsec3
from scenarios import language
from scenarios.keys import KSK, SPARE_KSK, SPARE_ZSK, ZSK
from scenarios.language import (ABSENT, DAY, NOW, SITE, Scenario, add, alter, drop, ds_of, flags,
                                publish, rcode, refuse, reply, result, rewrite, serve, sign, when)
from scenarios.world import World

NODES = language.NODES[:10]
THREE = {f"ns{number}": f"ns{number}" for number in (1, 2, 3)}
TWO = {"ns1": "ns1", "ns2": "ns2"}
ALL = "ns1 ns2 ns3"
SELECTIONS = {"default": (), "rst": ("--suite", "rst")}
RST = ("rst",)
PLACES = {"one site": ("ns2", SITE), "one server": ("ns3", NODES), "one address": ("ns3.v6", NODES),
          "one family": ("ns1.v6 ns2.v6 ns3.v6", NODES), "everywhere": (ALL, NODES)}


def only_if(condition, *actions):
    def action(exchange):
        if condition(exchange):
            for each in actions:
                each(exchange)
    return action


def for_outside_names(*actions):
    return only_if(lambda exchange: not exchange.query.question[0].name.is_subdomain(
        exchange.world.absolute("@")), *actions)


def strip_edns(exchange):
    exchange.response.use_edns(False)


def nsid(name):
    def action(exchange):
        if any(option.otype == dns.edns.NSID for option in exchange.query.options):
            exchange.response.use_edns(0, exchange.response.ednsflags, options=[
                dns.edns.GenericOption(dns.edns.NSID, name.encode())])
    return action


def has_unknown_option(exchange):
    return any(option.otype == 137 for option in exchange.query.options)


def echo_unknown_option(exchange):
    if has_unknown_option(exchange):
        exchange.response.use_edns(options=exchange.query.options)


@dataclass(frozen=True)
class Ill:
    """What a server does wrong. Each step is the arguments of `when`, and its transport."""

    kind: str
    says: str
    steps: tuple
    nowhere: tuple = ()  # Places at which it is another fault, or none.
    selections: tuple = tuple(SELECTIONS)

    def at(self, server, nodes):
        return [when(question, *actions, server=server, nodes=nodes, tcp=tcp)
                for question, tcp, *actions in self.steps]


def ill(kind, says, *actions, question="", tcp=None, **more):
    return Ill(kind, says, ((question, tcp, *actions),), **more)


EXPIRED = {"inception": NOW - 9 * DAY, "expiration": NOW - DAY}
RELATIVE = {"nowhere": ("everywhere", "one family")}
ILLS = {
    "dead": ill("unreachable", "answers nothing", drop),
    "no UDP": ill("unreachable", "over TCP but not UDP", drop, tcp=False),
    "no TCP": ill("no-tcp", "no answer over TCP", drop, tcp=True),
    "truncates without TCP": Ill("no-tcp", "truncates", (
        ("", True, drop), ("", False, drop, result(truncated=True, tcp=True)))),
    "trailing bytes": ill("malformed", "4 bytes after", rewrite(lambda wire: wire + bytes(4)),
                          result(error="malformed response")),
    "FORMERR to options": ill("edns", "FORMERR to queries with an.* EDNS option",
                              only_if(lambda exchange: exchange.query.options, reply("FORMERR"))),
    "FORMERR to EDNS": ill("edns", "FORMERR", only_if(lambda exchange: exchange.query.edns >= 0,
                                                      reply("FORMERR"), strip_edns)),
    "ignores EDNS": ill("edns", "ignores EDNS", serve(signed=False), strip_edns,
                        nowhere=("everywhere",)),
    "drops the DNSKEY": ill("other", "but not .* DNSKEY", drop, question="@ DNSKEY",
                            nowhere=("one site",)),
    "REFUSED": ill("lame", "refuses queries for zone", refuse),
    "REFUSED over TCP": ill("lame", "refuses .* over TCP", refuse, tcp=True),
    "SERVFAIL": ill("lame", "SERVFAIL", reply("SERVFAIL")),
    "upward referral": ill("lame", "referral", reply("NOERROR", authority=". NS a.root.")),
    "no AA": ill("lame", "no AA", flags("")),
    "unsigned": ill("unsigned", "unsigned", serve(signed=False)),
    "expired": ill("signature-time", "expired at", serve(**EXPIRED)),
    "old and expired": ill("signature-time", "expired at", serve(serial=7, **EXPIRED)),
    "not yet valid": ill("signature-time", "not valid until", serve(inception=NOW + DAY)),
    "bogus SOA": ill("bad-signature", "SOA.* does not match",
                     alter("RRSIG", signature=bytes(64)), question="@ SOA"),
    "bogus keys": ill("bad-signature", "DNSKEY.* does not match",
                      alter("RRSIG", signature=bytes(64)), question="@ DNSKEY"),
    "unsigned SOA": ill("bad-signature", "no RRSIG over", sign("SOA")),
    "keys without the KSK's RRSIG": ill("bad-signature", "no RRSIG over", sign("DNSKEY", ZSK)),
    "its own ZSK": ill("split-keys", "key", serve(keys=[KSK, SPARE_ZSK]), **RELATIVE),
    "its own KSK and ZSK": ill("split-keys", "other keys", serve(keys=[SPARE_KSK, SPARE_ZSK]),
                               nowhere=("everywhere",)),
    "stale": ill("stale", "serial 7 ", serve(serial=7), nowhere=("everywhere",)),
    "stale, with an old NS": ill("stale", "serial 7 ", serve(serial=7, records="@ NS old.test."),
                                 nowhere=("everywhere",)),
    "another NS": ill("delegation-mismatch", "adds other.test",
                      serve(records="@ NS other.test."), nowhere=("everywhere",)),
    "other glue": ill("delegation-mismatch", "glue", serve(ns=THREE | {"ns1": "ns1.v4 extra.v6"}),
                      nowhere=("everywhere",)),
    "recursion": ill("recursion", "open resolver", for_outside_names(
        reply("NXDOMAIN", "RD RA", authority=". SOA a. b. 1 2 3 4 5"))),
    "NSEC3 iterations": ill("other", "iteration", serve(nsec3=Nsec3(5)), selections=RST),
    "echoes an option": ill("edns", "repeats the option", echo_unknown_option, selections=RST),
    "two EDNS faults": ill(
        "edns", "no answer to queries with EDNS version 1, and FORMERR to .* unknown EDNS option",
        only_if(has_unknown_option, reply("FORMERR")),
        only_if(lambda exchange: exchange.query.edns > 0, drop), selections=RST),
    "slow": ill("other", "answers late", result(rtt_us=1_500_000), selections=RST),
    "another SOA": ill("other", "SOA", alter("SOA", retry=1), sign("SOA", ZSK), **RELATIVE),
}


@dataclass(frozen=True)
class Cause:
    kind: str
    server: str | None = ""
    nodes: tuple = ()
    party: str = "zone"
    says: str = ""
    like: str = ""  # Another kind, whose advice it may give.


@dataclass
class Trial:
    title: str
    causes: list
    faults: list = field(default_factory=list)
    zone: dict = field(default_factory=dict)
    delegation: dict = field(default_factory=dict)
    selections: tuple = tuple(SELECTIONS)
    soak: bool = False
    outside: str = ""  # What the master's resolver knows.

    def __add__(self, other):
        return Trial(f"{self.title} and {other.title}", self.causes + other.causes,
                     self.faults + other.faults, self.zone | other.zone,
                     self.delegation | other.delegation,
                     tuple(set(self.selections) & set(other.selections)),
                     outside=self.outside + other.outside)

    def world(self, name=""):
        return World(Scenario(self.title, self.faults, delegation=self.delegation, name=name,
                              zone={"ns": THREE, "nsec3": Nsec3(), **self.zone},
                              outside=self.outside))


def placed(name, server, nodes):
    each = ILLS[name]
    return Trial(f"{name} at {server}, {len(nodes)} nodes",
                 [Cause(each.kind, server, nodes, says=each.says)], each.at(server, nodes),
                 selections=each.selections)


def sample(trials, step):
    """Leaves all but each so many to the soak."""
    return [replace(trial, soak=index % step > 0) for index, trial in enumerate(trials)]


def near_nodes(title, faults, server=ALL):
    return Trial(f"{title} near three nodes", [Cause("node-path", server, SITE, "fleet")], faults)


WRONG_DS = Trial("a wrong DS", [Cause("ds-mismatch", party="delegation")],
                 delegation={"ds": [ds_of(SPARE_KSK)]})
PROXY = near_nodes("a resolver", [
    when("", flags("RA"), for_outside_names(reply("NXDOMAIN", "RA")), nodes=SITE)])
MULTI_SIGNER = [when("", serve(keys=[SPARE_KSK, SPARE_ZSK], records=publish(ZSK)), server="ns3")]
OWN_SIGNER = {"records": publish(SPARE_ZSK)}
BOTH_DS = {"ds": [ds_of(KSK), ds_of(SPARE_KSK)]}
TWO_SIGNERS = Trial(
    "RST wants the same keys at two signers",
    [Cause("other", ALL, NODES, says="RFC 8901", like="ds-mismatch")],
    MULTI_SIGNER, OWN_SIGNER, BOTH_DS, selections=RST)
ALIAS = {"ns": THREE | {"ns1": ""}, "records": "ns1 CNAME ns2"}
OUTSIDE_ALIAS = Trial(
    "a name outside is an alias", [Cause("other", says="a.test. is an alias")],
    zone={"ns": TWO | {"a.test.": ""}}, delegation={"ns": TWO | {"a.test.": "ns3"}},
    outside="a.test CNAME b.test.\nb.test A 198.51.100.1\n", selections=RST)


def mismatch(title, says, zone, delegated, server="", party="delegation", faults=()):
    """Between the name servers of the zone and of the delegation, which only RST minds."""
    cause = Cause("delegation-mismatch", server, NODES if server else (), party, says)
    return Trial(title, [cause], list(faults), {"ns": zone}, {"ns": delegated}, selections=RST)


NO_GLUE = mismatch("one of two servers has no glue", "glue lacks", TWO, TWO | {"ns2": ""})
ABANDONED = mismatch("only the zone lists a dead server", "adds x.* answers nothing",
                     THREE | {"x": "deep"}, THREE, "deep", "zone", [when("", drop, server="deep")])

REMADE = Trial(
    "the zone is remade with new keys and a lower serial",
    [Cause("split-keys", "ns2 ns3", NODES, says="serial 7, which ns1.* validates")],
    [when("", serve(keys=[SPARE_KSK, SPARE_ZSK]), server="ns2 ns3"),
     when("", serve(serial=7), server="ns1")])

SOUND = [
    Trial("a sound zone", []),
    Trial("a ZSK is published ahead at one site", [],
          [when("", serve(records=publish(SPARE_ZSK)), server="ns2", nodes=SITE)],
          selections=("default",)),
    Trial("one site has begun to sign with the new ZSK", [], zone={"records": publish(SPARE_ZSK)},
          faults=[when("", serve(keys=[KSK, SPARE_ZSK], records=publish(ZSK)), nodes=SITE)]),
    Trial("a standby DS", [], delegation=BOTH_DS, selections=("default",)),
    Trial("two signers", [], MULTI_SIGNER, OWN_SIGNER, BOTH_DS, selections=("default",)),
    Trial("two signers that took the advice", [],
          [when("", serve(keys=[KSK, SPARE_KSK, SPARE_ZSK], records=publish(ZSK)), server="ns3")],
          OWN_SIGNER | {"keys": [KSK, SPARE_KSK, ZSK]}, BOTH_DS, selections=RST),
]
SINGLE = [
    *sample((placed(name, *PLACES[place]) for name, each in ILLS.items() for place in PLACES
             if place not in each.nowhere), 3),
    WRONG_DS, PROXY,
    replace(WRONG_DS, title="no DS", delegation={"ds": []}),
    replace(WRONG_DS, title="the DS of the ZSK", delegation={"ds": [ds_of(ZSK)]}),
    Trial("no DS for the second signer", WRONG_DS.causes, MULTI_SIGNER, OWN_SIGNER,
          selections=("default",)),
    Trial("neither signatures nor a DS", [Cause("unsigned", ALL, NODES)], zone={"signed": False},
          delegation={"ds": []}),
    placed("dead", "ns1.v4 ns3.v6", NODES),
    Trial("mistyped glue", [Cause("delegation-mismatch", "deep.v6", NODES, "delegation")],
          [when("", drop, server="deep")], delegation={"ns": THREE | {"ns2": "ns2.v4 deep.v6"}}),
    Trial("a retired server is still delegated",
          [Cause("delegation-mismatch", "deep", NODES, "delegation")],
          delegation={"ns": THREE | {"old": "deep"}}),
    *(near_nodes(name, ILLS[name].at("", SITE))
      for name in ("dead", "no TCP", "FORMERR to options", "REFUSED", "unsigned", "recursion")),
    near_nodes("a filter of IPv4", ILLS["REFUSED"].at("ns1.v4 ns2.v4 ns3.v4", SITE),
               "ns1.v4 ns2.v4 ns3.v4"),
    placed("expired", ALL, SITE),
    *(Trial(f"{name} at a site that hosts every server",
            [Cause(ILLS[name].kind, ALL, SITE, says="^At site far, every server")],
            [*ILLS[name].at("", SITE), when("", nsid("far"), nodes=SITE)])
      for name in ("REFUSED", "SERVFAIL", "unsigned")),
    REMADE,
    TWO_SIGNERS, OUTSIDE_ALIAS, NO_GLUE, ABANDONED,
    Trial("two signers that share no keys", [Cause("split-keys", "ns3", NODES)],
          [when("", serve(keys=[SPARE_KSK, SPARE_ZSK]), server="ns3")], delegation=BOTH_DS),
    mismatch("no glue for IPv6", "glue lacks", THREE, {name: f"{name}.v4" for name in THREE}),
    mismatch("one of two servers is delegated", "adds ns2", TWO, {"ns1": "ns1"}),
    mismatch("only the zone lists a lame server", "adds x.* refuses", THREE | {"x": "deep"}, THREE,
             "deep", "zone"),
    *(mismatch(f"the zone has {what} address, which is dead", "answers nothing",
               THREE | {"ns1": f"{kept} deep.v4"}, THREE, "deep.v4", "zone", ABANDONED.faults)
      for what, kept in (("a further", "ns1"), ("another", "ns1.v6"))),
    Trial("the glue has a server's old addresses",
          [Cause("delegation-mismatch", "deep", NODES, "delegation")],
          ABANDONED.faults, delegation={"ns": THREE | {"ns2": "deep"}}),
    Trial("a name inside is an alias", [Cause("delegation-mismatch", "ns1", NODES, says="alias")],
          zone=ALIAS, delegation={"ns": THREE}),
    Trial("a name is an alias at one site", [Cause("delegation-mismatch", "ns2", SITE)],
          [when("", serve(**ALIAS), server="ns2", nodes=SITE)]),
    Trial("one site has an alias for one type",
          [Cause("bad-signature", "ns2", SITE, says="CNAME")],
          [when("ns1 A", reply("NOERROR", "AA", answer="ns1 CNAME ns2"), server="ns2", nodes=SITE)],
          selections=RST),
    *(Trial(f"a loop of aliases, with {code}", [Cause("other", ALL, NODES, says="aliases.* loop")],
            [when(ABSENT, rcode(code))], {"records": "* CNAME loop"}, selections=("default",))
      for code in ("NOERROR", "SERVFAIL")),
    Trial("a private address", [Cause("unreachable", "ns3.v4", NODES, "delegation")],
          [when("", drop, result(error="refused by the agent's policy"), server="ns3.v4")]),
    Trial("one site has an unsigned copy with a higher serial", [Cause("unsigned", "ns2", SITE)],
          [when("", serve(signed=False, serial=2**31), server="ns2", nodes=SITE)]),
    Trial("an NS was added after signing", [Cause("bad-signature", "ns3", NODES)],
          [when("@ NS", add("answer", "@ NS other.test."), server="ns3")]),
    Trial("a DS for no key, beside a good one",
          [Cause("other", party="delegation", like="ds-mismatch")],
          delegation=BOTH_DS, selections=RST),
    Trial("optional records", [Cause("other", "ns3", NODES, says="optional records")],
          [when("@ SOA", add("additional", "ns1 A {ns1.v4}"), server="ns3")], selections=("rst",)),
    Trial("NSEC3 iterations and salt", [Cause("other", ALL, NODES, says="iteration")],
          zone={"nsec3": Nsec3(5, "ab")}, selections=("rst",)),
]
ONE_OF_A_KIND = ["dead", "no TCP", "trailing bytes", "FORMERR to options", "REFUSED", "unsigned",
                 "expired", "bogus SOA", "its own ZSK", "stale", "another NS", "recursion"]
PAIRS = [
    *sample((placed(first, "ns2", SITE) + placed(second, "ns3", NODES)
             for first, second in combinations(ONE_OF_A_KIND, 2)), 6),
    *sample((WRONG_DS + placed(name, "ns2", SITE) for name in ONE_OF_A_KIND), 3),
    *(WRONG_DS + placed(name, ALL, NODES) for name in ("expired", "no TCP", "recursion")),
    *(placed(name, "ns2", SITE) + placed("no TCP", ALL, NODES)
      for name in ("expired", "unsigned", "stale")),
    placed("dead", "ns2", SITE) + placed("dead", "ns3", NODES),
    placed("REFUSED", "ns2", NODES) + placed("SERVFAIL", "ns3", NODES),
    placed("expired", "ns2", NODES[:2]) + PROXY,
    TWO_SIGNERS + placed("no TCP", "ns2", SITE),
    ABANDONED + placed("REFUSED", "ns3", NODES),
    NO_GLUE + placed("expired", "ns2", SITE),
    replace(OUTSIDE_ALIAS, title="one name outside is an alias, and another does not exist",
            causes=[*OUTSIDE_ALIAS.causes, Cause("delegation-mismatch", party="delegation")],
            zone={"ns": {"ns1": "ns1", "a.test.": "", "c.test.": ""}},
            delegation={"ns": {"ns1": "ns1", "a.test.": "ns2", "c.test.": "ns3"}}),
    mismatch("only the zone lists a server", "adds x", THREE | {"x": "extra"}, THREE)
    + placed("no TCP", "extra", NODES),
    *(placed(first, "ns3", NODES) + placed(second, "ns3", NODES) for first, second in (
        ("no TCP", "expired"), ("no TCP", "echoes an option"), ("stale", "recursion"),
        ("recursion", "echoes an option"), ("FORMERR to options", "no TCP"))),
    placed("REFUSED", "ns3", NODES) + placed("no TCP", ALL, NODES),
    *(placed(name, "ns1 ns2", NODES) + placed("dead", "ns3", NODES)
      for name in ("recursion", "expired", "unsigned")),
    placed("recursion", "ns2", SITE) + placed("recursion", "ns3", NODES),
    placed("NSEC3 iterations", ALL, NODES) + placed("no TCP", "ns3", NODES),
    Trial("the newest copy has expired, and an older one has not",
          [Cause("signature-time", "ns1 ns2", NODES, says="serial 7, which ns3.* validates")],
          [when("", serve(**EXPIRED), server="ns1 ns2"), when("", serve(serial=7), server="ns3")],
          selections=("default",)),
    Trial("the newest copy has expired, and two older ones have not",
          [Cause("signature-time", "ns1", NODES)],
          [when("", serve(**EXPIRED), server="ns1"), when("", serve(serial=7), server="ns2"),
           when("", serve(serial=8), server="ns3")], selections=("default",)),
    Trial("only a stale server has the delegation's NS",
          [Cause("delegation-mismatch", "ns1 ns2", NODES, says="No address exists for new.test"),
           Cause("stale", "ns3", NODES)],
          [when("", serve(records="@ NS new.test."), server="ns1 ns2"),
           when("", serve(serial=7), server="ns3")], selections=("default",)),
]
TRIALS = [*SOUND, *SINGLE, *PAIRS]

"""RESOLVER03 to RESOLVER05, and what RESOLVER01 finds in each node's own sample of names."""

import dns.dnssec
import dns.edns
import dns.flags
import dns.name
import dns.rcode
import dns.rdata
import dns.rdatatype
import dns.rrset

from lab import Nsec3

from .keys import KSK, ZSK, dsa_key, new_key, rsa_key
from .language import (DAY, EVERYWHERE, HOUR, NODES, NOW, Scenario, add, alter, drop, ds_of, error,
                       notice, rcode, refuse, reply, result, serve, sign, warning, when,
                       without)

SAMPLE = ("--sample", "4")
NAMED = (*SAMPLE, "--name", "www", "--name", "mail/MX")
CHAINS = {"NSEC": None, "NSEC3": Nsec3(), "opt-out": Nsec3(opt_out=True)}
UNSIGNED = {"zone": {"signed": False, "ds": []},
            "outcomes": {"RESOLVER01": "skipped", "RESOLVER05": "skipped"}}
RSASHA1, OTHER_ALGORITHM = rsa_key(5), new_key(257, "ECDSAP256SHA256")
NIC_INSIDE = "nic NS a.nic\nnic NS b.nic\na.nic A 192.0.2.1\nb.nic A 192.0.2.2"
CONTENT = """
www A 192.0.2.1
mail MX 1 www
a.b.c TXT deep
*.wild A 192.0.2.2
alias CNAME www
old DNAME c
insecure.below NS ns.elsewhere.
glued NS ns.glued
ns.glued A 192.0.2.3
"""
# The names are close together, so that a name drawn blindly never falls between two of them.
CHILDREN = "".join(f"d{number:02} NS ns.elsewhere.\nd{number:02} DS 1 13 2 {'00' * 32}\n"
                   for number in range(40))


def only_if(condition, *actions):
    def action(exchange):
        if condition(exchange):
            for step in actions:
                step(exchange)
    return action


def cookie_of(exchange):
    return next((option.to_wire() for option in exchange.query.options
                 if option.otype == dns.edns.COOKIE), None)


def has_capitals(exchange):
    return not exchange.query.question[0].name.to_text().islower()


def is_own_name(exchange):
    question = exchange.query.question[0]
    return question.rdtype == dns.rdatatype.A and len(question.name[0]) > 3


def returns_cookie(make):
    def action(exchange):
        exchange.response.use_edns(0, exchange.response.ednsflags, 1232, options=[
            dns.edns.GenericOption(dns.edns.COOKIE, make(cookie_of(exchange)) + bytes(16))])
    return only_if(cookie_of, action)


def caches_cookies():
    """Gives each client the cookie of the first that asked the same."""
    first = {}

    def action(exchange):
        cookie = first.setdefault(exchange.query.question[0].name, cookie_of(exchange))
        returns_cookie(lambda _: cookie)(exchange)
    return only_if(cookie_of, action)


def spoil_middle(rdtype):
    def edit(zone):
        for name, rrsigs in zone.iterate_rdatasets("RRSIG", dns.rdatatype.from_text(rdtype)):
            if b"d10" <= name[0] < b"d30":
                rrsig = rrsigs.pop()
                rrsigs.add(rrsig.replace(signature=rrsig.signature[::-1]))
    return edit


def rewrite_proofs(rdtype, change):
    """`change` gives the new text of a record from its owner and its words. It is signed anew."""
    def action(exchange):
        for rrset in exchange.response.authority:
            if rrset.rdtype == dns.rdatatype.from_text(rdtype):
                words = change(rrset.name, rrset[0].to_text().split(), exchange.world)
                rrset.clear()
                rrset.add(dns.rdata.from_text("IN", rdtype, " ".join(words)))
        sign(rdtype, ZSK)(exchange)
    return action


def omits(rdtype):
    return rewrite_proofs("NSEC", lambda _, words, __: [word for word in words if word != rdtype])


def denies_with_one_record(rdtype, flags=0):
    """An online signer that takes the zone for empty."""
    def action(exchange):
        apex = exchange.world.absolute("@")
        if rdtype == "NSEC":
            record = f"@ NSEC {apex} NS SOA RRSIG NSEC DNSKEY"
        else:
            hashed = dns.dnssec.nsec3_hash(apex, None, 0, 1)
            record = f"{hashed} NSEC3 1 {flags} 0 - {hashed} NS SOA RRSIG DNSKEY NSEC3PARAM"
        for step in (without(rdtype), add("authority", record), sign(rdtype, ZSK)):
            step(exchange)
    return only_if(lambda exchange: exchange.response.rcode() == dns.rcode.NXDOMAIN, action)


def signs_online(types):
    """Compact denial (RFC 9824), and a wildcard's expansion signed as if its name existed."""
    def action(exchange):
        response, name = exchange.response, exchange.query.question[0].name.canonicalize()
        if not response.flags & dns.flags.AA or name == exchange.world.absolute("@"):
            return
        absent = response.rcode() == dns.rcode.NXDOMAIN
        steps = [without("NSEC"), rcode("NOERROR"), sign("A", ZSK)]
        if not response.answer:
            listed = "TYPE128" if absent else " ".join(
                each for each in types.split()
                if each != dns.rdatatype.to_text(exchange.query.question[0].rdtype))
            steps.append(add("authority", f"{name} NSEC \\000.{name} RRSIG NSEC {listed}"))
        for step in (*steps, sign("NSEC", ZSK)):
            step(exchange)
    return action


def is_no_data(exchange):
    return not exchange.response.answer and bool(exchange.response.flags & dns.flags.AA)


def renews_only_the_apex(exchange):
    for rdtype in ("NSEC", "DS", "A", "AAAA"):
        sign(rdtype, ZSK, inception=NOW - 14 * DAY, expiration=NOW + 2 * HOUR)(exchange)


def sampled(title, actions=(), expect=(), server="", options=SAMPLE, question="", **more):
    return Scenario(title, [when(question, *actions, server=server)], expect, options=options,
                    **more)


def unsigned(title, actions, expect, records="", **more):
    return sampled(title, actions, expect, outcomes=UNSIGNED["outcomes"],
                   zone={**UNSIGNED["zone"], "records": records}, **more)


SOUND = [
    *(sampled(f"a sound zone with {name}", options=NAMED, zone={"records": CONTENT, "nsec3": chain})
      for name, chain in CHAINS.items()),
    *(sampled(f"a wildcard at the apex with {name}",
              zone={"records": CONTENT + "* A 192.0.2.9", "nsec3": chain})
      for name, chain in CHAINS.items()),
    unsigned("a sound unsigned zone", [], [], CONTENT, options=NAMED),
    sampled("compact denial", [signs_online("A AAAA")]),
    sampled("one server signs a wildcard online, and the other in advance",
            [signs_online("A AAAA")], server="ns2", zone={"records": "* A 192.0.2.9"}),
    sampled("an old copy rightly denies a new name", [serve(serial=1, records="")], server="ns2",
            zone={"records": CONTENT}, options=NAMED),
    Scenario("some nodes see that one address has an old copy too",
             [when("www A", serve(), server="ns2"),
              *(when(question, serve(serial=1, records=""), server="ns2", nodes=nodes)
                for question, nodes in (("@ SOA", NODES[1:]), ("xx--example SOA", NODES),
                                        ("www AAAA", NODES)))],
             zone={"records": CONTENT}, options=("--name", "www")),
    sampled("a server has cookies", [returns_cookie(lambda cookie: cookie)]),
    sampled("a server wants its cookie back first", [only_if(
        cookie_of, reply("NOERROR"), returns_cookie(lambda cookie: cookie), rcode("BADCOOKIE"))]),
    sampled("a server hosts an unsigned child too", options=NAMED,
            zone={"records": "www NS ns1\nmail MX 1 www", "nsec3": Nsec3(opt_out=True)},
            hosted={"ns2": ("www", "@ A 192.0.2.1")}),
    sampled("the wildcard's NSEC3 spans an empty non-terminal that opt-out skips",
            options=(*SAMPLE, *(f"--name=e{number}" for number in range(24))),
            zone={"records": "* CNAME ns1\n" + "".join(f"x.e{number} NS elsewhere.\n"
                                                       for number in range(24)),
                  "nsec3": Nsec3(opt_out=True)}),
    Scenario("a lossy path loses a question each time",
             [when("nic DS", drop, server="ns2"), when("xx--example SOA", drop, server="ns2")]),
    sampled("a rate limit delays some answers, and drops others",
            [only_if(has_capitals, result(attempts=2)), only_if(is_own_name, drop)]),
    Scenario("a lame server is not asked", [when("", refuse, server="ns2")]),
]

BELOW_THE_APEX = [
    *(sampled(f"a few {rdtype} records far from the apex are bogus", [],
              [error("RESOLVER01_BOGUS", type=rdtype)], options=("--sample", "8"),
              zone={"records": CHILDREN, "after_signing": spoil_middle(rdtype)})
      for rdtype in ("DS", "NSEC")),
    sampled("denials are bogus when the question has a capital",
            [only_if(has_capitals, alter("NSEC", next=dns.name.from_text("a.")))],
            [error("RESOLVER01_BOGUS_IN_MIXED_CASE", **EVERYWHERE)]),
    sampled("one server's denials are bogus when the question has a capital",
            [only_if(has_capitals, alter("NSEC", next=dns.name.from_text("a.")))],
            [error("RESOLVER01_BOGUS_IN_MIXED_CASE", "ns2", NODES)], server="ns2"),
    sampled("a given name is bogus", [alter("MX", preference=2)],
            [error("RESOLVER01_BOGUS", "ns2", NODES, owner="mail.{zone}")], server="ns2",
            options=NAMED, zone={"records": CONTENT}),
]

DENIALS = [
    sampled("an NSEC covers the zone's servers", [denies_with_one_record("NSEC")],
            [error("RESOLVER03_NSEC_COVERS_NAME", **EVERYWHERE, owner="{zone}",
                   name="nic.{zone}")]),
    sampled("an NSEC3 covers the zone's servers", [denies_with_one_record("NSEC3")],
            [warning("RESOLVER03_NSEC3_COVERS_NAME", **EVERYWHERE)], zone={"nsec3": Nsec3()}),
    sampled("an NSEC3 with opt-out covers signed names", [denies_with_one_record("NSEC3", 1)],
            [warning("RESOLVER03_NSEC3_COVERS_NAME", **EVERYWHERE)],
            zone={"nsec3": Nsec3(opt_out=True)}),
    sampled("a wildcard's NSEC lists no A", [omits("A")],
            [warning("RESOLVER03_PROOF_OMITS_TYPE", name="*.{zone}", type="A")],
            zone={"records": "* A 192.0.2.9", "ns": {"ns1.nic": "ns1", "ns2.nic": "ns2"}}),
    sampled("an online signer's proof lists no A", [signs_online("")],
            [warning("RESOLVER03_PROOF_OMITS_TYPE", type="A")], zone={"records": "* A 192.0.2.9"}),
    sampled("the apex NSEC lists no NS", [only_if(is_no_data, omits("NS"))],
            [error("RESOLVER03_NSEC_OMITS_TYPE", "ns2", NODES, name="{zone}", type="NS")],
            server="ns2", question="xx--example SOA",
            zone={"ns": {"ns1": "ns1", "ns2": "ns2"}}),
    unsigned("NXDOMAIN for a type that a name lacks", [only_if(is_no_data, rcode("NXDOMAIN"))],
             [error("RESOLVER03_NAME_DENIED", owner="www.{zone}", type="A")], CONTENT,
             options=NAMED, question="www AAAA"),
    unsigned("NXDOMAIN for a name in mixed case", [only_if(has_capitals, serve(records=""))],
             [error("RESOLVER03_NAME_DENIED", owner="www.{zone}")], CONTENT, options=NAMED,
             question="www A"),
    sampled("NXDOMAIN for an empty non-terminal", [rcode("NXDOMAIN")],
            [warning("RESOLVER03_ANCESTOR_DENIED", owner="dns.{zone}")], question="dns A",
            outcomes=UNSIGNED["outcomes"],
            zone={**UNSIGNED["zone"], "ns": {"a.dns": "ns1", "b.dns": "ns2"}}),
    unsigned("one server has no data that the other has", [serve(records="www TXT x")],
             [warning("RESOLVER03_TYPE_DENIED", "ns2", NODES, owner="www.{zone}", type="A")],
             "www A 192.0.2.1", options=NAMED, server="ns2"),
]


def only_inside(zone):
    servers = zone.find_rdataset("nic", "NS")
    servers.remove(servers[0])


QUESTIONS = [
    sampled("a referral has no glue", [without("A")],
            [error("RESOLVER04_NO_GLUE", "ns2", NODES, subdomain="nic.{zone}")], server="ns2",
            question="nic SOA", zone={"records": NIC_INSIDE, "before_signing": only_inside}),
    sampled("a referral lacks glue that it can do without", [without("A", "a.nic")],
            [notice("RESOLVER04_SOME_GLUE_MISSING", nsname="a.nic.{zone}")], question="nic SOA",
            zone={"records": NIC_INSIDE, "before_signing": only_inside}),
    sampled("a cache returns another client's cookie", [caches_cookies()],
            [warning("RESOLVER04_WRONG_COOKIE")]),
    *(sampled(f"{response} to a query with a cookie", [only_if(cookie_of, action)],
              [warning("RESOLVER04_COOKIE_REJECTED", "ns2", NODES, response=response)],
              server="ns2")
      for response, action in (("FORMERR", reply("FORMERR")), ("no response", drop))),
    *(sampled(f"{response} to a name in mixed case", [only_if(has_capitals, action)],
              [warning("RESOLVER04_CAPITALS_REJECTED", "ns2", NODES, response=response)],
              server="ns2")
      for response, action in (("REFUSED", refuse), ("no response", drop))),
    sampled("no server answers a name in mixed case", [only_if(has_capitals, drop)],
            [error("RESOLVER04_CAPITALS_REJECTED_BY_ALL", **EVERYWHERE),
             warning("RESOLVER04_CAPITALS_REJECTED")]),
    sampled("no server answers for the nodes' own names", [only_if(is_own_name, reply("SERVFAIL"))],
            [error("RESOLVER04_NO_USABLE_ANSWER", **EVERYWHERE, response="SERVFAIL")]),
    Scenario("one server is lame, and the other refuses a DS",
             [when("", refuse, server="ns1"), when("nic DS", refuse)],
             [error("RESOLVER04_NO_USABLE_ANSWER", "ns2", NODES)]),
    sampled("one server drops the question for a DS", [drop],
            [warning("RESOLVER04_UNANSWERED", "ns2", NODES, question="nic.{zone} DS")],
            server="ns2", question="nic DS"),
    sampled("no server answers for a DS", [reply("NOTIMP")],
            [error("RESOLVER04_NO_USABLE_ANSWER", **EVERYWHERE)], question="nic DS"),
    sampled("a step of a minimised name is refused", [refuse],
            [warning("RESOLVER04_UNANSWERED", question="dns.{zone} A")], question="dns A",
            zone={"ns": {"a.dns": "ns1", "b.dns": "ns2"}}),
]

SOON_BROKEN = [
    sampled("only the apex's signatures are renewed", [renews_only_the_apex],
            [warning("RESOLVER05_EXPIRES_SOON", **EVERYWHERE, type="NSEC")]),
    Scenario("just over a tenth of the lifetime is left",
             zone={"inception": NOW - 89 * DAY, "expiration": NOW + 11 * DAY}),
    Scenario("less is left than --expiry-warning asks", [],
             [warning("RESOLVER05_EXPIRES_SOON", type="SOA")], options=("--expiry-warning", "15d")),
    Scenario("algorithm 5 and a SHA-1 DS", [],
             [warning("RESOLVER05_RETIRED_ALGORITHM", algorithm=5)], zone={"keys": [RSASHA1]},
             delegation={"ds": [ds_of(RSASHA1, "SHA1")]}),
    Scenario("only a SHA-1 DS", [], [warning("RESOLVER05_RETIRED_DIGEST", digest_type=1)],
             delegation={"ds": [ds_of(KSK, "SHA1")]}),
    Scenario("a SHA-1 DS beside a SHA-256 one",
             delegation={"ds": [ds_of(KSK, "SHA1"), ds_of(KSK)]}),
    Scenario("only the ZSK has algorithm 5", [],
             [warning("RESOLVER05_RETIRED_ALGORITHM", algorithm=5)],
             zone={"keys": [KSK, RSASHA1.but(flags=256)]}),
    Scenario("only a DS of an algorithm that no validator has", [],
             [warning("RESOLVER05_RETIRED_ALGORITHM", algorithm=3), warning("RESOLVER01_INSECURE")],
             zone={"keys": [dsa_key()]}),
    Scenario("a rollover away from algorithm 5", zone={"keys": [RSASHA1, KSK]}),
    Scenario("a DS of an algorithm that signs nothing", [],
             [warning("RESOLVER05_DS_ALGORITHM_UNUSED", algorithm=13)],
             delegation={"ds": [ds_of(KSK), ds_of(OTHER_ALGORITHM)]}),
]

CASES = "RESOLVER01,RESOLVER03,RESOLVER04,RESOLVER05"
SCENARIOS = SOUND + BELOW_THE_APEX + DENIALS + QUESTIONS + SOON_BROKEN

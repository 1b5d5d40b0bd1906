"""Zonemaster's cases about the SOA record, at RST's levels."""

from functools import partial

import dns.name

from .glue import NESTED
from .language import (EVERYWHERE, FAULTY, NODES, SECOND_LEVEL, SITE, Scenario, add, alter, drop,
                       error, flags, info, notice, refuse, reply, twice, warning, when, without)

MAIL = "@ MX 10 mail\nmail A {extra.v4}\n"
ONE_SITE = {"server": "ns2.v4", "nodes": SITE}
NS2 = "ns2.{zone}/{ns2.v4}"
NEED_ONE_SOA = "SYNTAX05 SYNTAX07 ZONE07"
NEED_EACH_SOA = "CONSISTENCY02 CONSISTENCY03 CONSISTENCY06 SYNTAX06"


def scenario(title, faults=(), expect=(), records=MAIL, options=("--suite", "rst"), **more):
    return Scenario(title, faults, expect, zone={"records": records}, options=options,
                    **{"name": SECOND_LEVEL, **more})


def soa(where=FAULTY, **fields):
    """Names are relative to the zone."""
    def action(exchange):
        alter("SOA", **{key: exchange.world.absolute(value) if isinstance(value, str) else value
                        for key, value in fields.items()})(exchange)
    return [when("@ SOA", action, **where)]


def aliased(name, target, where=FAULTY, types=("A", "AAAA")):
    return [when(f"{name} {rdtype}", reply("NOERROR", "AA", answer=f"{name} CNAME {target}"),
                 **where) for rdtype in types]


ANSWERS = [
    scenario("a sound zone", exact=True, expect=[
        info("ONE_SOA_RNAME", rname="hostmaster.{zone}"), info("ONE_SOA_MNAME", mname="ns1.{zone}"),
        info("ONE_SOA_TIME_PARAMETER_SET", refresh=1800, retry=900, expire=604800, minimum=300),
        info("RNAME_NO_AT_SIGN"), info("RNAME_RFC822_VALID"), info("MNAME_SYNTAX_OK"),
        info("MNAME_IS_NOT_CNAME"), info("ONE_SOA")]),
    scenario("only the serial differs", soa(serial=7)),
    scenario("names differ only in letter case", soa(mname="NS1", rname="HostMaster")),
    scenario("one site has another RNAME", soa(rname="noc"), [
        error("MULTIPLE_SOA_RNAMES", **FAULTY, count=2),
        info("SOA_RNAME", **FAULTY, rname="noc.{zone}")]),
    scenario("one site has another MNAME", soa(mname="ns2"),
             [error("MULTIPLE_SOA_MNAMES", **FAULTY, count=2)]),
    *(scenario(f"one site has another {timer}", soa(**{timer: 77}), [
        error("MULTIPLE_SOA_TIME_PARAMETER_SET", **FAULTY, count=2),
        info("SOA_TIME_PARAMETER_SET", **FAULTY, **{timer: 77})])
      for timer in ("refresh", "retry", "expire", "minimum")),

    *(scenario(f"{case}, and {what}", [fault], [expected], only=case)
      for case in f"{NEED_EACH_SOA} ZONE10".split() for what, fault, expected in (
          ("one address is silent", when("", drop, server="ns2.v4"),
           error("NO_RESPONSE", "ns2.v4", NODES, ns=NS2, every=True)),
          ("one site drops the SOA query", when("@ SOA", drop, **ONE_SITE),
           warning("NO_RESPONSE", **ONE_SITE, ns=NS2, every=True)))),
    scenario("a few nodes cannot reach a server", [when("", drop, **FAULTY)]),
    scenario("a few nodes reach nothing", [when("", drop, nodes=SITE)]),
    scenario("one site has no SOA", [when("@ SOA", refuse, **ONE_SITE)],
             [error("NO_RESPONSE_SOA_QUERY", **ONE_SITE, ns=NS2, every=True),
              error("NO_SOA_IN_RESPONSE", **ONE_SITE, ns=NS2, every=True)]),
    scenario("one server's SOA is enough", [when("@ SOA", refuse, server="ns2")],
             only=NEED_ONE_SOA),
    scenario("a few nodes lose the only SOA",
             [when("@ SOA", refuse, server="ns2"), when("", drop, server="ns1", nodes=SITE)],
             only=NEED_ONE_SOA),
    *(scenario(f"{case} has no SOA at a few nodes", [when("@ SOA", refuse, nodes=SITE)],
               [error("NO_RESPONSE_SOA_QUERY", nodes=SITE, every=True)], only=case)
      for case in f"{NEED_ONE_SOA} {NEED_EACH_SOA}".split()),
    scenario("every server is silent", [when("", drop)],
             [error("NO_RESPONSE_SOA_QUERY", nodes=NODES)], only=NEED_ONE_SOA),
    scenario("no SOA has AA", [when("@ SOA", flags(""))], [error("NO_RESPONSE_SOA_QUERY")],
             only="ZONE07"),
    *(scenario(f"one site gives {what}", [when("@ SOA", *actions, **ONE_SITE)],
               [error(tag, **ONE_SITE, ns=NS2, **args)], only="ZONE10")
      for what, actions, tag, args in (
          ("a second SOA", [add("answer", "@ SOA a b 1 2 3 4 5")], "MULTIPLE_SOA", {"count": 2}),
          ("its SOA twice", [twice("SOA")], "MULTIPLE_SOA", {"count": 2}),
          ("another zone's SOA too", [add("answer", "x SOA a b 1 2 3 4 5")], "MULTIPLE_SOA",
           {"count": 2}),
          ("another zone's SOA", [without("SOA"), add("answer", "x SOA a b 1 2 3 4 5")],
           "WRONG_SOA", {"owner": "x.{zone}"}))),
]


def undeliverable(domain, where=EVERYWHERE):
    return error("RNAME_MAIL_DOMAIN_INVALID", **where, domain=domain, every=True)


mail = partial(scenario, only="SYNTAX06")
VALID = [info("RNAME_RFC822_VALID")]
UNDER_NIC = "sub NS a.sub\na.sub A {nic1.v4}"

RNAME = [
    scenario("one site has an @ in the RNAME", soa(rname=r"noc\@a"),
             [error("RNAME_MISUSED_AT_SIGN", **FAULTY),
              error("RNAME_RFC822_INVALID", **FAULTY)], only="SYNTAX05 SYNTAX06"),
    *(mail(f"the mailbox {local} is valid", soa(EVERYWHERE, rname=local), VALID, exact=True)
      for local in (r"first\.last", "a+b=c_d", r'\"a\032b\"', r'\"a\\\"b\"')),
    *(mail(f"the RNAME {rname} is no mail address", soa(EVERYWHERE, rname=rname),
           [error("RNAME_RFC822_INVALID", **EVERYWHERE)], exact=True)
      for rname in (r"a\032b", r"\.a", r"a\.", r"a\.\.b", r"a\,b", r"\"a", r'\"a\\\"', r"\"",
                    r"\195\165", r"a\000", r"a.b\032c", "alone.", dns.name.root)),
    mail("a mail domain of one label fails RST", name="tld{number}.", exact=True,
         expect=[error("RNAME_RFC822_INVALID", **EVERYWHERE)]),
    mail("a mail domain of one label is valid elsewhere", name="tld{number}.", exact=True,
         expect=VALID, options=()),

    mail("the domain has only an address", records="@ AAAA {extra.v6}", expect=VALID),
    mail("the domain has neither MX nor address", records="", expect=[undeliverable("{zone}")],
         exact=True),
    mail("the domain takes no mail", records="@ MX 0 .", expect=[undeliverable(".")]),
    mail("one of two exchangers has no address", records=MAIL + "@ MX 20 gone",
         expect=[undeliverable("gone.{zone}")]),
    mail("one site names a domain that does not exist", soa(rname="noc.gone"),
         [undeliverable("gone.{zone}", FAULTY)]),
    mail("one site has another exchanger",
         [when("@ MX", reply("NOERROR", "AA", answer="@ MX 1 gone"), **FAULTY)],
         [undeliverable("gone.{zone}", FAULTY)]),
    mail("one site lacks the exchanger's address", [when("mail A", without("A"), **FAULTY)],
         [undeliverable("mail.{zone}", FAULTY)]),
    *(mail(f"one site has the exchanger at {address}",
           [when(f"mail {rdtype}", add("answer", f"mail {rdtype} {address}"), **FAULTY)],
           [error("RNAME_MAIL_DOMAIN_LOCALHOST", **FAULTY, localhost=address),
            undeliverable("mail.{zone}", FAULTY)])
      for rdtype, address in (("A", "127.0.0.1"), ("AAAA", "::1"))),
    mail("one site has the exchanger as an alias", aliased("mail", "ns1"),
         [error("RNAME_MAIL_ILLEGAL_CNAME", **FAULTY), undeliverable("mail.{zone}", FAULTY)]),
    mail("the domain is an alias for one with an MX",
         soa(EVERYWHERE, rname="noc.a") + aliased("a", "@", EVERYWHERE, ["MX"]), VALID),
    mail("the domain is an alias for one without",
         soa(EVERYWHERE, rname="noc.a") + aliased("a", "ns1", EVERYWHERE, ["MX", "A", "AAAA"]),
         [error("RNAME_MAIL_ILLEGAL_CNAME"), undeliverable("a.{zone}")]),
    *(mail(f"a few nodes lose {question}", [when(question, drop, nodes=SITE)], VALID)
      for question in ("@ MX", "mail A")),
    mail("no server answers for the MX", [when("@ MX", drop)], [undeliverable("{zone}")]),

    mail("the domain is behind glueless referrals, two deep", soa(EVERYWHERE, rname="noc.sub"),
         VALID, records=NESTED["delegated"], hosted={**NESTED["hosts"], "nic1": ("sub", MAIL)}),
    mail("the domain is a zone below", soa(EVERYWHERE, rname="noc.sub"), VALID, records=UNDER_NIC,
         hosted={"nic1": ("sub", MAIL)}),
    mail("the resolver is not believed about the zone below", soa(EVERYWHERE, rname="noc.sub"),
         [undeliverable("sub.{zone}", {"server": "nic1.v4"})], records=UNDER_NIC,
         hosted={"nic1": ("sub", "")}, outside="sub.{zone} A {extra.v4}"),
    mail("the zone below is lame", soa(EVERYWHERE, rname="noc.sub"), [undeliverable("sub.{zone}")],
         records=UNDER_NIC),
    mail("the resolver fails for the server of the zone below", soa(EVERYWHERE, rname="noc.sub"),
         [warning("LOOKUP_FAILED", domain="sub.broken.")], records="sub NS sub.broken.",
         outside="sub.broken SERVFAIL"),
    *(mail(f"the domain outside {what}", soa(rname=f"noc.{domain}."), expect, outside=outside)
      for what, domain, outside, expect in (
          ("has an MX", "a.test", "a.test MX 1 m.a.test.\nm.a.test A {extra.v4}", VALID),
          ("has an MX inside", "b.test", "b.test MX 1 mail.{zone}", VALID),
          ("does not exist", "c.test", "", [undeliverable("c.test.", FAULTY)]),
          ("fails", "d.test", "d.test SERVFAIL", [warning("LOOKUP_FAILED", domain="d.test.")]),
          ("has an exchanger that fails", "e.test", "e.test MX 1 m.e.test.\nm.e.test SERVFAIL",
           [warning("LOOKUP_FAILED", domain="m.e.test.")]))),
]

MNAME = [
    *(scenario(f"one site has the MNAME {mname}", soa(mname=mname), [expected], only="SYNTAX07")
      for mname, expected in (
          ("a_b", warning("MNAME_NON_ALLOWED_CHARS", **FAULTY, domain="a_b.{zone}")),
          (r"a\.b", warning("MNAME_NON_ALLOWED_CHARS", **FAULTY)),
          ("192.0.2.1.", warning("MNAME_NUMERIC_TLD", **FAULTY, tld="1")),
          ("a.ab--c", warning("MNAME_DISCOURAGED_DOUBLE_DASH", **FAULTY, label="ab--c")),
          *((name, info("MNAME_SYNTAX_OK", **FAULTY))
            for name in ("xn--bcher-kva", "a--b.abc--d", "1.2.3a.", dns.name.root)))),
    *(scenario(f"the MNAME {what}", faults, expect, only="ZONE07", **more)
      for what, faults, expect, more in (
          ("does not exist at one site", soa(mname="gone"),
           [warning("MNAME_HAS_NO_ADDRESS", **FAULTY, mname="gone.{zone}")], {}),
          ("is an alias at one site", aliased("ns1", "ns2"),
           [notice("MNAME_IS_CNAME", **FAULTY)], {}),
          ("is an alias outside", soa(mname="p.test."), [notice("MNAME_IS_CNAME", **FAULTY)],
           {"outside": "p.test CNAME ns1.{zone}"}),
          ("is a dangling alias", soa(mname="q.test."),
           [notice("MNAME_IS_CNAME"), warning("MNAME_HAS_NO_ADDRESS", **FAULTY)],
           {"outside": "q.test CNAME gone.test."}),
          ("cannot be looked up", soa(mname="r.test."), [warning("LOOKUP_FAILED")],
           {"outside": "r.test SERVFAIL"}))),
]

OWN_LEVELS = [
    scenario("outside RST, these faults fail nothing",
             [*soa(rname="noc.gone", mname="ns2", retry=1), when("", drop, server="ns1.v6")],
             [notice("MULTIPLE_SOA_RNAMES"), notice("MULTIPLE_SOA_MNAMES"), info("NO_RESPONSE"),
              notice("MULTIPLE_SOA_TIME_PARAMETER_SET"), notice("RNAME_MAIL_DOMAIN_INVALID")],
             options=()),
]

CASES = f"{NEED_ONE_SOA} {NEED_EACH_SOA} ZONE10".replace(" ", ",")
SCENARIOS = [*ANSWERS, *RNAME, *MNAME, *OWN_LEVELS]

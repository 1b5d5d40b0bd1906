"""Zonemaster's cases about what a server gives away: its zone, its version, upward referrals."""

import dns.rrset

from .language import (FAULTY, NODES, SITE, Scenario, drop, info, notice, rcode, refuse, reply,
                       warning, when)

OLD = NODES[-2:]
NEWER = NODES[:-2]
FLEET = {"old_agents": OLD}
OLD_AGENTS = notice("NAMESERVER03_AGENT_TOO_OLD", nodes=OLD)
transfer = reply("NOERROR", "AA", answer="@ SOA ns1 hostmaster 1 2 3 4 5")


def version(text, rdclass="CH", owner="version.bind."):
    def action(exchange):
        reply("NOERROR", "AA")(exchange)
        exchange.response.answer.append(dns.rrset.from_text(owner, 0, rdclass, "TXT", text))
    return [when("version.bind. TXT", action, **FAULTY)]


CASES = "NAMESERVER03,NAMESERVER07,NAMESERVER15"
SCENARIOS = [
    Scenario("servers that give nothing away", [when("@ AXFR", refuse)], exact=True, expect=[
        info("AXFR_FAILURE", nodes=NEWER, every=True), OLD_AGENTS,
        info("NO_UPWARD_REFERRAL", nsname_list="ns1.{zone};ns2.{zone}"),
        info("N15_NO_VERSION_REVEALED", "ns1 ns2", NODES)]),
    Scenario("one site allows a transfer", [when("@ AXFR", transfer, **FAULTY)],
             [notice("AXFR_AVAILABLE", nodes=SITE, every=True)]),
    Scenario("a server drops the AXFR query", [when("@ AXFR", drop, server="ns2")],
             [info("AXFR_FAILURE", "ns2.v4", NEWER)]),

    Scenario("one site refers to the root",
             [when(". NS", reply("NOERROR", authority=". NS a.root.test."), **FAULTY)],
             [warning("UPWARD_REFERRAL", "ns2.v6", SITE)]),
    Scenario("a server also has the root zone",
             [when(". NS", reply("NOERROR", "AA", answer=". NS a.root.test."))],
             [info("NO_UPWARD_REFERRAL")]),
    Scenario("the root", name=".", only="NAMESERVER07", exact=True,
             expect=[info("UPWARD_REFERRAL_IRRELEVANT")]),

    Scenario("one site reveals its version", version(r'" \009NSD" " 4 "'), [
        notice("N15_SOFTWARE_VERSION", **FAULTY, query_name="version.bind", string="NSD 4")]),
    Scenario("a version of class IN", version('"4"', "IN"),
             [warning("N15_WRONG_CLASS", **FAULTY), notice("N15_SOFTWARE_VERSION")]),
    *(Scenario(title, faults, [info("N15_NO_VERSION_REVEALED")], only="NAMESERVER15", exact=True)
      for title, faults in {
          "a blank version": version('" "'),
          "a version under another name": version('"4"', owner="other."),
          "a few nodes lose the version query": [when("version.bind. TXT", drop, nodes=SITE)],
          "a dead server is not asked about its version": [when("", drop, server="ns2")]}.items()),
    Scenario("version queries fail", [when("version.bind. TXT", drop, server="ns1"),
                                      when("version.server. TXT", rcode("SERVFAIL"), **FAULTY)],
             [notice("N15_ERROR_ON_VERSION_QUERY", "ns1", query_name="version.bind"),
              notice("N15_ERROR_ON_VERSION_QUERY", **FAULTY, query_name="version.server")]),
]

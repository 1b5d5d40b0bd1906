"""The cases that need more than every agent can do, in a fleet where a few agents cannot."""

from .language import NODES, SITE, Scenario, info, notice, result, warning, when
from .shapes import also_from, truncate

CASES = "NAMESERVER04,NAMESERVER13"
FLEET = {"old_agents": SITE}
NEWER = [node for node in NODES if node not in SITE]
moved_to_tcp = result(truncated=True, tcp=True)

SCENARIOS = [
    Scenario("the others take part", exact=True, expect=[
        notice("NAMESERVER04_AGENT_TOO_OLD", nodes=SITE), info("SAME_SOURCE_IP", nodes=NEWER)]),
    Scenario("the others find faults",
             [when("@ DNSKEY", moved_to_tcp, nodes=SITE),
              when("@ DNSKEY", truncate(opt=False), nodes=NEWER),
              when("@ SOA", also_from("extra.v4"), server="ns1.v4", nodes=NEWER)],
             [notice("NAMESERVER13_AGENT_TOO_OLD", nodes=SITE),
              warning("MISSING_OPT_IN_TRUNCATED", nodes=NEWER, every=True),
              warning("DIFFERENT_SOURCE_IP", "ns1.v4", NEWER)]),
    Scenario("no node reports the truncated response", [when("@ DNSKEY", moved_to_tcp)],
             [notice("NAMESERVER13_AGENT_TOO_OLD", nodes=NODES)],
             outcomes={"NAMESERVER13": "skipped"}),
]

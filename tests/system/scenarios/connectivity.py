"""CONNECTIVITY01 and 02."""

from .language import (NODES, SITE, Scenario, add, drop, error, flags, notice, refuse, reply,
                       result, warning, when)
from .shapes import at_site, unanswered

CASES = "CONNECTIVITY01,CONNECTIVITY02"
RDATA = {"SOA": "a b 1 2 3 4 5", "NS": "ns1"}
NS = "ns2.{zone}/{ns2.v6}"


def faults_of_question(cn, over, rdtype):
    def fault(title, action, tag, **args):
        return at_site(f"{rdtype} over {over}: {title}", f"@ {rdtype}", action, tcp=over == "TCP",
                       expect=[warning(f"{cn}_{tag}_{over}", ns=NS, **args)])

    return [
        *unanswered(f"{rdtype} over {over} is dropped", f"@ {rdtype}", warning,
                    f"{cn}_NO_RESPONSE_{rdtype}_QUERY_{over}", tcp=over == "TCP"),
        fault("refused", refuse, f"UNEXPECTED_RCODE_{rdtype}_QUERY", rcode="REFUSED"),
        fault("a referral", reply("NOERROR", authority=f"@ {rdtype} {RDATA[rdtype]}"),
              f"MISSING_{rdtype}_RECORD"),
        fault("another owner", reply("NOERROR", "AA", answer=f"www {rdtype} {RDATA[rdtype]}"),
              f"WRONG_{rdtype}_RECORD", domain_found="www.{zone}", domain_expected="{zone}"),
        fault("no AA", flags(""), f"{rdtype}_RECORD_NOT_AA"),
    ]


SCENARIOS = [
    Scenario("a sound zone", exact=True),
    *(scenario for cn, over in (("CN01", "UDP"), ("CN02", "TCP")) for scenario in (
        *faults_of_question(cn, over, "SOA"), *faults_of_question(cn, over, "NS"),
        *unanswered(f"all {over} is dropped", "", warning, f"{cn}_NO_RESPONSE_{over}",
                    tcp=over == "TCP"))),
    at_site("a response that does not parse is none", "@ SOA", add("answer", "@ A raw 01"),
            tcp=False, expect=[warning("CN01_NO_RESPONSE_SOA_QUERY_UDP")]),
    Scenario("an address truncates and has no TCP",
             [when("", drop, server="ns2.v4", tcp=True),
              when("", drop, result(truncated=True, tcp=True), server="ns2.v4", tcp=False)],
             [warning(tag, "ns2.v4", NODES)
              for tag in ("CN01_TRUNCATED_WITHOUT_TCP", "CN02_NO_RESPONSE_TCP")]),
    Scenario("a few nodes do not reach an address", [when("", drop, server="ns2", nodes=SITE)]),
    Scenario("11 of 20 nodes are enough", [when("", drop, server="ns2", nodes=NODES[:9])]),
    Scenario("10 of 20 are not", [when("", drop, server="ns2.v4", nodes=NODES[:10])],
             [warning(tag, "ns2.v4", NODES[:10])
              for tag in ("CN01_NO_RESPONSE_UDP", "CN02_NO_RESPONSE_TCP")]),
    Scenario("a server that only the zone lists is asked too",
             [when("@ SOA", refuse, server="extra.v4", tcp=False)],
             [warning("CN01_UNEXPECTED_RCODE_SOA_QUERY_UDP", "extra.v4", NODES)],
             zone={"ns": {"ns1": "ns1", "ns2": "ns2", "extra": "extra"}},
             delegation={"ns": {"ns1": "ns1", "ns2": "ns2"}}),
    Scenario("RST fails a zone that nobody serves", [when("", drop)], options=("--suite", "rst"),
             expect=[error("CN01_NO_RESPONSE_UDP"), error("CN02_NO_RESPONSE_TCP")]),
    Scenario("IPv4 is disabled", options=("--no-ipv4",), expect=[
        notice("CN01_IPV4_DISABLED", ns_list="ns1.{zone}/{ns1.v4};ns2.{zone}/{ns2.v4}")]),
    Scenario("IPv6 is disabled", options=("--no-ipv6",), expect=[
        notice("CN01_IPV6_DISABLED", ns_list="ns1.{zone}/{ns1.v6};ns2.{zone}/{ns2.v6}")]),
]

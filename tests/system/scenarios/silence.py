"""The criteria, DNS32, and what missing answers mean. With ns1 and ns2 a node asks 44 questions."""

from .language import (ABSENT, FAULTY, NODES, SITE, Scenario, add, drop, error, flags, info, notice,
                       result, rewrite, warning, when)

PDT = [f"DNS{number}" for number in (16, 17, 18, 19, 20, 21, 32, 33, 34, 35)]
OTHERS = [case for case in PDT if case not in ("DNS32", "DNS33")]
# Ten addresses and 170 questions: one dead address leaves exactly 90%.
FIVE = {"ns": {f"ns{number}": f"ns{number}" for number in range(1, 6)}}
DEAD = when("", drop, server="ns5.v6")
DEAD_FINDINGS = [error("DNS32_UNREACHABLE", "ns5.v6", NODES, transport="udp"),
                 error("DNS33_SILENT", "ns5.v6", NODES),
                 *(warning(f"{case}_SERVER_UNJUDGED", "ns5.v6") for case in OTHERS)]
NO_QUORUM = [error(f"{case}_QUORUM_NOT_MET") for case in PDT]
OWN_QUESTIONS = {"@ DNSKEY": ["DNS16"], ABSENT: ["DNS17"], "ns1 A": ["DNS18"],
                 "@ NS": ["DNS20", "DNS34"], "nic SOA": ["DNS35"]}


def incomplete(nodes):
    """They lose 5 of 44 answers, but no address is silent on any question."""
    questions = ["@ DNSKEY", ABSENT, "ns1 A", "ns2 A", "@ NS"]
    return [when(question, drop, server=server, nodes=half)
            for half, server in ((nodes[::2], "ns1.v4"), (nodes[1::2], "ns2.v4"))
            for question in questions]


CASES = "pdt"
SCENARIOS = [
    Scenario("a healthy zone", exact=True, report={
        "verdict": "pass", "conforming": True, "nodes": [{"asked": 44, "answered": 44}] * 20,
        "criteria": {"available": 20, "complete": 20, "quorum": "met"}}),
    Scenario("exactly 90% is complete", [DEAD], DEAD_FINDINGS, zone=FIVE, report={
        "nodes": [{"status": "complete", "asked": 170, "answered": 153}] * 20}),
    Scenario("one answer fewer is not", [DEAD, when("@ NS", drop, server="ns1.v4", nodes=["n01"])],
             DEAD_FINDINGS, zone=FIVE,
             report={"nodes": [{"status": "incomplete"}, *[{"status": "complete"}] * 19]}),
    Scenario("11 of 20 complete nodes are a quorum", incomplete(NODES[:9]),
             report={"verdict": "pass", "criteria": {"complete": 11, "quorum": "met"}}),
    Scenario("10 of 20 are not", incomplete(NODES[:10]), NO_QUORUM, report={
        "criteria": {"complete": 10, "quorum": "not-met"}, "loss": [{"lost": 25}, {"lost": 25}]}),
    Scenario("one dead address of four costs the quorum", [when("", drop, server="ns2.v6")],
             [error("DNS21_QUORUM_NOT_MET"), warning("DNS21_SERVER_UNJUDGED")], only="DNS21",
             report={"loss": [{"servers": ["ns2.{zone}/{ns2.v6}"], "lost": 220}]}),
    Scenario("an incomplete node's answers are judged",
             [*incomplete(["n01"]), when("@ SOA", flags(""), server="ns2", nodes=["n01"])],
             [error("DNS33_NOT_AUTHORITATIVE", "ns2", ["n01"])],
             report={"criteria": {"complete": 19}}),
    Scenario("nothing answers", [when("", drop)], [
        *NO_QUORUM, error("DNS32_UNREACHABLE"), error("DNS33_SILENT"), warning("DNS21_NO_ANSWER"),
        *(warning(f"{case}_SERVER_UNJUDGED") for case in OTHERS),
        *(error(f"{case}_NO_ANSWER") for case in PDT if case != "DNS21")]),

    *(Scenario(f"10 of 20 get no answer to {question}",
               [when(question, drop, server="ns2.v4", nodes=NODES[:10])],
               [error(f"{case}_SILENT", "ns2.v4", NODES[:10]) for case in cases])
      for question, cases in OWN_QUESTIONS.items()),
    *(Scenario(f"9 of 20 get no answer to {question}",
               [when(question, drop, server="ns2.v4", nodes=NODES[:9])],
               [notice(f"{case}_LOSS", "ns2.v4", NODES[:9]) for case in cases], exact=True)
      for question, cases in OWN_QUESTIONS.items()),
    Scenario("silence is not recursion", [when("example.com. SOA", drop, server="ns2")],
             [warning("DNS21_SILENT", "ns2")], report={"verdict": "warning"}),
    Scenario("not even everywhere", [when("example.com. SOA", drop)],
             [warning("DNS21_SILENT"), warning("DNS21_NO_ANSWER")]),
    Scenario("10 of 20 get no answer over TCP",
             [when("", drop, server="ns2", nodes=NODES[:10], tcp=True)],
             [error(tag, "ns2", NODES[:10], transport="tcp")
              for tag in ("DNS32_UNREACHABLE", "DNS33_SILENT")]),
    Scenario("9 of 20 get no answer over TCP",
             [when("", drop, server="ns2", nodes=NODES[:9], tcp=True)],
             [warning("DNS32_PARTLY_UNREACHABLE", "ns2", NODES[:9]), notice("DNS33_LOSS")]),
    Scenario("TC over TCP is no answer", [when("@ SOA", flags("AA TC"), server="ns2", tcp=True)],
             [error(tag, "ns2", NODES, transport="tcp")
              for tag in ("DNS32_UNREACHABLE", "DNS33_SILENT")]),
    Scenario("nor is it at one site", [when("@ SOA", flags("AA TC"), **FAULTY, tcp=True)],
             [warning("DNS32_PARTLY_UNREACHABLE", **FAULTY), notice("DNS33_LOSS", **FAULTY)]),
    Scenario("a dead anycast site", [when("", drop, **FAULTY)],
             [warning("DNS32_PARTLY_UNREACHABLE", **FAULTY, transport="udp"),
              notice("DNS19_LOSS", **FAULTY), notice("DNS21_LOSS", **FAULTY)]),
    Scenario("TC shows that UDP works, though the retry fails",
             [when("@ SOA", drop, server="ns2.v4", tcp=True),
              when("@ SOA", drop, result(truncated=True, tcp=True), server="ns2.v4", tcp=False)],
             [error("DNS32_UNREACHABLE", transport="tcp", every=True),
              error("DNS33_SILENT", transport="tcp", every=True)], only="DNS32 DNS33"),

    *(Scenario(f"a response {what} is no answer", [when("@ NS", action, **FAULTY)], exact=True,
               expect=[notice("DNS20_LOSS", **FAULTY), notice("DNS34_LOSS", **FAULTY)])
      for what, action in (
          ("with trailing bytes", rewrite(lambda wire: wire + b"\0")),
          ("cut short", rewrite(lambda wire: wire[:-1])),
          ("without QR", rewrite(lambda wire: wire[:2] + b"\x04" + wire[3:])),
          ("with another ID", rewrite(lambda wire: b"\1" + wire[1:])),
          ("to another question", rewrite(lambda wire: wire.replace(b"zone", b"zine", 1))),
          ("without a question or an error", rewrite(lambda wire: wire[:4] + bytes(8))),
          ("with overlong RDATA", add("additional", "ns1 A raw 0102030405")),
          ("with an empty NSEC3", add("authority", "a NSEC3 raw")),
          ("with a short RRSIG", add("answer", "@ RRSIG raw 00020f01")))),
    Scenario("a TXT of 16,000 empty strings is one", exact=True,
             faults=[when("@ NS", add("additional", f"a TXT raw {'00' * 16000}"), nodes=SITE)]),

    *(Scenario(f"the delegation has no IPv{absent} address",
               zone={"ns": {"ns1": f"ns1.v{10 - absent}", "ns2": f"ns2.v{10 - absent}"}},
               expect=[warning("DNS32_NO_ADDRESS_IN_FAMILY", family=f"IPv{absent}")])
      for absent in (4, 6)),
    *(Scenario(f"--no-ipv{version} leaves that family alone",
               [when("", drop, server=f"ns1.v{version} ns2.v{version}")],
               [info(f"IPV{version}_DISABLED")], options=(f"--no-ipv{version}",), exact=True,
               report={"conforming": False, "nodes": [{"asked": 22, "answered": 22}] * 20})
      for version in (4, 6)),
    Scenario("--no-ipv6 still checks IPv6 glue", options=("--no-ipv6",),
             delegation={"ns": {"ns1": "ns1.v4 extra.v6", "ns2": "ns2"}},
             expect=[error("DNS18_GLUE_MISSING", "ns1.v4 ns2.v4", address="{extra.v6}")]),
]

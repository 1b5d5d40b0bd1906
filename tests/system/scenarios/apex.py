"""DNS19, DNS20, DNS21, DNS33, DNS34 and DNS35."""

import time

from .keys import ZSK
from .language import (DAY, EVERYWHERE, FAULTY, NODES, NOW, Scenario, add, alter, error, flags,
                       notice, rcode, refuse, reply, rewrite, serve, sign, ttl, warning, when,
                       without)

TODAY, LAST_WEEK = (int(time.strftime("%Y%m%d00", time.gmtime(NOW - days * DAY)))
                    for days in (0, 7))
REVIEW = {"DNS19": "review"}
THREE = {"ns1": "ns1", "ns2": "ns2", "ns3": "ns3"}
OUTSIDE = "example.com. SOA"
OUTSIDE_SOA = "example.com. SOA a. b. 1 2 3 4 5"

SOA = [
    *(Scenario(f"one site has another SOA {name}",
               [when("@ SOA", alter("SOA", **{name: value}), sign("SOA", ZSK), **FAULTY)],
               [error("DNS19_SOA_DIFFERS", **FAULTY)])
      for name, value in (("mname", "other."), ("rname", "other."), ("refresh", 1), ("retry", 1),
                          ("expire", 1), ("minimum", 1))),
    Scenario("on a tie, every SOA deviates",
             [when("@ SOA", alter("SOA", retry=1), sign("SOA", ZSK), server="ns2")],
             [error("DNS19_SOA_DIFFERS", "ns1"), error("DNS19_SOA_DIFFERS", "ns2")]),
    Scenario("another field and serial fail, and need no review",
             [when("@ SOA", alter("SOA", retry=1, serial=1), sign("SOA", ZSK), **FAULTY)],
             [error("DNS19_SOA_DIFFERS", **FAULTY), warning("DNS19_SERIAL_DIFFERS")]),
    Scenario("no SOA, though with AA", [when("@ SOA", reply("NOERROR", "AA"), **FAULTY)],
             [error("DNS19_NO_SOA", **FAULTY), error("DNS16_NO_SOA"), warning("DNS33_NO_SOA")]),
    Scenario("two SOAs", [when("@ SOA", add("answer", "@ SOA a b 1 2 3 4 5"), **FAULTY)],
             [error("DNS19_MULTIPLE_SOA", **FAULTY)], only="DNS19"),
    Scenario("other TTLs", [when("", ttl("SOA", 7), ttl("NS", 7), **FAULTY)],
             [notice("DNS19_TTL_DIFFERS", **FAULTY, ttl=7), notice("DNS20_TTL_DIFFERS", **FAULTY)]),
    Scenario("other letter case", name="lettercase.", exact=True, faults=[when("", rewrite(
        lambda wire: wire.replace(b"\x0alettercase", b"\x0aLetterCase") if b"xx--" not in wire
        else wire), **FAULTY)]),
    *(Scenario(title, [when("", serve(serial=there), **FAULTY)], zone={"serial": usual},
               expect=[warning("DNS19_SERIAL_DIFFERS", **FAULTY, serials=serials)],
               outcomes=REVIEW, report={"verdict": "review"})
      for title, usual, there, serials in (
          ("a counter serial is behind", 50, 47,
           [{"serial": 50, "distance": 0}, {"serial": 47, "distance": 3, "lag_seconds": None,
                                            "nodes": FAULTY["nodes"]}]),
          ("the serial has wrapped", 2, 2**32 - 3, [{"serial": 2}, {"distance": 5}]),
          ("serials on both sides of 2^31", 2**31 + 1, 2**31 - 1,
           [{"serial": 2**31 + 1}, {"distance": 2}]),
          ("a Unix-time serial is behind", NOW, NOW - 900,
           [{"serial": NOW}, {"distance": 900, "lag_seconds": 900}]),
          ("a date serial is behind", TODAY + 1, LAST_WEEK + 5,
           [{"serial": TODAY + 1}, {"lag_seconds": 7 * DAY}]))),
    Scenario("three of four servers have an old serial",
             [when("", serve(serial=51), server="ns4")], outcomes=REVIEW,
             zone={"serial": 50, "ns": {**THREE, "ns4": "ns4"}},
             expect=[warning("DNS19_SERIAL_DIFFERS", "ns1 ns2 ns3",
                             serials=[{"serial": 51}, {"serial": 50, "distance": 1}])]),
    Scenario("an old serial over TCP only", [when("", serve(serial=1), **FAULTY, tcp=True)],
             [warning("DNS19_SERIAL_DIFFERS", **FAULTY)], outcomes=REVIEW),
    Scenario("every node sees another serial",
             [when("", serve(serial=number), nodes=[node]) for number, node in enumerate(NODES)],
             [warning("DNS19_SERIAL_DIFFERS", "ns1 ns2", NODES[:-1],
                      serials=[{"distance": number} for number in range(20)])], outcomes=REVIEW),
]

NS = [
    Scenario("one site has a further NS", [when("@ NS", serve(ns=THREE), **FAULTY)],
             [error(tag, **FAULTY, extra="ns3.{zone}", missing="none")
              for tag in ("DNS20_NS_DIFFERS", "DNS34_NS_MISMATCH")]),
    Scenario("one site lacks an NS", [when("@ NS", serve(ns={"ns1": "ns1"}), **FAULTY)],
             [error(tag, **FAULTY, missing="ns2.{zone}")
              for tag in ("DNS20_NS_DIFFERS", "DNS34_NS_MISMATCH")]),
    Scenario("on a tie, the delegation's NS set is the right one",
             [when("@ NS", serve(ns=THREE), server="ns1")],
             [error("DNS20_NS_DIFFERS", "ns1"), error("DNS34_NS_MISMATCH", "ns1")]),
    Scenario("the most common NS set need not be the delegation's",
             [when("@ NS", serve(ns=THREE)), when("@ NS", serve(), **FAULTY)],
             [error("DNS20_NS_DIFFERS", **FAULTY), error("DNS34_NS_MISMATCH")]),
    Scenario("only the zone has a server", zone={"records": "@ NS ns3"},
             expect=[error("DNS34_NS_MISMATCH", **EVERYWHERE, extra="ns3.{zone}")]),
    Scenario("only the delegation has a server",
             delegation={"ns": {"ns1": "ns1", "ns2": "ns2", "a.test.": "ns3"}},
             expect=[error("DNS34_NS_MISMATCH", "ns1 ns2 ns3", missing="a.test.")]),
    Scenario("the NS set is not in the answer section",
             [when("@ NS", reply("NOERROR", authority="@ NS ns1\n@ NS ns2"), **FAULTY)],
             [error("DNS20_NO_NS", **FAULTY), error("DNS34_NS_MISMATCH", **FAULTY)]),
]

RECURSION = [
    Scenario("SERVFAIL for an outside name", [when(OUTSIDE, reply("SERVFAIL", "RD RA"))]),
    Scenario("REFUSED without the question",
             [when(OUTSIDE, rewrite(lambda wire: wire[:4] + bytes(8)))], exact=True),
    *(Scenario(f"an outside name gets {what}", [when(OUTSIDE, response, **FAULTY)],
               [error(tag, **FAULTY)])
      for what, tag, response in (
          ("an answer", "DNS21_RECURSION", reply("NOERROR", "RD RA", answer=OUTSIDE_SOA)),
          ("a resolver's NXDOMAIN", "DNS21_RECURSION", reply("NXDOMAIN", "RD RA")),
          ("an upward referral", "DNS21_REFERRAL", reply("NOERROR", authority=". NS a.root.")),
          ("AA", "DNS21_CLAIMS_AUTHORITY", reply("NOERROR", "AA", answer=OUTSIDE_SOA)),
          ("NXDOMAIN with AA", "DNS21_CLAIMS_AUTHORITY", reply("NXDOMAIN", "AA")),
          ("an empty NOERROR", "DNS21_NOT_REFUSED", reply("NOERROR")),
          ("NOTAUTH", "DNS21_NOT_REFUSED", reply("NOTAUTH")),
          ("an extended RCODE that ends like REFUSED", "DNS21_NOT_REFUSED", reply("21")))),
    Scenario("BADVERS is not NOERROR", [when(OUTSIDE, reply("BADVERS", "RA"))],
             [error("DNS21_NOT_REFUSED", rcode="BADVERS")]),
    Scenario("another outside name", [when("other.test. SOA", reply("NXDOMAIN", "RA"))],
             [error("DNS21_RECURSION", name="other.test.")],
             options=("--recursion-name", "other.test")),
    Scenario("the outside name is not inside com", name="com."),
    Scenario("no name is outside the root", name=".", expect=[notice("DNS21_NO_OUTSIDE_NAME")],
             outcomes={"DNS21": "skipped"}),
]

AUTHORITY = [
    *(Scenario(f"no AA over {transport}", [when("@ SOA", flags(""), **FAULTY, tcp=tcp)],
               [error("DNS33_NOT_AUTHORITATIVE", **FAULTY, transport=transport)])
      for transport, tcp in (("udp", False), ("tcp", True))),
    Scenario("a site that never sets AA fails one case", [when("", flags(""), **FAULTY)],
             [error("DNS33_NOT_AUTHORITATIVE", **FAULTY)]),
    Scenario("one wrong answer at one node",
             [when("@ SOA", flags(""), server="ns1.v6", nodes=["n20"], tcp=True)],
             [error("DNS33_NOT_AUTHORITATIVE", "ns1.v6", ["n20"])], report={"verdict": "fail"}),
    Scenario("a refusing server is reachable", [when("", refuse, server="ns2")], only="DNS32 DNS33",
             expect=[error("DNS33_NOT_AUTHORITATIVE", "ns2")],
             report={"criteria": {"complete": 20}}),
]

REFERRAL = [
    *(Scenario(f"the subdomain {what}", [when("nic SOA", *actions, **FAULTY)],
               [error(tag, **FAULTY)])
      for what, tag, *actions in (
          ("has no DS", "DNS35_NO_DS", without("DS")),
          ("has only another name's DS", "DNS35_NO_DS", without("DS"),
           add("authority", f"other DS 1 13 2 {'00' * 32}")),
          ("is referred to with NXDOMAIN", "DNS35_WRONG_RCODE", rcode("NXDOMAIN")),
          ("has no NS", "DNS35_NO_REFERRAL", without("NS")),
          ("does not exist", "DNS35_NO_REFERRAL", reply("NXDOMAIN", "AA")))),
    Scenario("the same server hosts the subdomain", hosted={"ns2": ("nic", "")},
             expect=[error("DNS35_SUBDOMAIN_HOSTED", "ns2", NODES)]),
    Scenario("--subdomain names another", hosted={"ns2": ("nic", "")},
             zone={"records": f"other NS a.test.\nother DS 1 13 2 {'00' * 32}"},
             options=("--subdomain", "other")),
]

CASES = "pdt"
SCENARIOS = [*SOA, *NS, *RECURSION, *AUTHORITY, *REFERRAL]

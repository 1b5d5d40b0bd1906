"""The NAMESERVER cases."""

from functools import partial

from .language import (EVERYWHERE, NODES, SITE, Scenario, add, drop, error, flags, info, notice,
                       rcode, refuse, reply, rewrite, warning, when, without)
from .shapes import (UNKNOWN_FLAG, UNKNOWN_OPTION, also_from, at_site, edns, no_edns, truncate,
                     unanswered, with_edns, with_first_capital, with_flag, with_option,
                     with_version_1)

CASES = ",".join(f"NAMESERVER{number:02}" for number in (1, 2, 4, 5, 6, 8, 9, 10, 11, 12, 13))
NS = "ns2.{zone}/{ns2.v6}"
FOREIGN = [f"xn--nameservertest.{zone}. A" for zone in ("iis.se", "icann.org", "ripe.net")]
formerr = reply("FORMERR")


def case(number):
    """The three ways to write a scenario, looking at this case alone."""
    return [partial(each, only=f"NAMESERVER{number:02}")
            for each in (Scenario, at_site, unanswered)]


def nameserver01():
    scenario, site, dropped = case(1)

    def denied(questions):
        return [when(each, rcode("NXDOMAIN"), server="ns2.v6", nodes=SITE) for each in questions]

    def over_udp(questions, nodes=NODES):
        return [when(each, drop, server="ns2.v6", nodes=nodes, tcp=False) for each in questions]

    limited = over_udp(FOREIGN[1:])
    return [
        site("one answer has RA", FOREIGN[1], flags("RA"), expect=[error("IS_A_RECURSOR", ns=NS)]),
        scenario("three foreign names are denied", denied(FOREIGN),
                 [error("IS_A_RECURSOR", "ns2.v6", SITE, every=True)]),
        scenario("two foreign names are denied", denied(FOREIGN[:2])),
        *dropped("a foreign name is dropped", FOREIGN[2], info, "NO_RESPONSE"),
        scenario("a rate limit lets one refusal out", [*limited, *over_udp(FOREIGN[:1], NODES[1:])],
                 [notice("NAMESERVER01_RATE_LIMITED", "ns2.v6", NODES),
                  info("NO_RECURSOR", "ns2.v6", NODES)], exact=True),
        scenario("a rate limit hides no recursion",
                 [*limited, when(FOREIGN[2], flags("RA"), server="ns2.v6", tcp=True)],
                 [error("IS_A_RECURSOR", "ns2.v6", NODES)]),
        scenario("a filter at most sites is no rate limit", over_udp(FOREIGN, NODES[1:]),
                 [info("NO_RESPONSE", "ns2.v6", NODES[1:]), info("NO_RECURSOR")], exact=True),
    ]


def nameserver02():
    scenario, site, dropped = case(2)

    def fault(title, *actions, expect):
        return site(f"EDNS: {title}", "@ SOA", with_edns(*actions), expect=[expect])

    return [
        *dropped("EDNS is dropped", "@ SOA", error, "BREAKS_ON_EDNS", action=with_edns(drop)),
        scenario("a dead server does not break on EDNS", [when("", drop, server="ns2.v6")],
                 [info("NO_RESPONSE", "ns2.v6", NODES)], exact=True),
        fault("FORMERR", formerr, no_edns, expect=warning("NO_EDNS_SUPPORT", ns=NS)),
        fault("FORMERR with an OPT record", formerr, expect=warning("NS_ERROR")),
        fault("no OPT record", no_edns, expect=error("EDNS_RESPONSE_WITHOUT_EDNS")),
        fault("another version", edns(1), expect=error("EDNS_VERSION_ERROR", domain="{zone}")),
        fault("no SOA", without("SOA"), expect=warning("NS_ERROR")),
    ]


def nameserver04():
    _, site, _ = case(4)
    return [
        site("the only response is from elsewhere", "@ SOA", also_from("extra.v6"), drop,
             expect=[warning("DIFFERENT_SOURCE_IP", ns=NS, source="{extra.v6}")]),
        site("a second response is from elsewhere", "@ SOA", also_from("extra.v6"),
             expect=[warning("DIFFERENT_SOURCE_IP")]),
        site("what came from elsewhere is no response", "@ SOA",
             also_from("extra.v6", lambda wire: wire.replace(b"zone", b"tone")), expect=[]),
        site("what came from elsewhere has another ID", "@ SOA",
             also_from("extra.v6", lambda wire: b"\1" + wire[1:]), expect=[]),
        site("elsewhere is the address itself", "@ SOA", also_from("ns2.v6"), expect=[]),
        Scenario("a response from elsewhere answers nothing",
                 [when("@ SOA", also_from("extra.v6"), drop, server="ns2.v6")],
                 [warning("DIFFERENT_SOURCE_IP", "ns2.v6", NODES), info("NO_RESPONSE", "ns2.v6")],
                 only="NAMESERVER02 NAMESERVER04"),
    ]


def nameserver05():
    _, site, dropped = case(5)
    return [
        *dropped("AAAA is dropped", "@ AAAA", error, "AAAA_QUERY_DROPPED"),
        *dropped("A is dropped", "@ A", info, "NO_RESPONSE"),
        site("AAAA is denied", "@ AAAA", rcode("NXDOMAIN"),
             expect=[error("AAAA_UNEXPECTED_RCODE", rcode="NXDOMAIN")]),
        site("an AAAA of 4 bytes", "@ AAAA", add("answer", "@ AAAA raw c0000201"),
             expect=[error("AAAA_BAD_RDATA", length=4)]),
        site("an AAAA of 16 bytes", "@ AAAA", add("answer", "@ AAAA ::1"),
             expect=[info("AAAA_WELL_PROCESSED", **EVERYWHERE)]),
        site("both are refused", "", refuse,
             expect=[warning("A_UNEXPECTED_RCODE", rcode="REFUSED")]),
    ]


def nameserver06():
    scenario, site, _ = case(6)
    given = {"ns": {"ns1": "ns1", "ns2": "ns2"}}

    def listing(name, **fields):
        return dict(zone={"records": f"@ NS {name}"}, delegation=given, **fields)

    return [
        site("one site lists a name without an address", "@ NS", add("answer", "@ NS gone"),
             expect=[error("CAN_NOT_BE_RESOLVED", nsname_list="gone.{zone}")]),
        scenario("an outside name resolves", expect=[info("CAN_BE_RESOLVED")],
                 **listing("a.{zone}test.", outside="a.{zone}test. A {extra.v4}")),
        scenario("an outside name does not exist", **listing("b.{zone}test."),
                 expect=[error("CAN_NOT_BE_RESOLVED", nsname_list="b.{zone}test.")]),
        scenario("the resolver cannot tell", expect=[warning("LOOKUP_FAILED")], exact=True,
                 **listing("c.{zone}test.", outside="c.{zone}test. SERVFAIL")),
        scenario("a given name has no address", delegation={"ns": given["ns"] | {"bare": ""}},
                 expect=[error("CAN_NOT_BE_RESOLVED", nsname_list="bare.{zone}")]),
        scenario("no name has an address", delegation={"ns": {"ns1": "", "ns2": ""}},
                 expect=[error("NO_RESOLUTION")]),
    ]


def letter_case():
    scenario, site, _ = case(9)
    differ = partial(error, "CASE_QUERIES_RESULTS_DIFFER", type="SOA", domain="www.{zone}")
    lower = rewrite(lambda wire: wire[:12] + wire[12:24].lower() + wire[24:])
    alias = reply("NOERROR", "AA", answer="www CNAME ns1")
    return [
        at_site("the question comes back in lower case", "www SOA", lower,
                expect=[warning("QNAME_CASE_INSENSITIVE", ns=NS)]),
        site("one spelling is refused", "www SOA", with_first_capital(refuse), expect=[
            differ(), warning("CASE_QUERY_DIFFERENT_RC", rcode1="REFUSED", rcode2="NXDOMAIN")]),
        site("one spelling has records", "www SOA", with_first_capital(alias),
             expect=[differ(), warning("CASE_QUERY_DIFFERENT_ANSWER")]),
        site("the spellings have other records", "www SOA", alias,
             with_first_capital(reply("NOERROR", "AA", answer="www CNAME ns2")),
             expect=[differ(), warning("CASE_QUERY_DIFFERENT_ANSWER")]),
        site("the records differ in case and serial", "www SOA",
             reply("NOERROR", "AA", answer="www SOA a b 1 2 3 4 5"),
             with_first_capital(reply("NOERROR", "AA", answer="WWW SOA A b 2 2 3 4 5")),
             expect=[info("CASE_QUERY_SAME_ANSWER", "ns2.v6", SITE)]),
        scenario("one spelling is dropped",
                 [when("www SOA", with_first_capital(drop), server="ns2.v6")],
                 [differ("ns2.v6", NODES), warning("CASE_QUERY_NO_ANSWER", "ns2.v6", NODES)]),
        site("one site drops one spelling", "www SOA", with_first_capital(drop),
             expect=[warning("CASE_QUERIES_RESULTS_DIFFER"), warning("CASE_QUERY_NO_ANSWER")]),
        scenario("both spellings are dropped", [when("www SOA", drop, server="ns2.v6")]),
    ]


def nameserver10():
    _, site, dropped = case(10)

    def fault(title, *actions, expect):
        return site(f"version 1: {title}", "@ SOA", with_version_1(*actions), expect=[expect])

    return [
        *dropped("version 1 is dropped", "@ SOA", warning, "N10_NO_RESPONSE_EDNS1_QUERY",
                 action=with_version_1(drop)),
        fault("NOERROR", rcode("NOERROR"),
              expect=warning("N10_UNEXPECTED_RCODE", rcode="NOERROR", ns_ip_list="{ns2.v6}")),
        fault("BADVERS of version 1", edns(1), expect=warning("N10_EDNS_RESPONSE_ERROR")),
        fault("BADVERS with the SOA", add("answer", "@ SOA a b 1 2 3 4 5"),
              expect=warning("N10_EDNS_RESPONSE_ERROR")),
        site("version 1 is not judged without version 0", "@ SOA", with_edns(formerr), expect=[]),
    ]


def nameserver11():
    _, site, dropped = case(11)

    def fault(title, action, tag, **args):
        return site(f"an unknown option: {title}", "@ SOA", with_option(action),
                    expect=[warning(tag, **args)])

    return [
        *dropped("an unknown option is dropped", "@ SOA", warning, "N11_NO_RESPONSE",
                 action=with_option(drop)),
        fault("FORMERR", formerr, "N11_UNEXPECTED_RCODE", rcode="FORMERR"),
        fault("no OPT record", no_edns, "N11_NO_EDNS"),
        fault("no SOA", without("SOA"), "N11_UNEXPECTED_ANSWER_SECTION"),
        fault("no AA", flags(""), "N11_UNSET_AA"),
        fault("echoed", edns(option=UNKNOWN_OPTION), "N11_RETURNS_UNKNOWN_OPTION_CODE"),
        site("another option comes back", "@ SOA", with_option(edns(option=65001)), expect=[]),
        site("the option is not blamed for a lame server", "@ SOA", flags(""), expect=[]),
    ]


def nameserver12():
    _, site, dropped = case(12)
    echo = with_flag(edns(flags=UNKNOWN_FLAG))
    return [
        *dropped("an unknown flag is dropped", "@ SOA", info, "NO_RESPONSE",
                 action=with_flag(drop)),
        site("an unknown flag is echoed", "@ SOA", echo,
             expect=[info("Z_FLAGS_NOTCLEAR", "ns2.v6", SITE, every=True)]),
        site("RST fails an echoed flag", "@ SOA", echo, options=("--suite", "rst"),
             expect=[error("Z_FLAGS_NOTCLEAR")]),
        site("DO is no unknown flag", "@ SOA", edns(flags=0x8000), expect=[], exact=True),
        site("an unknown flag: FORMERR", "@ SOA", with_flag(formerr),
             expect=[warning("NO_EDNS_SUPPORT")]),
        site("an unknown flag: no OPT record", "@ SOA", with_flag(no_edns),
             expect=[warning("NS_ERROR")]),
    ]


def nameserver13():
    _, site, dropped = case(13)

    def fault(title, *actions, tag=None):
        return site(f"512 bytes: {title}", "@ DNSKEY", *actions,
                    expect=[warning(tag)] if tag else [])

    return [
        *dropped("512 bytes are dropped", "@ DNSKEY", info, "NO_RESPONSE"),
        fault("truncated", truncate()),
        fault("truncated, and TCP fails", truncate(), drop),
        fault("truncated without OPT", truncate(opt=False), tag="MISSING_OPT_IN_TRUNCATED"),
        fault("cut before its OPT", truncate(lambda wire: wire[:-4]),
              tag="MISSING_OPT_IN_TRUNCATED"),
        fault("FORMERR", formerr, no_edns, tag="NO_EDNS_SUPPORT"),
        fault("whole, without OPT", no_edns, tag="NS_ERROR"),
        fault("BADVERS", rcode("BADVERS"), tag="NS_ERROR"),
    ]


SOUND = [info(tag) for tag in (
    "NO_RECURSOR", "EDNS0_SUPPORT", "SAME_SOURCE_IP", "AAAA_WELL_PROCESSED", "CAN_BE_RESOLVED",
    "QNAME_CASE_SENSITIVE", "CASE_QUERY_SAME_RC", "CASE_QUERIES_RESULTS_OK")]

SCENARIOS = [
    Scenario("a sound zone", expect=SOUND, exact=True),
    Scenario("a few nodes do not reach a server", [when("", drop, server="ns2", nodes=SITE)],
             SOUND, exact=True),
    Scenario("a server without EDNS fails only the cases about it",
             [when("", with_edns(formerr, no_edns), server="ns2")], [warning("NO_EDNS_SUPPORT")]),
    *nameserver01(), *nameserver02(), *nameserver04(), *nameserver05(), *nameserver06(),
    *letter_case(), *nameserver10(), *nameserver11(), *nameserver12(), *nameserver13(),
]

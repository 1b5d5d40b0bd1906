"""The master's own look-ups: whom it asks, what it keeps, and what a bad resolver costs."""

import pytest

from lab import Master
from scenarios.language import Scenario, drop, when
from scenarios.stand_in import NODES
from scenarios.world import Internet, World

pytestmark = pytest.mark.sanitized

CASES = "ADDRESS02,ADDRESS03,CONNECTIVITY03,CONSISTENCY05,DELEGATION01,DELEGATION05,SYNTAX06,ZONE07"
MAIL_OUTSIDE = {"records": "@ MX 1 mail.test."}


@pytest.fixture
def master(tmp_path):
    return Master(tmp_path)


def findings(report, *levels):
    return [each for case in report["cases"] for each in case["findings"]
            if each["level"] in levels]


def test_each_is_made_once_outside_the_zone_and_replay_needs_none(master):
    world = World(Scenario("", zone={"records": "@ MX 1 mail.test.\n@ MX 2 ns1"},
                           delegation={"ns": {"ns1": "ns1", "ns2": ""}},
                           outside="mail.test A {extra.v4}"))
    internet = Internet([world])
    report, = internet.run(master, "--cases", CASES)
    asked = [each for each in internet.resolver.asked if each != (".", "SOA")]
    hosts = [world.hosts["ns1"], world.hosts["ns2"]]
    assert set(asked) == {
        ("mail.test.", "A"), ("mail.test.", "AAAA"),
        *((f"{host.reversed4}.in-addr.arpa.", "PTR") for host in hosts),
        *((f"{host.reversed6}.ip6.arpa.", "PTR") for host in hosts),
        *((f"{host.reversed4}.origin.asn.cymru.com.", "TXT") for host in hosts),
        *((f"{host.reversed6}.origin6.asn.cymru.com.", "TXT") for host in hosts)}
    assert len(asked) == len(set(asked))

    internet.resolver.asked.clear()
    again = master.replay().report
    assert (again["cases"], again["digest"]) == (report["cases"], report["digest"])
    assert not internet.resolver.asked


def test_a_dead_resolver_is_given_up_once_and_fails_no_case(master):
    servers = {"ns1": "ns1", "ns2.test.": ""}
    worlds = [World(Scenario("", zone={"ns": servers, **MAIL_OUTSIDE})) for _ in range(3)]
    internet = Internet(worlds)
    internet.resolver.dead = True
    for report in internet.run(master, "--suite", "rst", "--cases", CASES):
        assert {case["outcome"] for case in report["cases"]} == {"warning"}
        assert {each["args"]["reason"] for each in findings(report, "WARNING")} == {
            "the resolver did not answer"}
    assert {name for name, _ in internet.resolver.asked} == {"ns2.test.", "."}


@pytest.mark.soak
def test_one_slow_name_does_not_make_the_resolver_dead(master):
    world = World(Scenario("", zone={"ns": {"ns1": "ns1", "slow.test.": ""}},
                           outside="slow.test SILENT"))
    report, = Internet([world]).run(master, "--cases", "ADDRESS02")
    assert {each["tag"] for each in findings(report, "WARNING")} == {
        "LOOKUP_FAILED", "NAMESERVER_IP_WITHOUT_REVERSE"}


@pytest.mark.parametrize("cases", ["pdt", "dnssec", "rst"])
def test_the_other_cases_refuse_a_server_without_an_address(master, cases):
    result = master("run", "example", "--ns", "absent.test", "--local", "--cases", cases,
                    "--resolver", Internet([]).resolver.address)
    assert result.code == 2 and "absent.test. has no address" in result.stderr
    assert "no such name" in result.stderr


@pytest.mark.parametrize("source", ["a..b", ".".join(["a" * 62] * 3)])
def test_a_bad_asn_source_is_refused(master, source):
    result = master("run", "example", "--ns", "ns.example/198.18.0.1", "--local",
                    "--asn-source", source)
    assert result.code == 2 and "--asn-source" in result.stderr


def test_a_dead_server_is_asked_only_in_the_first_round(master):
    world = World(Scenario("", [when("", drop, server="ns2")],
                           zone={"records": "@ MX 1 mail\nmail A {extra.v4}"}))
    Internet([world]).run(master, "--cases", CASES, "--min-nodes", "1", nodes=NODES[:1])
    rounds = {server: {each["round"] for each in master.answers()
                       if each["address"] in world.addresses(server)} for server in ("ns1", "ns2")}
    assert rounds == {"ns1": {1, 2, 3}, "ns2": {1}}


@pytest.mark.parametrize("case", ["ADDRESS02", "CONNECTIVITY03", "SYNTAX06"])
def test_a_replayed_case_whose_look_ups_were_never_made_is_skipped(master, case):
    Internet([World(Scenario(""))]).run(master, "--cases", "ZONE10", "--min-nodes", "1",
                                        nodes=NODES[:1])
    assert master.replay("--cases", f"{case},SYNTAX05").outcomes == {
        case: "skipped", "SYNTAX05": "pass"}

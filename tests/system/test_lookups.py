"""The master's own look-ups: whom it asks, what it keeps, and what a bad resolver costs."""

import sqlite3
import time
from contextlib import closing

import dns.flags
import dns.rcode
import dns.rrset
import pytest

from lab import Master
from scenarios.language import SECOND_LEVEL, Scenario, drop, when
from scenarios.stand_in import NODES
from scenarios.world import Internet, World

pytestmark = pytest.mark.sanitized

CASES = "ADDRESS02,ADDRESS03,CONNECTIVITY03,CONSISTENCY05,DELEGATION01,DELEGATION05,SYNTAX06,ZONE07"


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


@pytest.mark.parametrize("table, change", [
    ("lookup", "addresses = '198.18.0.9'"), ("record_lookup", "type = 255 - type")])
def test_a_changed_look_up_breaks_the_digest(master, table, change):
    world = World(Scenario("", zone={"records": "@ NS x.test."}, outside="x.test A {extra.v4}"))
    Internet([world]).run(master, "--cases", CASES, "--min-nodes", "1", nodes=NODES[:1])
    with closing(sqlite3.connect(master.db)) as store, store:
        for trigger, in store.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'"
                                      ).fetchall():
            store.execute(f"DROP TRIGGER {trigger}")
        assert store.execute(f"UPDATE {table} SET {change}").rowcount
    assert "digest" in master.replay().stderr


def with_servers_outside():
    """In each, the zone also lists a server that the delegation lacks."""
    return [World(Scenario("", zone={"ns": listed, "records": "@ MX 1 mail.test.\n@ NS x.test."},
                           delegation={"ns": listed | more}, name=SECOND_LEVEL))
            for listed, more in (({"ns1": "ns1", "ns2.test.": ""}, {}),
                                 ({"ns1.test.": "", "ns2.test.": ""}, {}),
                                 ({"ns1.test.": "ns1"}, {"ns2.test.": "ns2"}))]


def assert_each_case_warns_once(reports, reason):
    for report in reports:
        for case in report["cases"]:
            assert case["outcome"] == "warning", case
            assert [each["args"]["reason"] for each in case["findings"]
                    if each["level"] == "WARNING"] == [reason], case


def test_a_dead_resolver_is_given_up_once_and_fails_no_case(master):
    internet = Internet(with_servers_outside())
    internet.resolver.dead = True
    started = time.monotonic()
    reports = internet.run(master, "--suite", "rst", "--cases", CASES)
    assert time.monotonic() - started < 14  # What the retries of a single look-up would take.
    assert_each_case_warns_once(reports, "the resolver did not answer")
    assert {name for name, _ in internet.resolver.asked} == {"ns1.test.", "ns2.test.", "."}


def refer(response):
    response.flags &= ~dns.flags.RA
    response.authority = [dns.rrset.from_text("test.", 60, "IN", "NS", "a.test.")]
    return response


def answer_with(rcode):
    return lambda response: response.set_rcode(rcode) or response


@pytest.mark.parametrize("script, reason", [
    (refer, "the resolver does not recurse"),
    (answer_with(dns.rcode.NOTAUTH), "the resolver answered with an error"),
    *((answer_with(rcode), "the resolver is unreachable, or answered SERVFAIL or REFUSED")
      for rcode in (dns.rcode.SERVFAIL, dns.rcode.REFUSED))],
    ids=["referral", "notauth", "servfail", "refused"])
def test_a_useless_resolver_fails_no_case(master, script, reason):
    internet = Internet(with_servers_outside())
    internet.resolver.script = script
    assert_each_case_warns_once(internet.run(master, "--suite", "rst", "--cases", CASES,
                                             "--min-nodes", "1", nodes=NODES[:1]), reason)


def test_one_warning_has_every_address_whose_ptr_failed(master):
    internet = Internet([World(Scenario(""))])
    internet.resolver.script = refer
    report, = internet.run(master, "--cases", "ADDRESS02", "--min-nodes", "1", nodes=NODES[:1])
    finding, = findings(report, "WARNING")
    assert (finding["tag"], finding["args"]["count"]) == ("NO_RESPONSE_PTR_QUERY", 4)
    assert set(finding["args"]["domains"]) == {
        name for name, rdtype in internet.resolver.asked if rdtype == "PTR"}


@pytest.mark.parametrize("servers, tag", [
    ({"ns1": "ns1"}, "NOT_ENOUGH_NS_DEL"),
    ({"ns1": "ns1", "absent.test.": ""}, "CAN_NOT_BE_RESOLVED"),
    ({"absent.test.": "", "gone.test.": ""}, "NO_RESOLUTION"),
    ({"ns1": "", "ns2": ""}, "A01_NO_NAME_SERVERS_FOUND"),
    ({"ns1": "ns1", "ns2": ""}, "EXTRA_ADDRESS_CHILD"),
    ({"ns1": "ns1", "ns2": "ns1"}, "DEL_NS_SAME_IP"),
    ({"ns1": "ns1", "a_b": "ns2"}, "EXTRA_NAME_PARENT")])
def test_the_suite_judges_input_that_cannot_work(master, servers, tag):
    internet = Internet([World(Scenario("", delegation={"ns": servers}))])
    report, = internet.run(master, "--suite", "rst", "--min-nodes", "1", nodes=NODES[:1])
    assert tag in {each["tag"] for each in findings(report, "ERROR")}
    assert not [name for name, _ in internet.resolver.asked if name.endswith(report["zone"])]


def test_a_message_has_a_list_with_commas(master):
    report, = Internet([World(Scenario(""))]).run(master, "--cases", "DELEGATION04",
                                                  "--min-nodes", "1", nodes=NODES[:1])
    (finding,), names = findings(report, "INFO"), [f"ns{n}.{report['zone']}" for n in (1, 2)]
    assert finding["args"]["nsname_list"] == ";".join(names)
    assert finding["message"].endswith(", ".join(names))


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

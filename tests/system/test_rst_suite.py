"""Zonemaster's 44 cases in RST, through real agents against NSD, Knot and BIND."""

import os
import re
import shlex
import socket
import subprocess
from collections import Counter
from contextlib import ExitStack

import dns.flags
import dns.rcode
import pytest

from lab import Bind, Layout, Nsd, Nsec3, Query, Responder, Zone, publish
from lab.isolation import network_namespace
from scenarios.resolver import Resolver

pytestmark = pytest.mark.sanitized

# The lab's addresses are not global, and have no PTR records.
ADDRESS_CASES = {"ADDRESS01", "ADDRESS02", "ADDRESS03"}
KINDS = {"rsa-nsec3": dict(algorithm="RSASHA256", nsec3=Nsec3()),
         "ecdsa-nsec": dict(layout=Layout.UNDER_NIC),
         "ed25519-opt-out": dict(algorithm="ED25519", nsec3=Nsec3(opt_out=True))}


@pytest.fixture(scope="module")
def sound(lab, nsd, knot, bind):
    nic = [Nsd(lab.host("suite-nic1")), Nsd(lab.host("suite-nic2"))]
    mail = f"mail MX 10 mail\nmail A {nsd.host.ipv4}"
    zones = [Zone(f"suite-{name}", [nsd, knot, bind], nic_servers=nic, records=mail,
                  rname="hostmaster.mail", **fields)
             for name, fields in KINDS.items()]
    publish(*zones)
    return zones


@pytest.fixture(scope="module")
def rst():
    """With a resolver that knows nothing: no PTR, and no origin AS."""
    return "--suite", "rst", "--resolver", Resolver().address, "--min-nodes", "1"


def assert_only_the_addresses_fail(result, zones):
    for zone in zones:
        its = result.of(zone)
        cases = [case for case in its.outcomes if case.isupper()]
        grave = {case: its.tags(case, "WARNING", "ERROR") for case in cases}
        assert len(cases) == 44
        assert its.cases("fail") & set(cases) == {"ADDRESS01"}, its.findings(None, "ERROR")
        assert {case for case in cases if grave[case]} == ADDRESS_CASES, grave
        assert not its.cases("skipped") & set(cases)


def test_sound_zones_fail_only_for_the_labs_addresses(lab, master, sound, rst):
    result = master.run(sound, lab.nodes(2), *rst)
    assert_only_the_addresses_fail(result, sound)
    master.assert_replays(result)


@pytest.mark.parametrize("count, repeats", [(3, 1), pytest.param(20, 5, marks=pytest.mark.soak)])
def test_loss_is_no_fault(lab, master, sound, rst, count, repeats):
    with ExitStack() as losses:
        for server in [*sound[1].servers, *sound[1].nic_servers]:
            losses.enter_context(server.host.drop("meta l4proto { udp, tcp }", 10, "both"))
        for _ in range(repeats):
            assert_only_the_addresses_fail(master.run(sound, lab.nodes(count), *rst), sound)
            assert any(each["attempts"] > 2 for each in master.answers())


def test_online_signing_with_compact_denial_is_sound(master, knot):
    zone = knot.serve_online(Zone("suite-online", [knot]))
    cases = ",".join(f"dnssec-{number:02}" for number in (1, 2, 3, 4, 5, 6, 8, 9, 10, 13, 14))
    result = master.run(zone, None, "--suite", "rst", "--cases", cases)
    assert (len(result.cases("pass")), result.verdict) == (11, "pass")


def test_a_rate_limit_on_refusals_is_no_silence(lab, master, rst):
    """The nodes share a prefix, and so BIND's allowance."""
    zone = Zone("suite-limited", [Bind(lab.host("suite-limited"),
                                       ["rate-limit { errors-per-second 1; };"])])
    publish(zone)
    result = master.run(zone, lab.nodes(2), *rst, "--cases", "dns-nameserver01", "--no-ipv6",
                        "--query-timeout", "3")
    assert result.tags(None, "NOTICE", "WARNING", "ERROR") == {"NAMESERVER01_RATE_LIMITED"}


def test_twenty_nodes_are_still_needed(lab, master, sound):
    result = master.run(sound[0], lab.nodes(2), "--suite", "rst", "--cases", "dns-nameserver10")
    assert (result.verdict, result.report["criteria"]["min_nodes"]) == ("not-performed", 20)


def test_a_server_without_edns_fails_only_the_cases_that_need_it(lab, master, nsd, rst):
    def script(query):
        if query.message.edns < 0:
            return query.forward()
        response = query.response()
        response.use_edns(False)
        response.set_rcode(dns.rcode.FORMERR)
        return response

    zone = Zone("suite-old", [nsd, Responder(lab.host("suite-old"), nsd, script)],
                records="mail MX 1 ns1", rname="hostmaster.mail")
    publish(zone)
    result = master.run(zone, None, *rst)
    assert {case for case in result.cases("fail") if case.isupper()} == {
        "ADDRESS01", "DNSSEC14", "NAMESERVER02", "NAMESERVER12", "NAMESERVER13"}
    assert {(each["code"], each["severity"]) for each in result.findings("NAMESERVER02")} == {
        ("ZM_NO_EDNS_SUPPORT", "ERROR")}


def test_an_answer_that_comes_on_asking_again_is_judged(lab, master, nsd):
    def script(query):
        if query.message.edns != 1:
            return query.forward()
        asking = query.peer, query.message.id
        return None if first.setdefault(query.server, asking) == asking else query.response()

    first = {}
    zone = Zone("suite-again", [nsd, Responder(lab.host("suite-again"), nsd, script)])
    publish(zone)
    result = master.run(zone, None, "--cases", "NAMESERVER10", "--query-timeout", "3")
    assert result.tags("NAMESERVER10") == {"N10_UNEXPECTED_RCODE"}
    master.assert_replays(result)


def behind(lab, nsd, name, script=Query.forward):
    """A zone with one server, which is a script before NSD."""
    responder = Responder(lab.host(name), nsd, script)
    zone = Zone(name, [responder], algorithm="RSASHA256")
    nsd.serve(zone)
    return zone, responder


def run_on_a_terminal(command):
    """Only there does dig hold names to IDNA's rules."""
    screen, terminal = os.openpty()
    with open(screen), open(terminal):
        subprocess.run(shlex.split(command), check=True, stdout=terminal, timeout=60)


def test_dig_sends_the_same_bytes_and_no_query_is_sent_twice(lab, master, nsd, rst):
    def sent():
        queries = [(each.tcp, each.wire[2:]) for each in responder.queries]
        responder.queries.clear()
        return Counter(queries)

    # Refusals never move to TCP, and leave every question of the first round to be asked.
    zone, responder = behind(lab, nsd, "suite-dig", lambda query: (
        query.wire[:2] + b"\x80\x05" + query.wire[4:]))
    master.run(zone, None, *rst, "--no-ipv6")
    ours = sent()
    assert len(ours) > 40 and set(ours.values()) == {1}

    commands = re.findall(r"^; <<>> (dig .*) <<>>", master("answers", "last").stdout, re.MULTILINE)
    for command in commands:
        run_on_a_terminal(command)
    assert sent() == ours


def test_the_agent_shows_a_foreign_source_and_a_bare_truncation(lab, master, nsd):
    other = lab.host("suite-other")

    def script(query):
        response = query.forward()
        if not query.tcp and query.type == "DNSKEY":
            response.answer.clear()
            response.flags |= dns.flags.TC
            response.use_edns(False)
        elif query.type == "SOA":
            with network_namespace(other.namespace):
                sender = socket.socket(type=socket.SOCK_DGRAM)
            with sender:
                sender.sendto(response.to_wire(), query.peer)
        return response

    zone, _ = behind(lab, nsd, "suite-asides", script)
    result = master.run(zone, None, "--cases", "NAMESERVER04,NAMESERVER13", "--no-ipv6")
    assert result.tags(None, "WARNING") == {"DIFFERENT_SOURCE_IP", "MISSING_OPT_IN_TRUNCATED"}
    assert result.findings("NAMESERVER04", "WARNING")[0]["args"]["source"] == other.ipv4
    master.assert_replays(result)

    answers = master.answers()
    assert [each["foreign_source"] for each in answers if "foreign_wire" in each] == [other.ipv4]
    assert [each["type"] for each in answers if "truncated_wire" in each] == ["DNSKEY"]
    assert f"From {other.ipv4}" in master("answers", "last").stdout


def test_the_agent_passes_on_an_aaaa_record_of_four_bytes(lab, master, nsd):
    def script(query):
        if (query.name, query.type) != ("suite-short.", "AAAA"):
            return query.forward()
        record = bytes.fromhex("c00c 001c 0001 0000003c 0004 c0000201")
        return query.wire[:2] + bytes.fromhex("8400 0001 0001 0000 0000") + query.wire[12:] + record

    zone, _ = behind(lab, nsd, "suite-short", script)
    result = master.run(zone, None, "--cases", "NAMESERVER05")
    assert result.tags(None, "WARNING", "ERROR") == {"AAAA_BAD_RDATA"}


def test_zones_on_one_server_share_the_foreign_questions(lab, master, nsd, rst):
    """Asked anew for each zone, they would use up BIND's allowance for errors."""
    responder = Responder(lab.host("suite-many"), nsd, Query.forward)
    zones = [Zone(f"suite-many{number}", [responder]) for number in range(16)]
    nsd.serve(*zones)
    result = master.run(zones, None, *rst)
    assert all(result.of(zone).tags("NAMESERVER01") == {"NO_RECURSOR"} for zone in zones)
    # Only the zones that start together ask.
    asked = {(each.peer, each.message.id) for each in responder.queries
             if each.name == "xn--nameservertest.iis.se." and each.server == responder.host.ipv4}
    assert 1 <= len(asked) <= 8
    master.assert_replays(result.of(zones[-1]))

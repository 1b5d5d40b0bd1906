"""Faults whose obvious cause would send the operator the wrong way."""

import html
import json
import re

import dns.edns
import pytest

from cause_trials import ALL, NODES, REMADE, THREE, Trial, for_outside_names, nsid, only_if
from lab import Master
from scenarios.language import SITE, drop, reply, result, when
from scenarios.world import Internet
from test_causes import causes_of, findings_of
from test_reports import flowed

pytestmark = pytest.mark.sanitized

RST = ("--suite", "rst")
OUTSIDE = {f"ns{number}.host.test.": f"ns{number}" for number in (1, 2, 3)}


def run(directory, trial, *options, nodes=NODES):
    world = trial.world()
    report, = Internet([world]).run(Master(directory), "--min-nodes", "1", *options, nodes=nodes)
    return world, report


def extended_errors(*values):
    def action(exchange):
        if exchange.query.edns >= 0:
            exchange.response.use_edns(0, exchange.response.ednsflags, options=[
                *exchange.response.options, *(dns.edns.GenericOption(15, each) for each in values)])
    return action


@pytest.fixture(scope="module")
def unloaded(tmp_path_factory):
    directory = tmp_path_factory.mktemp("unloaded")
    errors = extended_errors(b"\x0e", b'\0\x0eno "zone" <b>\x1b[2J\0', b"\xc0\0")
    world, report = run(directory, Trial("", [], [
        when("", nsid("near")), when("", reply("SERVFAIL"), nsid("far"), errors, nodes=SITE)]))
    return world, report, Master(directory)


def test_each_site_has_a_line_across_its_addresses(unloaded):
    world, report, master = unloaded
    assert [(each["nsid"], sorted(each["addresses"]), len(each["nodes"]), each["causes"])
            for each in report["sites"]] == [("far", sorted(world.addresses(ALL)), 3, [0]),
                                             ("near", sorted(world.addresses(ALL)), 7, [])]
    assert "At site far, every server gives SERVFAIL" in flowed(master("report", "last").stdout)
    text = master("report", "last", "--verbose").stdout
    assert re.search(r"^far 6 addresses, cause 1 +3 ", text, re.M)
    page = master("report", "last", "--format", "html").stdout
    assert "far</code> 6 addresses <b>cause 1" in page


def test_extended_errors_are_decoded_and_stay_text(unloaded):
    _, report, master = unloaded
    said = r'14 (Not Ready): "no \"zone\" <b>\027[2J"'
    assert report["causes"][0]["summary"].endswith(f"Extended DNS Error {said} and 49152.")
    page = master("report", "last", "--format", "html").stdout
    assert said in html.unescape(page) and "<b>\\027" not in page
    answers = ("answers", "last", "--node", SITE[0], "--type", "SOA")
    assert f'; OPT=15: 0e (".")\n; EDE: {said}\n; EDE: 49152\n' in master(*answers).stdout
    assert master(*answers, "--format", "json").reports[0]["extended_errors"] == [
        {"code": 14, "name": "Not Ready", "text": r'no "zone" <b>\x1b[2J'},
        {"code": 49152, "name": None, "text": ""}]


@pytest.mark.parametrize("options", [(), ("--cases", "DNS19")])
def test_the_only_copy_that_validates_needs_a_higher_serial(tmp_path, options):
    world, report = run(tmp_path, REMADE, *options)
    cause, = report["causes"]
    assert cause["kind"] != "stale"
    assert f"raise its serial above {world.zone.serial}" in cause["fix"]


@pytest.mark.parametrize("nodes", [NODES, NODES[:1]])
def test_servers_that_drop_foreign_questions_are_named(tmp_path, nodes):
    trial = Trial("", [], [when("", for_outside_names(drop))], {"ns": OUTSIDE})
    world, report = run(tmp_path, trial, nodes=nodes)
    cause, = report["causes"]
    assert (report["verdict"], report["criteria"]["quorum"]) == ("fail", "not-met")
    assert sorted(each.split("/")[1] for each in cause["servers"]) == sorted(world.addresses(ALL))
    assert f"{report['delegation']['recursion_name']} SOA" in cause["summary"]
    assert "REFUSED" in cause["fix"] and "again" not in cause["fix"]


@pytest.mark.parametrize("delegated, listed, options", [
    *((OUTSIDE, {name.rstrip("."): "" for name in OUTSIDE}, options) for options in [(), RST]),
    *((THREE, {f"{name}.{{zone}}": "" for name in THREE}, options) for options in [(), RST]),
    (THREE, THREE | {"typo": ""}, RST), (THREE, THREE | {"typo.test.": ""}, RST)])
def test_no_advice_delegates_to_a_name_that_does_not_exist(tmp_path, delegated, listed, options):
    listed = {name.format(zone="doubled"): servers for name, servers in listed.items()}
    world = Trial("", [], zone={"ns": listed}, delegation={"ns": delegated}).world("doubled.")
    report, = Internet([world]).run(Master(tmp_path), "--min-nodes", "1", *options, nodes=NODES[:3])
    mismatch, = [each for each in report["causes"] if each["kind"] == "delegation-mismatch"]
    assert mismatch["party"] == "zone" and "eave the delegation as it is" in mismatch["fix"]
    advice = json.dumps([[each["fix"] for each in causes_of(report)],
                         [each.get("advice") for each in findings_of(report)]])
    assert not re.search(r"(?i)(correct|make|to) the delegation", advice)


def test_a_refusal_by_the_agent_is_no_loss(tmp_path):
    refuse = result(error="refused by the agent's policy: not a global address")
    world, report = run(tmp_path, Trial("", [], [when("", drop, refuse, server="ns2 ns3")]))
    for server in report["servers"]:
        is_refused = server["address"] in world.addresses("ns2 ns3")
        assert (server["lost"], server["refused"]) == (0, server["asked"] if is_refused else 0)
    text = flowed(Master(tmp_path)("report", "last", "--verbose").stdout)
    assert "of queries refused by the agents' policy, no loss" in text and " Lost " not in text
    page = Master(tmp_path)("report", "last", "--format", "html").stdout
    assert "<td class=e>R ×" in page and "no answer</span>" not in page


def test_one_question_that_the_agents_refuse_is_not_the_servers_fault(tmp_path):
    refuse = result(error="refused by the agent's policy: not a plain DNS query")
    _, report = run(tmp_path, Trial("", [], [when("@ NS", drop, refuse)]))
    assert [each["party"] for each in report["causes"]] == ["fleet"]


def test_a_limit_that_still_fails_a_case_is_the_cause(tmp_path):
    """Even when it is asked again, the SOA comes only with the second datagram."""
    is_plain = only_if(lambda exchange: exchange.query.edns < 0,
                       result(truncated=True, tcp=True, attempts=2))
    late = when("@ SOA", result(attempts=2, rtt_us=1_001_000), is_plain, server="ns2.v4", tcp=False,
                nodes=NODES[:1])
    world, report = run(tmp_path, Trial("", [], [late]), *RST, "--cases",
                        "dns-zz-consistency,dns-nameserver04", nodes=NODES[:2])
    assert [(each["kind"], each["servers"], each["cases"]) for each in report["causes"]] == [
        ("rate-limit", [f"ns2.{world.name}/{world.hosts['ns2'].v4}"], ["dns-zz-consistency"])]

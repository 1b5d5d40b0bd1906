"""Each trial gives the causes that name its faults, and no harmful advice."""

import html
import json
import random
import re
import sqlite3
from collections import Counter
from contextlib import closing
from functools import cache

import dns.edns
import dns.flags
import dns.rcode
import pytest

from cause_trials import ALL, NODES, PROXY, SELECTIONS, SOUND, TRIALS, WRONG_DS, placed
from lab import Bind, Master, Nsd, Responder, Zone, publish
from scenarios.keys import KSK
from scenarios.language import SITE, Scenario
from scenarios.stand_in import TIMEOUT
from scenarios.world import Internet, World
from test_reports import flowed

pytestmark = pytest.mark.sanitized


def run(directory, worlds, *options):
    return Internet(worlds).run(Master(directory), "--min-nodes", "7", *options, nodes=NODES)


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    @cache
    def reports(selection, soak):
        trials = [trial for trial in TRIALS if selection in trial.selections and trial.soak == soak]
        worlds = [trial.world() for trial in trials]
        directory = tmp_path_factory.mktemp("causes")
        found = run(directory, worlds, *SELECTIONS[selection])
        return {trial.title: (world, report, Master(directory))
                for trial, world, report in zip(trials, worlds, found)}
    return reports


def findings_of(report):
    return [finding for case in report["cases"] for finding in case["findings"]]


def causes_of(report):
    """But for what RST says of the lab itself: its addresses, their networks, and its mailbox."""
    lab = {"ADDRESS01", "ADDRESS02", "ADDRESS03", "CONNECTIVITY03", "SYNTAX06"}
    return [cause for cause in report["causes"] if not set(cause["cases"]) <= lab]


HARMFUL = {  # Advice, and the only kinds of cause that may give it.
    r"\bDS\b": {"ds-mismatch"},
    r"(?i)withdraw|remove (the|its|that) key": set(),
    r"(?i)NS records|correct the (delegation|glue)|delegate\b": {"delegation-mismatch"},
    r"(?i)load the zone": {"lame"},
    r"(?i)routed": {"unreachable"},
    r"exclude-node": {"node-path"},
}


@pytest.mark.parametrize("selection, trial", [
    pytest.param(selection, trial, id=f"{selection}: {trial.title}",
                 marks=[pytest.mark.soak] if trial.soak else [])
    for selection in SELECTIONS for trial in TRIALS if selection in trial.selections])
def test_causes(campaign, selection, trial):
    world, report, _ = campaign(selection, trial.soak)[trial.title]
    causes = causes_of(report)
    told = [(each["kind"], each["summary"], each["cases"]) for each in causes]
    assert sorted((each["kind"], each["party"],
                   sorted(server.split("/")[1] for server in each["servers"]), each["nodes"])
                  for each in causes) == sorted(
        (each.kind, each.party, sorted(world.addresses(each.server)), list(each.nodes))
        for each in trial.causes), told
    for expected in trial.causes:
        assert any(re.search(expected.says, each["summary"]) for each in causes
                   if each["kind"] == expected.kind), told
    for cause in causes:
        assert cause["cases"]
        assert "test." in cause["summary"] if trial.outside else cause["dig"].startswith("dig @")
    for case in report["cases"]:
        grave = [each for each in case["findings"] if each["level"] == "ERROR"
                 or case["outcome"] == "review" and each["tag"] == "DNS19_SERIAL_DIFFERS"]
        assert all(case["id"] in report["causes"][each["cause"]]["cases"] for each in grave)

    advice = [(cause["fix"], cause) for cause in causes]
    advice += [(finding["advice"], report["causes"][finding["cause"]]
                if "cause" in finding else None)
               for finding in findings_of(report) if "advice" in finding and trial.causes]
    for text, cause in advice:
        for pattern, kinds in HARMFUL.items():
            if re.search(pattern, text) and (cause is None or cause in causes):
                assert cause, (text, told)
                assert kinds & {cause["kind"], *(each.like for each in trial.causes)}, (text, told)
                assert cause["kind"] != "delegation-mismatch" or cause["party"] == "delegation"


@pytest.mark.parametrize("selection", SELECTIONS)
def test_the_ds_that_would_match_is_shown(campaign, selection):
    for title in ("a wrong DS", "no DS", "the DS of the ZSK"):
        world, report, _ = campaign(selection, False)[title]
        cause, = causes_of(report)
        assert cause["ds"] == [KSK.ds(world.name).lower()] and cause["ds"][0] in cause["summary"]


@pytest.mark.parametrize("selection", SELECTIONS)
@pytest.mark.parametrize("output", [("--verbose",), ("--format", "html"), ("--format", "junit")])
def test_no_output_has_the_advice_that_a_cause_replaces(campaign, selection, output):
    """Where a site has expired, the cases take the DS or the keys to be wrong."""
    _, report, master = campaign(selection, False)[placed("expired", ALL, SITE).title]
    cause, = causes_of(report)
    shown = flowed(html.unescape(master("report", str(report["run"]), *output).stdout))
    with closing(sqlite3.connect(master.db)) as store:
        stored = json.loads(store.execute("SELECT document FROM result WHERE run = ?",
                                          [report["run"]]).fetchone()[0])
    replaced = {old["advice"] for old, new in zip(findings_of(stored), findings_of(report))
                if new.get("advice") == cause["fix"]}
    assert len(replaced) > 2 and cause["fix"] in shown
    assert [advice for advice in replaced if advice in shown] == []


@pytest.mark.parametrize("selection", SELECTIONS)
def test_few_nodes_are_excluded_by_name(campaign, selection):
    _, report, master = campaign(selection, False)[PROXY.title]
    cause, = causes_of(report)
    options = re.search("replay RUN (.*)'", cause["fix"])[1].split()
    again = master.replay(*options, run=str(report["run"])).report
    assert again["cases"] and causes_of(again) == []


def test_addresses_that_are_not_public_are_the_delegations(campaign):
    world, report, _ = campaign("rst", False)["a sound zone"]
    cause, = [each for each in report["causes"] if "ADDRESS01" in each["cases"]]
    assert (cause["party"], len(cause["servers"])) == ("delegation", len(world.addresses(ALL)))
    assert cause["summary"].startswith("Every server has an address that is not public")


def test_a_delegation_without_addresses_is_one_cause(tmp_path):
    bare = Scenario("", delegation={"ns": {"ns1": "", "ns2": ""}})
    report, = run(tmp_path, [World(bare)], *SELECTIONS["rst"])
    cause, = report["causes"]
    assert cause["party"] == "delegation" and len(cause["cases"]) > 3


def test_real_agents_show_the_same_causes(lab, master, nsd):
    def append(query):
        return query.forward_wire() + bytes(4)

    def reject_options(query):
        response = query.response() if query.message.options else query.forward()
        if query.message.options:
            response.set_rcode(dns.rcode.FORMERR)
        return response

    def truncate(query):
        if query.tcp:
            return query.hang_up()
        response = query.response()
        response.flags |= dns.flags.TC
        return response

    scripts = {"malformed": append, "edns": reject_options, "no-tcp": truncate}
    odd = {kind: Responder(lab.host(f"cause-{kind}"), nsd, each) for kind, each in scripts.items()}
    zones = {kind: Zone(f"cause-{kind}", [nsd, server]) for kind, server in odd.items()}
    nsd.serve(*zones.values())
    result = master.run(list(zones.values()), lab.nodes(2), "--min-nodes", "2")
    for kind, zone in zones.items():
        assert [(each["kind"], each["servers"]) for each in result.of(zone).report["causes"]] == [
            (kind, sorted(zone.labels(odd[kind])))]


def test_the_settings_for_optional_records_mend_real_servers(lab, master, nsd, knot, bind):
    options = ("--cases", "dns-zz-consistency", "--min-nodes", "2")
    plain = Zone("cause-plain", [nsd, knot, bind])
    publish(plain)
    cause, = master.run(plain, lab.nodes(2), *options).report["causes"]
    assert "optional records" in cause["summary"] and "Knot" in cause["fix"]
    briefly = master.run(plain, lab.nodes(2), *options, "--suite", "rst")
    assert sorted(each["args"]["section"] for each in briefly.findings(options[1], "ERROR")) == [
        "additional", "authority"]
    assert [each["summary"] for each in briefly.report["causes"]] == [cause["summary"]]
    settings = {server: [line] for line, server in re.findall(r"'(.*?)' in (\w+)", cause["fix"])}
    mended = Zone("cause-mended", [Nsd(lab.host("cause-nsd"), settings["NSD"]), knot,
                                   Bind(lab.host("cause-bind"), settings["BIND"])])
    publish(mended)
    result = master.run(mended, lab.nodes(2), *options)
    assert (result.verdict, result.report["causes"]) == ("pass", [])


def lossy(trials):
    """The same exchanges are lost whatever ran before, so the zones have names of their own."""
    internet = Internet([trial.world(f"lossy{index}.") for index, trial in enumerate(trials)])
    sent = Counter()

    def answer(node, to, wire, tcp):
        key = (node, internet.hosts[to][1], len(to), wire, tcp)
        sent[key] += 1
        if random.Random(repr((key, sent[key]))).random() < 0.03:
            return TIMEOUT
        return internet.answer(node, to, wire, tcp)
    return internet, answer


def test_loss_is_no_cause_and_hides_none(tmp_path):
    """Answers that are lost for good: fewer than the quorum minds, and more than 10% of packets."""
    trials = [*[SOUND[0]] * 12, WRONG_DS,
              *(placed(name, "ns3", NODES) for name in ("no TCP", "expired", "its own ZSK"))]
    internet, answer = lossy(trials)
    reports = internet.run(Master(tmp_path), "--min-nodes", "7", nodes=NODES, answer=answer)
    assert any(finding["level"] == "WARNING" for each in reports[:12]
               for finding in findings_of(each))
    for trial, report in zip(trials, reports):
        assert [each["kind"] for each in report["causes"]] == [each.kind for each in trial.causes]


def test_loss_that_fails_rst_is_one_cause(tmp_path):
    internet, answer = lossy([SOUND[0]] * 8)
    for report in internet.run(Master(tmp_path), "--min-nodes", "7", *SELECTIONS["rst"],
                               nodes=NODES, answer=answer):
        assert [(each["kind"], each["fix"].startswith("Look for loss"))
                for each in causes_of(report)] == [("other", True)], [
                    (each["summary"], each["cases"]) for each in causes_of(report)]

"""Every scenario of scenarios/, through pdt-master and a stand-in for 20 agents."""

import importlib
import pkgutil
import time
from functools import cache

import pytest

import scenarios
from lab import Master
from scenarios.causes import KINDS
from scenarios.world import Internet, World

pytestmark = pytest.mark.sanitized

MODULES = [importlib.import_module(f"scenarios.{each.name}")
           for each in pkgutil.iter_modules(scenarios.__path__)]
# A table is a module with SCENARIOS, and the CASES that they are run with. Its FLEET, if any,
# has more arguments for run_campaign.
TABLES = [module for module in MODULES if hasattr(module, "SCENARIOS")]
SCENARIOS = [(table, scenario) for table in TABLES for scenario in table.SCENARIOS]
GRAVE = ("WARNING", "ERROR")
CAUSE_KINDS = {(table, title): kind for table, kinds in KINDS.items()
               for kind, titles in kinds.items() for title in titles}


def name_of(table):
    return table.__name__.split(".")[1]


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """A table's scenarios with the same options are the zones of one campaign."""
    @cache
    def run(table, options):
        master = Master(tmp_path_factory.mktemp("campaign"))
        worlds = [World(each) for each in table.SCENARIOS if each.options == options]
        reports = Internet(worlds).run(master, "--cases", table.CASES, *options,
                                       **getattr(table, "FLEET", {}))
        return {id(world.scenario): (master, world, report)
                for world, report in zip(worlds, reports)}
    return run


def has_parts(actual, parts, world):
    if isinstance(parts, dict):
        return all(has_parts(actual.get(key), part, world) for key, part in parts.items())
    if isinstance(parts, list):
        return len(actual or []) == len(parts) and all(
            has_parts(*pair, world) for pair in zip(actual, parts))
    return actual == (world.fill(parts) if isinstance(parts, str) else parts)


def is_like(finding, expected, world):
    addresses = {server.split("/")[1] for server in finding["servers"]}
    return (finding["level"] == expected.level and has_parts(finding["args"], expected.args, world)
            and expected.nodes in (None, finding["nodes"])
            and (expected.server is None or addresses == set(world.addresses(expected.server))))


def outcome_by_levels(case):
    levels = {finding["level"] for finding in case["findings"]}
    return "fail" if "ERROR" in levels else "warning" if "WARNING" in levels else "pass"


@pytest.mark.parametrize("table, scenario", SCENARIOS, ids=[
    f"{name_of(table)}: {scenario.title}" for table, scenario in SCENARIOS])
def test_scenario(campaign, table, scenario):
    master, world, report = campaign(table, scenario.options)[id(scenario)]
    if scenario.at is not None:
        at = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(scenario.at))
        report = master.replay("--at", at, run=str(report["run"])).report
    if scenario.replay:
        report = master.replay(*scenario.replay, run=str(report["run"])).report
    cases = [case for case in report["cases"]
             if not scenario.only or case["id"] in scenario.only.split()]
    findings = [finding for case in cases for finding in case["findings"]]
    assert cases

    assert ({each["tag"] for each in findings if scenario.exact or each["level"] in GRAVE}
            == {each.tag for each in scenario.expect if scenario.exact or each.level in GRAVE})
    for expected in scenario.expect:
        tagged = [finding for finding in findings if finding["tag"] == expected.tag]
        likeness = [is_like(finding, expected, world) for finding in tagged]
        assert any(likeness) and (all(likeness) or not expected.every), (expected, tagged)
    for case in cases:
        assert case["outcome"] == scenario.outcomes.get(case["id"], outcome_by_levels(case))
    causes = [report["causes"][i] for i in {each["cause"] for each in findings if "cause" in each}]
    kind = CAUSE_KINDS.get((name_of(table), scenario.title))
    assert [cause["kind"] for cause in causes] in ([[kind]] if kind else [[], ["other"]]), causes
    for key, parts in scenario.report.items():
        assert has_parts(report[key], parts, world), report[key]
    for finding in findings:
        for key in ("message", "expected", "advice") if finding["level"] in GRAVE else ("message",):
            assert finding[key] and "{" not in finding[key]
        assert finding["level"] != "ERROR" or report["causes"][finding["cause"]]["fix"]


def test_every_tag_has_a_scenario(tmp_path):
    """At its own level or at RST's. One site's silence raises a tag as a WARNING besides."""
    def listed(*options):
        cases = Master(tmp_path)("cases", "--format", "json", *options).reports
        return {(tag["tag"], tag["level"]) for case in cases for tag in case["tags"]}

    expected = {(each.tag, each.level) for _, scenario in SCENARIOS for each in scenario.expect}
    # `--cases dnssec` under RST gives RST's levels to three cases that RST does not run.
    own, rst = listed(), listed("--suite", "rst") | listed("dnssec", "--suite", "rst")
    raised_by_rst = {tag for tag, _ in (rst - own) & expected}
    # test_check.py and test_change.py have the tags of the cases that need real zones above.
    assert {(tag, level) for tag, level in own - expected
            if tag not in raised_by_rst and not tag.startswith(("CHAIN01_", "CHANGE01_"))} == set()
    assert expected - own - rst <= {(tag, "WARNING") for tag, _ in own}


def test_every_listed_cause_has_its_scenario():
    assert CAUSE_KINDS.keys() <= {(name_of(table), each.title) for table, each in SCENARIOS}

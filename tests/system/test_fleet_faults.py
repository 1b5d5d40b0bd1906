"""A fault of the master or the agents never fails a zone."""

import pytest

from lab import Zone, publish
from scenarios.language import DAY, HOUR, Scenario
from scenarios.stand_in import NODES
from scenarios.world import Internet, World

pytestmark = pytest.mark.sanitized


def with_clocks(master, offsets, nodes):
    report, = Internet([World(Scenario("sound"))]).run(
        master, "--min-nodes", "1", nodes=NODES[:nodes], clocks=dict(zip(NODES, offsets)))
    return report


@pytest.mark.parametrize("offsets, nodes, verdict, reporting", [
    ([-30 * DAY] * 4, 4, "not-performed", 4),
    ([2 * HOUR] * 3, 5, "not-performed", 3),
    ([2 * HOUR] * 3, 6, "pass", None),
    ([2 * HOUR] * 2, 2, "pass", None),
    ([2 * HOUR] * 3 + [-2 * HOUR] * 3, 6, "pass", None),
    ([HOUR - 60] * 3, 3, "pass", 3),
    ([2 * HOUR, 2 * HOUR, 600], 3, "pass", 3),
    ([240] * 3, 3, "pass", None),
])
def test_most_nodes_can_overrule_the_masters_clock(master, offsets, nodes, verdict, reporting):
    report = with_clocks(master, offsets, nodes)
    assert (report["verdict"], report.get("master_clock", {}).get("nodes")) == (verdict, reporting)
    if reporting:
        assert report["master_clock"]["ahead_ms"] == pytest.approx(-1000 * offsets[1], abs=60_000)
        text = master("report", "1")
        assert "master's clock" in " ".join(text.stdout.split())
        assert text.code == (3 if verdict == "not-performed" else 0)


def test_a_run_by_a_wrong_clock_can_be_judged_at_a_given_time(master):
    report = with_clocks(master, [-30 * DAY] * 3, 3)
    assert (master.replay().code, master.replay("--at", report["started_at"]).code) == (3, 0)


def test_a_node_whose_policy_refuses_every_address_is_unavailable(lab, master, nsd):
    zone = Zone("private", [nsd])
    publish(zone)
    allowed, strict = lab.nodes(2)
    nodes = [allowed, strict.entry('agent="pdt-agent session"')]
    result = master.run(zone, nodes, "--min-nodes", "1")
    assert result.verdict == "pass" and "--allow" in result.nodes[strict.name]["reason"]
    assert master("runs", "--format", "json").report["available"] == 1
    assert master.replay().report["replay"]["withheld_nodes"] == []

    result = master.run(zone, nodes[1:], "--min-nodes", "1")
    assert (result.code, result.verdict) == (3, "not-performed")


@pytest.mark.parametrize("options, left_out", [
    ((), None), (("--cases", "pdt"), None),
    (("--cases", "DNS21"), "DNS16, DNS17, DNS18, DNS19, DNS20, DNS32, DNS33, DNS34, DNS35"),
    (("--suite", "rst", "--cases", "zonemaster,dnssec-91,dnssec-92,dnssec-93"),
     "dns-zz-consistency, dns-zz-idna2008-compliance"),
])
def test_a_run_conforms_only_with_every_case_of_its_suite(master, options, left_out):
    report, = Internet([World(Scenario("sound"))]).run(master, *options)
    assert report["departures"] == ([f"--cases leaves out {left_out}"] if left_out else [])
    assert report["conforming"] == master("runs", "--format", "json").report["conforming"]
    assert report["conforming"] == (not left_out) == ("not conforming" not in master("runs").stdout)

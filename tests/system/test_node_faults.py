"""Whatever a node does wrong costs that node alone."""

import json
import signal
from contextlib import contextmanager
from pathlib import Path

import pytest

from lab import AGENT_COMMAND, Master, Result, Zone, publish, wait_until

pytestmark = pytest.mark.sanitized

FAULTY = f"exec /usr/bin/python3 {Path(__file__).with_name('faulty_agent.py')}"
SCRIPTS = {
    "healthy": AGENT_COMMAND,
    "login-noise": f"yes Welcome | head -c 65000; {AGENT_COMMAND}",
    "megabytes-of-stderr": f"head -c 8000000 /dev/zero >&2; {AGENT_COMMAND}",
    "endless-noise": "yes",
    "never-greets": "cat >/dev/null",
    "missing": "pdt-absent session",
}
SURVIVORS = {"healthy", "login-noise", "megabytes-of-stderr", "wrong-clock"}
REASONS = {
    "endless-noise": "first 64 KiB",
    "never-greets": "no agent greeted",
    "missing": "install pdt-agent",
    "newer": "upgrade pdt-master",
    "older": "upgrade pdt-agent",
    "killed": "killed by signal KILL",
    "exits": "exited with status 0 before its work was done",
    "frozen": "no heartbeat",
    "partitioned": "no heartbeat",
    "drips": "no heartbeat",
    "floods-stdout": "16 MiB without an answer",
    "floods-stderr": "\\x1b[31mflood | ",
    "oversized": "over the limit",
    "malformed": "broke the protocol",
    "duplicate": "twice",
    "invented-index": "never asked",
    "invented-batch": "not open",
}


def entries(lab, node, faults):
    return [f"{alias.split()[0]} name={fault} "
            f'agent="{SCRIPTS.get(fault, f"{FAULTY} {fault} {AGENT_COMMAND}")}"'
            for alias, fault in zip(lab.aliases(node, len(faults)), faults)]


@contextmanager
def started(master, *arguments):
    with master.start(*arguments) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def zone(nsd, knot):
    zone = Zone("node-faults", [nsd, knot])
    publish(zone)
    return zone


@pytest.fixture(scope="module")
def campaign(lab, zone, tmp_path_factory):
    """Every fault at once, each on a node of its own."""
    master = Master(tmp_path_factory.mktemp("faults"), lab)
    shared, island = lab.add_node("faulty"), lab.add_node("island")
    nodes = [*entries(lab, shared, sorted(SURVIVORS | REASONS.keys() - {"partitioned"})),
             *entries(lab, island, ["partitioned"])]
    arguments = master.run_arguments(zone, nodes, "--min-nodes", "4", "--stall-timeout", "8",
                                     "--count-duplicates")
    with started(master, *arguments) as process:
        wait_until((island.home / "mid-batch").exists, "the island's first result")
        with island.partition():
            output = process.communicate(timeout=120)
    shared.stop()
    island.stop()
    return master, Result(process.returncode, *output)


def test_the_other_nodes_pass_the_zone(campaign):
    _, result = campaign
    assert (result.code, result.verdict) == (0, "pass")
    complete = {name for name, node in result.nodes.items() if node["status"] == "complete"}
    assert complete == SURVIVORS


@pytest.mark.parametrize("fault", REASONS)
def test_the_node_is_unavailable_with_its_reason(campaign, fault):
    node = campaign[1].nodes[fault]
    assert node["status"] == "unavailable"
    assert REASONS[fault] in node["reason"]
    assert node["reason"].isprintable() and len(node["reason"]) < 1000


def test_a_wrong_clock_is_shown(campaign):
    assert campaign[1].nodes["wrong-clock"]["clock_offset_ms"] < -10**12


def test_the_stored_run_replays(campaign):
    master, result = campaign
    master.assert_replays(result)
    assert master.replay().nodes == result.nodes


def test_heartbeats_alone_buy_only_the_budget(lab, master, zone):
    nodes = entries(lab, lab.nodes(1)[0], ["healthy", "only-heartbeats"])
    result = master.run(zone, nodes, "--min-nodes", "1", "--cases", "DNS34", "--no-ipv6",
                        "--query-timeout", "0.3")
    assert (result.verdict, result.nodes["healthy"]["status"]) == ("pass", "complete")
    assert "budget" in result.nodes["only-heartbeats"]["reason"]
    master.assert_replays(result)


def test_a_stopped_master_loses_no_node(lab, master):
    node = lab.nodes(1)[0]
    asked, go = master.directory / "asked", master.directory / "go"
    script = f"touch {asked}; until [ -e {go} ]; do sleep 0.05; done; pdt-agent session"
    arguments = master.fleet_arguments([node], "--agent-command", script, "--stall-timeout", "2")
    with started(master, "nodes", *arguments, "--format", "json") as process:
        wait_until(asked.exists, "the login")
        process.send_signal(signal.SIGSTOP)
        go.touch()
        node.run("sleep", "2.5")
        process.send_signal(signal.SIGCONT)
        assert json.loads(process.communicate()[0])["criteria"]["available"] == 1


def test_children_do_not_outlive_a_killed_master(master):
    pids = master.directory / "pids"
    script = f"trap '' TERM HUP; sleep 600 & echo $$ $! >{pids}.new; mv {pids}.new {pids}; wait"
    with started(master, "nodes", "--local", "--agent-command", script):
        wait_until(pids.exists, "the children")
    for pid in pids.read_text().split():
        wait_until(lambda: not Path("/proc", pid).exists(), f"the end of process {pid}")

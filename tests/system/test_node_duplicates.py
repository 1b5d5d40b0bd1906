"""Several names for one machine are one node."""

import pytest

from lab import AGENT_COMMAND, ROOT, Zone, add_host_name, publish

pytestmark = pytest.mark.sanitized

NAMELESS = f"/usr/bin/python3 {ROOT}/tests/system/faulty_agent.py nameless {AGENT_COMMAND}"


@pytest.fixture(scope="module")
def zone(nsd, knot):
    zone = Zone("duplicates", [nsd, knot])
    publish(zone)
    return zone


def originals(result):
    """For each node that is unavailable, whose duplicate it is, or else why."""
    return {name: node["reason"].removeprefix("a duplicate of ").partition(":")[0]
            for name, node in result.nodes.items() if node["status"] == "unavailable"}


def test_the_first_name_that_works_counts_however_slow(lab, master, zone):
    node, other = lab.nodes(2)
    broken, slow, quick = (entry.split()[0] for entry in lab.aliases(node, 3))
    nodes = [f'{broken} name=a agent="{AGENT_COMMAND} </dev/null"',
             f'{slow} name=b agent="sleep 0.5; {AGENT_COMMAND}"', f"{quick} name=c", other]
    result = master.run(zone, nodes, "--min-nodes", "3")
    assert (result.verdict, result.report["criteria"]["complete"]) == ("not-performed", 2)
    assert (list(originals(result)), originals(result)["c"]) == (["a", "c"], "b")
    master.assert_replays(result)

    checked = master("nodes", *master.fleet_arguments(nodes[1:], "--min-nodes", "3"),
                     "--format", "json")
    assert (checked.code, originals(checked)) == (3, {"c": "b"})

    counted = master.run(zone, nodes[1:], "--min-nodes", "3", "--count-duplicates")
    assert counted.verdict == "pass" and "--count-duplicates" in counted.report["departures"]


def test_an_agent_that_names_no_machine_is_known_by_address_and_port(lab, master, tmp_path):
    node = lab.nodes(1)[0]
    clone = lab.add_node("clone", host_keys=[], sshd_options=[f"HostKey {node.directory}/ed25519"])
    add_host_name("twin.test", node.ipv4)
    known = tmp_path / "known"
    known.write_text(f"* {node.host_keys['ed25519']}\n")
    old = [f'{login} name={name} agent="{NAMELESS}"'
           for name, login in {"a": node.login, "b": "pdt@twin.test", "clone": clone.login}.items()]

    def check(nodes):
        return originals(master("nodes", *master.fleet_arguments(nodes, "--known-hosts", known),
                                "--format", "json"))
    assert check(old) == {"b": "a"}
    assert check([old[0], f"pdt@[{node.ipv6}] name=b", "pdt@twin.test name=c"]) == {
        "b": "a", "c": "a"}

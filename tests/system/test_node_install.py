"""`nodes --install`, and where the master looks for the agent."""

import os
import shutil
import subprocess

import pytest

from lab import BUILD, ROOT, Zone, publish
from lab.deployment import make

AGENT = ".local/bin/pdt-agent"


@pytest.fixture(scope="module")
def static():
    make(ROOT, "static")
    agent = ROOT / "build/pdt-agent-static"
    if not (BUILD / agent.name).exists():
        shutil.copy(agent, BUILD)
    return (BUILD / agent.name).read_bytes()


def install(master, nodes, *options, command="pdt-agent session"):
    arguments = master.fleet_arguments(nodes, "--agent-command", command, *options)
    return master("nodes", *arguments, "--install", "--format", "json").nodes


def outcomes(nodes):
    return {name: (node["install"], node["status"]) for name, node in nodes.items()}


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


def with_tool(lab, name, tool, script):
    """A node without an agent, on which one of the system's tools is this script."""
    node = lab.add_node(name, agent=False, sshd_options=["SetEnv PATH=tools:/usr/bin:/bin"])
    put(node.home / "tools" / tool, f"#!/bin/sh\n{script}\n")
    return node


def test_from_nothing_to_a_verdict(lab, master, static, nsd, knot):
    bare = lab.add_node("bare", agent=False)
    strict = lab.add_node("strict", agent=False,
                          sshd_options=["Ciphers chacha20-poly1305@openssh.com"])
    outdated = with_tool(lab, "outdated", "pdt-agent", "echo 'pdt-agent 0.9.0 (protocol 1)'")
    damaged = lab.add_node("damaged", agent=False)
    put(damaged.home / AGENT, "no program")
    needy, equipped = [bare, strict, outdated, damaged], lab.nodes(1)[0]

    with (damaged.home / AGENT).open() as in_use:
        assert outcomes(install(master, [*needy, equipped])) == {
            equipped.name: ("current", "available"),
            **{node.name: ("installed", "available") for node in needy}}
        assert in_use.read() == "no program"
    assert not (equipped.home / ".local").exists()
    for node in needy:
        assert (node.home / AGENT).read_bytes() == static and node.logins() == 1
        assert os.listdir(node.home / ".local/bin") == ["pdt-agent"]
    assert set(outcomes(install(master, needy)).values()) == {("current", "available")}

    zone = Zone("equipped", [nsd, knot])
    publish(zone)
    assert master.run(zone, needy, "--min-nodes", "4").verdict == "pass"


def test_a_failure_is_named_and_replaces_nothing(lab, master, static):
    nodes = {
        "architecture differs: the node is Linux m68k": with_tool(lab, "alien", "uname",
                                                                  "echo Linux m68k"),
        "checksum is wrong": with_tool(lab, "garbling", "dd", '/bin/dd "$@" | tr a b'),
        "cannot write": with_tool(lab, "full", "dd", 'exec /bin/dd "$@" >/dev/full'),
        "does not run there": with_tool(lab, "noexec", "chmod", "true")}
    old = f'#!/bin/sh\n[ "$1" = session ] && exec {BUILD}/pdt-agent session\n'
    for node in nodes.values():
        put(node.home / AGENT, old)
    blocked = lab.add_node("blocked", agent=False)
    (blocked.home / ".local").touch()

    found = install(master, [*nodes.values(), blocked])
    for cause, node in nodes.items():
        assert outcomes(found)[node.name] == ("failed", "available")
        assert cause in found[node.name]["install_note"]
        assert os.listdir(node.home / ".local/bin") == ["pdt-agent"]
        assert (node.home / AGENT).read_text() == old
    assert "cannot install the agent: cannot write in" in found["blocked"]["reason"]


def test_forced_commands_keep_working(lab, master, static):
    forced, picky = lab.add_node("forced"), lab.add_node("picky")
    forced.authorized_keys.write_text(f'restrict,command="pdt-agent session" {lab.public_key}\n')
    put(picky.home / "gate", '#!/bin/sh\n[ "$SSH_ORIGINAL_COMMAND" = "pdt-agent session" ] && '
                             'exec pdt-agent session\n')
    picky.authorized_keys.write_text(f'restrict,command="./gate" {lab.public_key}\n')
    assert set(outcomes(install(master, [forced, picky])).values()) == {("skipped", "available")}
    assert not (forced.home / ".local").exists()


def test_the_installed_agents_own_complaint_is_the_reason(lab, master, static):
    node = lab.add_node("complaining", agent=False)
    found = install(master, [node], command="pdt-agent session --nonsense")[node.name]
    assert found["install"] == "installed" and "status 2" in found["reason"]


def test_a_master_without_the_static_agent_says_so(lab, master, tmp_path):
    alone = shutil.copy(BUILD / "pdt-master", tmp_path)
    done = subprocess.run([alone, "nodes", "--install", *master.fleet_arguments(lab.nodes(1))],
                          capture_output=True, text=True)
    assert done.returncode == 2 and "make static" in done.stderr

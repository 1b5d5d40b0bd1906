"""The real ansible-playbook, over SSH, against nodes that have no agent.

A play is slow, so the tests of each mode follow one node through its life, in order.
"""

import json
import os
import platform
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from lab import ALLOW, ROOT, Master, Zone, can_switch_users, publish, wait_until
from lab.deployment import Ansible, add_systemctl, make
from lab.network import HUB_ADDRESSES, PREFIXES
from lab.node import make_ssh_key
from lab.process import check

pytestmark = pytest.mark.skipif(not shutil.which("ansible-playbook"), reason="needs ansible-core")

LABELS = {"region": "eu", "asn": 64496, "city": 'São "Paulo" #1 \\'}


def way_to_root(lab, node):
    """Inventory variables: an administrator with sudo, where there is sudo."""
    if not shutil.which("sudo"):
        return {}
    check(*node.command("sh", "-ec", """
        useradd --create-home --password '*' deployer
        echo 'deployer ALL=NOPASSWD: ALL' >/etc/sudoers.d/deployer"""))
    (node.directory / "authorized_keys.deployer").write_text(lab.public_key + "\n")
    return {"ansible_user": "deployer", "ansible_become": True}


class Fleet:
    """A node with a plain login, and where the lab can have one, a node with root."""

    def __init__(self, lab, directory):
        self.lab = lab
        self.directory = directory
        self.master = Master(directory)
        self.key = directory / "key"
        self.ansible = Ansible(lab, directory)
        self.ansible.variables |= {"pdt_agent_master_keys": [make_ssh_key(self.key)],
                                   "pdt_agent_allow": PREFIXES}
        self.guest = lab.add_node("guest", agent=False, sshd_options=["Port 22", "Port 2222"])
        with lab.known_hosts.open("a") as known_hosts:
            known_hosts.write(f"[{self.guest.ipv6}]:2222 {self.guest.host_keys['ed25519']}\n")
        self.ansible.add(self.guest, ansible_host=self.guest.ipv6, pdt_agent_labels=LABELS,
                         ansible_ssh_common_args="-o Port=2222")
        self.nodes = [self.guest]
        if can_switch_users() and shutil.which("systemctl"):
            self.nodes.append(lab.add_node("owned", agent=False, root=True))
            add_systemctl(self.nodes[1])
            self.ansible.add(self.nodes[1], **way_to_root(lab, self.nodes[1]))
        self.names = {node.name for node in self.nodes}

    @property
    def owned(self):
        if len(self.nodes) == 1:
            pytest.skip("a node in system mode needs root and systemd")
        return self.nodes[1]

    def campaign(self, zone, *options, key=None, nodes="nodes.txt"):
        (self.directory / "zone").write_text(zone.delegation())
        return self.master("run", "zone", "--nodes", nodes, "--known-hosts", "known_hosts",
                           "--identity", key or self.key, "--min-nodes", "1", "--format", "json",
                           *options)

    def ssh_command(self, node, key):
        return ["ssh", "-F", "none", "-o", f"UserKnownHostsFile={self.lab.known_hosts}",
                "-o", "BatchMode=yes", "-i", key or self.key, f"pdt@{node.ipv4}"]

    def ssh(self, node, *arguments, key=None, inside=()):
        return subprocess.run(
            [*inside, *self.ssh_command(node, key), *arguments],
            stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace", timeout=60)

    def open_sessions(self, key):
        """One on each node, held open as a watch's are."""
        sessions = [subprocess.Popen(self.ssh_command(node, key), stdin=subprocess.PIPE,
                                     stdout=subprocess.PIPE, stderr=subprocess.PIPE)
                    for node in self.nodes]
        assert all(session.stdout.read(1) for session in sessions)
        return sessions

    def files(self):
        return [(self.directory / name).read_text() for name in ("nodes.txt", "known_hosts")]


@pytest.fixture(scope="module")
def fleet(lab, tmp_path_factory):
    make(ROOT, "static")
    return Fleet(lab, tmp_path_factory.mktemp("operator"))


@pytest.fixture(scope="module")
def zone(nsd, knot):
    zone = Zone("deployed", [nsd, knot])
    publish(zone)
    return zone


def statuses(result):
    return {name: node["status"] for name, node in result.nodes.items()}


def traces(node):
    """What the role has left on a node."""
    return node.run("sh", "-c", """
        ls -d .local/bin/pdt-agent; grep pdt-agent .ssh/authorized_keys
        [ "$(id -u)" = 0 ] || exit
        ls -d /usr/local/bin/pdt-agent /etc/default/pdt-agent /var/lib/pdt* /run/pdt-agent
        find /etc/systemd -name 'pdt-agent*'; grep pdt /etc/passwd /etc/group""").stdout


def test_check_mode_changes_nothing(fleet):
    play = fleet.ansible.play("--check")
    assert play.hosts("changed") == fleet.names and not play.hosts("failed"), play.output
    assert [traces(node) for node in fleet.nodes] == [""] * len(fleet.nodes)
    assert not (fleet.directory / "nodes.txt").exists()


def test_a_campaign_runs_from_the_written_files_despite_bad_hosts(lab, fleet, zone):
    (fleet.guest.home / ".ssh").mkdir(exist_ok=True)
    (fleet.guest.home / ".ssh/authorized_keys").write_text("# the owner's own\n")
    closed, alien = lab.add_node("closed", agent=False), lab.add_node("alien", agent=False)
    fleet.ansible.add(closed, ansible_port=2222)
    fleet.ansible.add(alien, pdt_agent_binaries={"m68k": str(ROOT / "build/pdt-agent-static")})
    play = fleet.ansible.play()
    del fleet.ansible.hosts["closed"], fleet.ansible.hosts["alien"]
    assert play.hosts("unreachable") == {"closed"}, play.output
    assert play.hosts("failed") == {"alien"}, play.output
    assert f"No pdt-agent binary for Linux on {platform.machine()}" in play.output
    assert traces(alien) == ""

    assert all(f"[{fleet.guest.ipv6}]:2222 " in text for text in fleet.files())
    result = fleet.campaign(zone)
    assert result.verdict == "pass"
    assert statuses(result) == dict.fromkeys(fleet.names, "complete")
    assert result.nodes["guest"]["labels"] == {key: str(value) for key, value in LABELS.items()}


def test_a_second_play_changes_nothing(fleet):
    play = fleet.ansible.play()
    assert play.hosts("ok") == fleet.names, play.output
    assert not play.hosts("changed") and not play.hosts("failed"), play.output


def test_the_key_can_only_run_the_agent(fleet):
    for node in fleet.nodes:
        for command in ([], ["echo", "a-command-$((6*7))"]):
            output = fleet.ssh(node, *command).stdout
            assert "PDT-AGENT" in output and "a-command" not in output
        assert "PTY allocation request failed" in fleet.ssh(node, "-tt").stderr
        assert "administratively prohibited" in fleet.ssh(node, "-W", f"{node.ipv4}:22").stderr
        assert "remote port forwarding failed" in fleet.ssh(
            node, "-N", "-o", "ExitOnForwardFailure=yes", "-R", f"2022:{node.ipv4}:22").stderr


def test_the_daemon_is_unprivileged_and_the_login_cannot_free_itself(fleet):
    node = fleet.owned
    daemon = node.run("cat", "/run/pdt-agent.pid").stdout
    assert node.run("stat", "-c", "%U", f"/proc/{daemon}").stdout == "pdt-agent\n"
    assert node.run("systemctl", "is-enabled", "pdt-agent").stdout == "enabled\n"
    writable = node.run("runuser", "-u", "pdt", "--", "find", "/var/lib/pdt-login",
                        "/usr/local/bin/pdt-agent", "/etc/default/pdt-agent", "-writable")
    assert writable.stdout == "" and "pdt-login" not in writable.stderr


def test_without_its_daemon_a_node_does_not_measure(fleet, zone):
    fleet.owned.run("sh", "-c", "systemctl stop pdt-agent; rm -rf /run/pdt-agent")
    assert "daemon" in fleet.campaign(zone).nodes["owned"]["reason"]
    fleet.owned.run("systemctl", "start", "pdt-agent")


def test_removing_a_key_ends_its_sessions_and_no_others(fleet):
    # Two keys to be removed: one as the role writes it, and one as it did before keys had IDs.
    with_id, without_id = fleet.directory / "with_id", fleet.directory / "without_id"
    assignments = {make_ssh_key(with_id): "env PDT_AGENT_KEY_ID=old ", make_ssh_key(without_id): ""}
    for node in fleet.nodes:
        home = node.home if node is fleet.guest else "/var/lib/pdt-login"
        path = f"{home}/.ssh/authorized_keys"
        text = node.run("cat", path).stdout
        line, command = re.search(r'restrict,command="env \S+ (.*)" .*\n', text).group(0, 1)
        more = "".join(f'restrict,command="{assignment}{command}" {key}\n'
                       for key, assignment in assignments.items())
        check(*node.command("tee", path), stdin=text.replace(line, line + more))
    kept = fleet.open_sessions(fleet.key)
    removed = fleet.open_sessions(with_id) + fleet.open_sessions(without_id)
    play = fleet.ansible.play()
    assert not play.hosts("failed"), play.output
    assert all(session.wait(30) != 0 for session in removed)
    assert all(session.poll() is None for session in kept)
    for session in kept + removed:
        session.communicate()


def test_upgrade_key_rotation_and_a_narrower_policy(fleet, zone):
    old_key, fleet.key = fleet.key, fleet.directory / "new_key"
    newer = fleet.directory / "newer-agent"
    version = fleet.campaign(zone, key=old_key).nodes["guest"]["agent_version"]
    newer_version = "9" + version[1:]
    newer.write_bytes((ROOT / "build/pdt-agent-static").read_bytes()
                      .replace(version.encode(), newer_version.encode()))
    fleet.ansible.variables |= {"pdt_agent_master_keys": [make_ssh_key(fleet.key)],
                                "pdt_agent_binaries": {platform.machine(): str(newer)},
                                "pdt_agent_allow": PREFIXES[:1],
                                "pdt_agent_options": ["--target-rate", "90"],
                                "pdt_agent_master_from": HUB_ADDRESSES}
    sessions = fleet.open_sessions(old_key)
    play = fleet.ansible.play()
    assert not play.hosts("failed"), play.output
    for session in sessions:
        assert session.wait(30) != 0
        session.communicate()

    assert "--target-rate 90" in fleet.guest.run("cat", ".ssh/authorized_keys").stdout
    elsewhere = fleet.lab.host("elsewhere").inside
    for node in fleet.nodes:
        assert "Permission denied" in fleet.ssh(node, inside=elsewhere).stderr
        assert "Permission denied" in fleet.ssh(node, key=old_key).stderr
    # The master asks for the lab's IPv6 prefix too, which the nodes no longer allow.
    wide = fleet.files()[0].replace(" session", " ".join([" session", *ALLOW]))
    (fleet.directory / "wide.txt").write_text(wide)
    result = fleet.campaign(zone, nodes="wide.txt")
    assert set(result.nodes) == fleet.names
    for node in result.nodes.values():
        assert node["agent_version"] == newer_version
        assert 2 * node["answered"] == node["asked"] > 0


def test_a_node_that_is_left_out_keeps_its_lines(fleet):
    before = fleet.files()
    play = fleet.ansible.play("--limit", "guest")
    assert play.hosts("ok") == {"guest"} and fleet.files() == before, play.output


def test_a_binary_that_cannot_run_replaces_nothing(fleet):
    broken = fleet.directory / "broken-agent"
    broken.write_bytes(b"\x7fELF for another machine")
    binaries = json.dumps({"pdt_agent_binaries": {platform.machine(): str(broken)}})
    play = fleet.ansible.play("--limit", "guest", "-e", binaries)
    assert play.hosts("failed") == {"guest"}, play.output
    assert fleet.guest.run(".local/bin/pdt-agent", "check").returncode == 0


def test_removal_leaves_only_what_was_there(fleet):
    assert all(traces(node) for node in fleet.nodes)
    play = fleet.ansible.play("-e", "pdt_agent_state=absent")
    assert not play.hosts("failed"), play.output
    for node in fleet.nodes:
        assert traces(node) == "" and not node.processes("pdt-agent")
    assert (fleet.guest.home / ".ssh/authorized_keys").read_text() == "# the owner's own\n"
    assert all(line.startswith("#") for text in fleet.files() for line in text.splitlines())


def test_what_the_role_did_not_make_is_left_alone(fleet):
    (fleet.directory / "known_hosts").write_text("someone's own\n")
    play = fleet.ansible.play("-e", "pdt_agent_state=absent")
    assert "a file that this role did not write" in play.output
    assert fleet.files()[1] == "someone's own\n"

    (fleet.directory / "known_hosts").unlink()
    fleet.owned.run("useradd", "pdt")
    play = fleet.ansible.play("-e", "pdt_agent_state=absent", "--limit", "owned")
    assert "a user pdt that this role did not make" in play.output
    assert fleet.owned.run("id", "pdt").returncode == 0


@pytest.mark.soak
def test_the_list_follows_sshs_configuration_and_a_dark_node_holds_nobody_up(lab, fleet, tmp_path):
    ported = lab.add_node("ported", agent=False, sshd_options=["Port 2222"])
    inner = lab.add_node("inner", agent=False)
    dark = lab.add_node("dark", agent=False, sshd_options=["SetEnv PATH=.:/usr/bin:/bin"])
    (dark.home / "ssh-keyscan").write_text("#!/bin/sh\ntouch mid-play; exec sleep 600\n")
    (dark.home / "ssh-keyscan").chmod(0o755)
    config = tmp_path / "config"
    config.write_text(f"Host ported\nHostName {ported.ipv4}\nPort 2222\n"
                      f"Host Inner\nHostName {inner.ipv4}\nProxyJump {lab.nodes(1)[0].login}\n"
                      f"Host *\nInclude {lab.ssh_config}\n")
    ansible = Ansible(lab, tmp_path)
    ansible.add(ported, ansible_host="ported", ansible_ssh_common_args=f"-F {config}")
    ansible.add(inner, ansible_host="Inner", ansible_ssh_args=f"-F {config} -o ControlMaster=auto "
                                                              "-o ControlPersist=60")
    ansible.add(dark)
    with ThreadPoolExecutor() as pool:
        playing = pool.submit(ansible.play)
        wait_until(lambda: playing.done() or (dark.home / "mid-play").exists(), "the play", 300)
        with dark.partition():
            play = playing.result()
    dark.stop()
    assert (play.hosts("unreachable"), play.hosts("failed")) == ({"dark"}, set()), play.output

    def roll_call():
        return statuses(Master(tmp_path)("nodes", "--nodes", "nodes.txt", "--format", "json",
                                         "--known-hosts", "known_hosts", "--identity", lab.identity,
                                         env=os.environ | {"HOME": str(tmp_path)}))
    assert roll_call() == {"ported": "available", "inner": "unavailable"}
    (tmp_path / ".ssh").mkdir()
    shutil.copy(config, tmp_path / ".ssh")
    shutil.copy(lab.known_hosts, tmp_path / ".ssh")
    assert roll_call() == {"ported": "available", "inner": "available"}

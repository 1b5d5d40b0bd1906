"""User keys and host keys, against real sshd and ssh-agent."""

import os
import socket
import subprocess
import threading

import pytest

from lab import wait_until

pytestmark = pytest.mark.sanitized


def keygen(path, *options):
    subprocess.run(["ssh-keygen", "-q", "-N", "", "-f", path, *options], check=True)
    return path


def public(key):
    return key.with_suffix(".pub").read_text()


def reason(master, node, *options, env=None):
    """Why the node is unavailable, or None."""
    result = master("nodes", *master.fleet_arguments([node], *options), "--format", "json",
                    "--min-nodes", "1", env=env)
    [checked] = result.report["nodes"]
    assert result.code == (3 if "reason" in checked else 0)
    return checked.get("reason")


def with_usual_files(master, node, **env):
    (master.directory / "list").write_text(node.entry())
    return master("nodes", "--nodes", "list", "--accept-new", "--format", "json",
                  "--min-nodes", "1", env=os.environ | {"HOME": str(master.directory)} | env)


@pytest.fixture(scope="module")
def node(lab):
    return lab.add_node("keyed", host_keys=("ed25519", "ecdsa", "rsa"))


def authorize(node, key):
    with node.authorized_keys.open("a") as keys:
        keys.write(public(key))
    return key


@pytest.fixture
def ssh_agent(tmp_path):
    """An environment with an empty ssh-agent."""
    path = tmp_path / "agent"
    with subprocess.Popen(["ssh-agent", "-D", "-a", path], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        wait_until(path.exists, "ssh-agent")
        yield os.environ | {"SSH_AUTH_SOCK": str(path)}
        process.terminate()


@pytest.mark.parametrize("options", [
    "-t ed25519", "-t ecdsa -b 256", "-t ecdsa -b 384", "-t ecdsa -b 521", "-t rsa -b 2048",
    "-t rsa -b 2048 -m PEM", "-t ecdsa -m PKCS8"])
def test_each_kind_of_key_file_logs_in(master, node, tmp_path, options):
    key = authorize(node, keygen(tmp_path / "key", *options.split()))
    key.with_suffix(".pub").unlink()
    assert reason(master, node, "--identity", key) is None


@pytest.mark.parametrize("options", ["-t ed25519", "-t ecdsa -m PEM", "-t rsa -b 2048"])
def test_a_locked_key_is_used_through_ssh_agent(master, node, tmp_path, ssh_agent, options):
    key = authorize(node, keygen(tmp_path / "key", *options.split()))
    subprocess.run(["ssh-add", "-q", key], env=ssh_agent, check=True)
    subprocess.run(["ssh-keygen", "-qp", "-a1", "-N", "secret", "-f", key, *options.split()],
                   check=True)
    refused = master("nodes", *master.fleet_arguments([node], "--identity", key))
    assert refused.code == 2 and "unlock it once with ssh-add" in refused.stderr
    assert reason(master, node, "--identity", key, env=ssh_agent) is None
    assert with_usual_files(master, node, SSH_AUTH_SOCK=ssh_agent["SSH_AUTH_SOCK"]).code == 0


def test_an_ssh_agent_that_closes_mid_request_is_named(master, node, tmp_path, ssh_agent):
    key = authorize(node, keygen(tmp_path / "key", "-t", "ed25519"))
    subprocess.run(["ssh-add", "-q", key], env=ssh_agent, check=True)

    def relay_only_the_list(listener):
        with listener.accept()[0] as client, socket.socket(socket.AF_UNIX) as real:
            real.connect(ssh_agent["SSH_AUTH_SOCK"])
            real.sendall(client.recv(4096))
            client.sendall(real.recv(4096))
            client.recv(4096)

    with socket.create_server(str(tmp_path / "relay"), family=socket.AF_UNIX) as listener:
        threading.Thread(target=relay_only_the_list, args=[listener], daemon=True).start()
        result = with_usual_files(master, node, SSH_AUTH_SOCK=str(tmp_path / "relay"))
    assert "ssh-agent refused to sign, or went away" in result.nodes[node.name]["reason"]


def test_the_usual_files_are_tried_in_turn(master, node, tmp_path):
    assert "give --identity" in with_usual_files(master, node).stderr
    (tmp_path / ".ssh").mkdir()
    stranger = keygen(tmp_path / ".ssh/id_ed25519", "-t", "ed25519")
    refusal = with_usual_files(master, node).nodes[node.name]["reason"]
    assert f"authentication failed for user pdt with {stranger}" in refusal
    authorize(node, keygen(tmp_path / ".ssh/id_ecdsa", "-t", "ecdsa"))
    assert with_usual_files(master, node).code == 0
    assert node.host_keys["ed25519"] in (tmp_path / ".ssh/known_hosts").read_text()


def test_too_many_keys_point_to_identity(master, node, tmp_path):
    keys = [keygen(tmp_path / f"key{number}", "-t", "ed25519") for number in range(7)]
    refusal = reason(master, node, *(word for key in keys for word in ("--identity", key)))
    assert "Too many authentication failures" in refusal and "--identity" in refusal


def test_a_bad_identity_stops_the_command(lab, master, node, tmp_path):
    lines = lab.identity.read_text().splitlines(keepends=True)
    (tmp_path / "cut").write_text("".join(lines[:3] + lines[-1:]))
    (tmp_path / "text").write_text("hello world\n")
    ca = keygen(tmp_path / "ca", "-t", "ed25519")
    subprocess.run(["ssh-keygen", "-q", "-s", ca, "-I", "me", tmp_path / "ca.pub"], check=True)
    for name, cause in {"absent": "No such file", "cut": "damaged", "text": "not an SSH key",
                        "ca.pub": "public key", "ca-cert.pub": "--ssh-command"}.items():
        result = master("nodes", *master.fleet_arguments([node], "--identity", name))
        assert result.code == 2 and name in result.stderr and cause in result.stderr


@pytest.mark.parametrize("hashed", [False, True])
@pytest.mark.parametrize("kind", ["ed25519", "ecdsa"])
def test_one_known_type_of_several_is_enough(lab, master, node, tmp_path, kind, hashed):
    known = tmp_path / "known"
    known.write_text(f"other.test {lab.public_key}\n{node.ipv4} {node.host_keys[kind]}\n")
    if hashed:
        subprocess.run(["ssh-keygen", "-H", "-f", known], check=True, capture_output=True)
    assert reason(master, node, "--known-hosts", known) is None


@pytest.mark.parametrize("lines, expected", [
    ("{host} {other}", "has changed"),
    ("{host} {ed25519}\n@revoked * {ed25519}", "is revoked at"),
    ("@cert-authority * {other}", "have it certified"),
])
def test_a_doubtful_host_gets_no_login_even_with_accept_new(lab, master, node, tmp_path, lines,
                                                            expected):
    known = tmp_path / "known"
    text = lines.format(host=node.ipv4, other=lab.public_key, **node.host_keys)
    known.write_text(text)
    logins = node.logins()
    assert expected in reason(master, node, "--known-hosts", known, "--accept-new")
    assert (known.read_text(), node.logins()) == (text, logins)


def test_accept_new_writes_what_openssh_reads(lab, master, tmp_path):
    node = lab.add_node("ported", sshd_options=["Port 2222"])
    entry, known = f"pdt@[{node.ipv6}]:2222", tmp_path / "known"
    known.touch()
    assert "unknown host key SHA256:" in reason(master, entry, "--known-hosts", known)
    assert known.read_text() == ""
    for _ in range(2):
        assert reason(master, entry, "--known-hosts", known, "--accept-new") is None
    assert known.read_text() == f"[{node.ipv6}]:2222 {node.host_keys['ed25519']}\n"
    ssh = f"ssh -o UserKnownHostsFile={known} -F {lab.ssh_config}"
    assert reason(master, entry, "--ssh-command", ssh) is None


@pytest.mark.parametrize("setup", [
    {"sshd_options": ["Ciphers aes128-cbc"]},
    {"sshd_options": ["MACs hmac-md5", "Ciphers aes128-ctr"]},
    {"sshd_options": ["KexAlgorithms diffie-hellman-group1-sha1"]},
], ids=["cbc", "md5", "group1"])
def test_weak_algorithms_are_offered_by_neither_client(lab, master, setup):
    node = lab.add_node("strict", **setup)
    refusal = reason(master, node)
    node.stop()
    assert "no SSH algorithm in common" in refusal and "--ssh-command" in refusal

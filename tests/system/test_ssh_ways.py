"""Whatever plain ssh reaches: strict servers, Dropbear, certificates and ~/.ssh/config."""

import os
import shutil
from pathlib import Path

import pytest

from lab import BUILD, Unbound, Zone, add_host_name, publish
from lab.isolation import with_resolver
from lab.node import make_ssh_key
from lab.process import check

pytestmark = pytest.mark.sanitized

STRICT = ["Ciphers chacha20-poly1305@openssh.com"]


@pytest.fixture
def home(lab):
    """The ~/.ssh that both the master and ssh use, empty before and after."""
    directory = Path.home() / ".ssh"
    shutil.rmtree(directory, ignore_errors=True)
    directory.mkdir(mode=0o700)
    yield directory
    shutil.rmtree(directory)


@pytest.fixture(scope="module")
def strict(lab):
    return lab.add_node("aead", sshd_options=STRICT)


def call(master, nodes, *options, **how):
    """Each node's entry, under the lab's key and known hosts unless the options name others."""
    return master("nodes", *master.fleet_arguments(nodes, "--count-duplicates", *options),
                  "--format", "json", **how).nodes


def call_plainly(master, lines, *options, **how):
    (master.directory / "list").write_text("\n".join(lines))
    return master("nodes", "--nodes", "list", "--count-duplicates", "--format", "json", *options,
                  **how).nodes


def ways(nodes):
    return {name: node.get("reason", node.get("way")) for name, node in nodes.items()}


def fingerprint(node, kind="ed25519"):
    return check("ssh-keygen", "-lf", node.directory / kind).split()[1]


def on_path(directory, script):
    """An environment whose ssh is this script."""
    (directory / "ssh").write_text(f"#!/bin/sh\n{script}\n")
    (directory / "ssh").chmod(0o755)
    return os.environ | {"PATH": f"{directory}:{os.environ['PATH']}"}


def test_each_node_gets_its_own_way_and_is_identified(lab, master, strict, nsd, knot):
    plain = lab.nodes(1)[0]
    etm = lab.add_node("etm", sshd_options=["MACs umac-128-etm@openssh.com", "Ciphers aes128-ctr"])
    rsa = lab.add_node("rsa", host_keys=["rsa"])
    fleet = [plain, strict, etm, rsa]
    nodes = call(master, fleet)
    assert ways(nodes).items() >= {
        plain.name: "libssh2", "aead": "openssh", "etm": "openssh"}.items()
    for node in fleet:
        assert nodes[node.name]["host_key"] == fingerprint(node, *node.host_keys)
        assert nodes[node.name]["peer"] == f"{node.ipv4}:22"
    rows = master("nodes", *master.fleet_arguments([plain, strict])).stdout.splitlines()
    assert [row.split()[-1] for row in rows[:3]] == ["WAY", "openssh", "libssh2"]

    zone = Zone("ways", [nsd, knot])
    publish(zone)
    result = master.run(zone, fleet, "--min-nodes", "4")
    assert (result.verdict, result.report["criteria"]["complete"]) == ("pass", 4)
    stored = check("sqlite3", master.db, ".dump")
    assert all(node[fact] in stored for node in nodes.values()
               for fact in ("way", "host_key", "peer", "machine"))


@pytest.mark.parametrize("kind", ["ed25519", "rsa"])
def test_dropbear(lab, master, tmp_path, kind):
    node = lab.add_node("dropbear")
    node.start_dropbear(2222, make_ssh_key(tmp_path / "key", kind))
    entry = f"{node.login}:2222 name=bear"
    bear = call(master, [entry], "--identity", tmp_path / "key",
                "--agent-command", f"{BUILD}/pdt-agent session")["bear"]
    node.stop()
    assert (bear["status"], bear.get("peer")) == ("available", f"{node.ipv4}:2222"), bear
    assert kind == "rsa" or bear["way"] == "libssh2"


def test_certificates_of_hosts_and_users(lab, master, tmp_path):
    authority = make_ssh_key(tmp_path / "ca")
    host_key = make_ssh_key(tmp_path / "host")
    make_ssh_key(tmp_path / "user")
    check("ssh-keygen", "-s", tmp_path / "ca", "-I", "n", "-h", tmp_path / "host.pub")
    check("ssh-keygen", "-s", tmp_path / "ca", "-I", "u", "-n", "pdt", tmp_path / "user.pub")
    node = lab.add_node("certified", sshd_options=[
        f"HostKey {tmp_path}/host", f"HostCertificate {tmp_path}/host-cert.pub",
        f"TrustedUserCAKeys {tmp_path}/ca.pub"])
    known = tmp_path / "a 100% known file"

    def way(lines, *options):
        known.write_text(lines)
        return ways(call(master, [node], "--known-hosts", known, *options))[node.name]
    assert way(f"@cert-authority * {authority}") == "openssh"
    assert way(f"{node.ipv4} {host_key}", "--identity", tmp_path / "user") == "openssh"
    assert "revoked" in way(f"@cert-authority * {authority}\n@revoked * {authority}\n")


def test_openssh_is_held_to_the_masters_rules_for_host_keys(lab, master, strict, home, tmp_path):
    (home / "config").write_text("StrictHostKeyChecking no\n")
    known = tmp_path / "known"
    key = strict.host_keys["ed25519"]
    other_type = make_ssh_key(tmp_path / "other", "ecdsa")
    logins = strict.logins()
    for lines, options, expected in [
            ("", [], f"unknown host key {fingerprint(strict)}"),
            (f"{strict.ipv4} {lab.public_key}\n", ["--accept-new"], "has changed"),
            (f"{strict.ipv4} {other_type}\n", ["--accept-new"], "has changed"),
            (f"@revoked * {key}\n", ["--accept-new"], "is revoked")]:
        known.write_text(lines)
        assert expected in ways(call(master, [strict], "--known-hosts", known, *options))["aead"]
        assert (known.read_text(), strict.logins()) == (lines, logins)
    assert "cannot record" in call(master, [strict], "--known-hosts", tmp_path / "absent/known",
                                   "--accept-new")["aead"]["reason"]
    known.write_text("")
    assert ways(call(master, [strict], "--known-hosts", known, "--accept-new")) == {
        "aead": "openssh"}
    assert known.read_text() == f"{strict.ipv4} {key}\n"


def test_a_doubtful_key_ends_the_login(lab, master, home, tmp_path):
    good, doubtful = lab.nodes(2)
    (home / "config").write_text(f"Host {good.ipv4}\nHostName {doubtful.ipv4}\n")
    known = tmp_path / "known"
    known.write_text(f"{good.known_hosts()}{doubtful.ipv4} {lab.public_key}\n")
    env = on_path(tmp_path, f'[ "$1" = -G ] || touch {tmp_path}/used; exec /usr/bin/ssh "$@"')
    assert "has changed" in ways(call(master, [good], "--known-hosts", known, env=env))[good.name]
    assert not (tmp_path / "used").exists()


def test_the_configuration_is_followed_and_the_line_wins(lab, master, home):
    first, second = lab.nodes(2)
    ported = lab.add_node("ported", sshd_options=["Port 2222"])
    shutil.copy(lab.identity, home / "fleet")
    (home / "hosts").write_text(f"""
        Host Ams01
            HostName {first.ipv4}
        Host ported
            HostName {ported.ipv4}
            Port 2222
        Host overruled
            HostName {second.ipv4}
            Port 9
            User nobody
        Host aliased
            HostName {second.ipv6}
            HostKeyAlias second
        """)
    (home / "config").write_text("Include hosts\nHost *\nUser pdt\nIdentityFile ~/.ssh/fleet\n")
    lines = ["Ams01", "ported", "pdt@overruled:22", "aliased", second.ipv4]
    assert all("unknown host key" in way for way in ways(call_plainly(master, lines)).values())
    call_plainly(master, lines, "--accept-new")
    nodes = call_plainly(master, lines)
    assert {name: (node.get("way"), node.get("peer")) for name, node in nodes.items()} == {
        "ams01": ("libssh2", f"{first.ipv4}:22"), "ported": ("libssh2", f"{ported.ipv4}:2222"),
        "overruled": ("libssh2", f"{second.ipv4}:22"),
        "aliased": ("openssh", f"[{second.ipv6}]:22"),
        second.ipv4: ("libssh2", f"{second.ipv4}:22")}
    check("ssh", "-o", "BatchMode=yes", "ported", "true")


@pytest.mark.parametrize("hops", [1, 2])
def test_jump_hosts_get_the_masters_options(lab, master, home, tmp_path, hops):
    node, *jumps = lab.nodes(1 + hops)
    (home / "config").write_text(f"Host inner\nHostName {node.ipv4}\n"
                                 f"ProxyJump {','.join(f'%r@{jump.ipv4}' for jump in jumps)}\n")
    known = tmp_path / "it's 100% known"
    known.touch()
    options = ["pdt@inner"], "--known-hosts", known
    assert "of a jump host" in call(master, *options)["inner"]["reason"]
    call(master, *options, "--accept-new")
    logins = [jump.logins() for jump in jumps]
    inner = call(master, *options)["inner"]
    assert (inner.get("way"), inner.get("host_key")) == ("openssh", fingerprint(node)), inner
    assert inner["peer"].startswith(f"{node.ipv4}:22 via ")
    assert [jump.logins() - 1 for jump in jumps] == logins


@pytest.mark.parametrize("hop", ["pdt@[{0.ipv6}]", "pdt@[{0.ipv6}]:22", "ssh://pdt@{0.ipv4}:22"])
def test_each_spelling_of_a_jump_host(lab, master, home, hop):
    node, jump = lab.nodes(2)
    (home / "config").write_text(f"Host inner\nHostName {node.ipv4}\n"
                                 f"ProxyJump {hop.format(jump)}\n")
    assert ways(call(master, ["pdt@inner"])) == {"inner": "openssh"}


def test_a_jump_hosts_changed_key_ends_the_login_however_quiet_ssh_is(lab, master, home):
    node, jump = lab.nodes(2)
    (home / "config").write_text(f"LogLevel QUIET\nHost {node.ipv4}\nProxyJump {jump.login}\n")
    (home / "known").write_text(f"{node.known_hosts()}{jump.ipv4} {lab.public_key}\n")
    found = call(master, [node], "--known-hosts", home / "known")
    assert "of a jump host" in found[node.name]["reason"]


def test_a_missing_proxy_is_not_taken_for_a_busy_server(master, home):
    (home / "config").write_text("ProxyCommand absent-proxy %h\n")
    reason = call(master, ["inner"])["inner"]["reason"]
    assert "absent-proxy: not found" in reason and "MaxStartups" not in reason


def test_the_configuration_picks_the_address_family(lab, master, home):
    node = lab.nodes(1)[0]
    add_host_name("dual.test", node.ipv4, node.ipv6)
    (home / "known").write_text(f"dual.test {node.host_keys['ed25519']}\n")
    for family, peer in (("inet", node.ipv4), ("inet6", f"[{node.ipv6}]")):
        (home / "config").write_text(f"AddressFamily {family}\n")
        found = call(master, ["pdt@dual.test"], "--known-hosts", home / "known")["dual.test"]
        assert (found.get("way"), found.get("peer")) == ("libssh2", f"{peer}:22"), found


def test_a_signed_sshfp_record_vouches_where_ssh_is_told_so(lab, master, home, nsd, tmp_path):
    node = lab.nodes(1)[0]
    zone = Zone("ring", [nsd], records=f"one.ring. A {node.ipv4}\nfalse.ring. A {node.ipv4}\n"
                f"false.ring. SSHFP 4 2 {'00' * 32}\n"
                + check("ssh-keygen", "-r", "one.ring.", "-f", node.directory / "ed25519.pub"))
    publish(zone)
    resolver = Unbound(lab.host("sshfp")).start(stubs={"ring.": nsd.addresses},
                                                anchors={"ring.": zone.ds})
    (home / "config").write_text("VerifyHostKeyDNS yes\n")
    found = ways(call_plainly(master, ["pdt@one.ring", "pdt@false.ring"],
                              "--identity", lab.identity,
                              prefix=with_resolver(tmp_path, resolver.addresses[0]),
                              env=os.environ | {"RES_OPTIONS": "edns0 trust-ad"}))
    resolver.stop()
    assert found["one.ring"] == "openssh" and "host key" in found["false.ring"]


def test_a_dead_host_is_tried_once_whatever_the_user(lab, master, home):
    (home / "config").write_text("User other\n")
    closed = lab.host("closed").ipv4
    found = call(master, [closed], "--known-hosts", home / "known", "--accept-new")
    assert found[closed]["reason"].count("cannot connect") == 1


def test_the_configurations_keys_do_not_use_up_the_tries_of_the_usual_one(lab, master, home):
    node = lab.add_node("impatient", sshd_options=["MaxAuthTries 1"])
    make_ssh_key(home / "other")
    shutil.copy(lab.identity, home / "id_ed25519")
    (home / "known_hosts").write_text(node.known_hosts())
    (home / "config").write_text("IdentityFile ~/.ssh/other\n")
    assert ways(call_plainly(master, [node.entry()])) == {node.name: "libssh2"}


@pytest.mark.parametrize("config", [
    "Port 9", "HostName absent.test", "HostName {other}", "ProxyCommand false",
    "ProxyJump 127.0.0.1:9", "NoSuchOption yes", "UserKnownHostsFile /dev/null",
    "UserKnownHostsFile ~/.ssh/other", "HostKeyAlias other",
    "IdentitiesOnly yes\nIdentityFile /absent"])
def test_no_configuration_shuts_out_a_node_that_its_line_reaches(lab, master, home, config):
    node, other = lab.nodes(2)
    shutil.copy(lab.identity, home / "id_ed25519")
    (home / "known_hosts").write_text(node.known_hosts())
    (home / "config").write_text(config.format(other=other.ipv4) + "\n")
    found = call_plainly(master, [node.entry()])[node.name]
    assert (found["status"], found.get("peer")) == ("available", f"{node.ipv4}:22"), found


def test_the_line_is_tried_where_the_configuration_leads_to_no_agent(lab, master, home):
    node, bare = lab.nodes(1)[0], lab.add_node("bare", agent=False)
    (home / "config").write_text(f"HostName {bare.ipv4}\n")
    nodes = call(master, [node, f"pdt@{lab.host('closed').ipv4} name=closed"])
    assert nodes[node.name]["peer"] == f"{node.ipv4}:22"
    assert "command not found" in nodes["closed"]["reason"]


def test_ssh_is_asked_only_about_hosts_that_its_configuration_names(lab, master, home, tmp_path):
    nodes = lab.nodes(3)
    env = on_path(tmp_path, f'echo "$@" >>{tmp_path}/calls; exec /usr/bin/ssh "$@"')

    def calls(config):
        (home / "config").write_text(config)
        (tmp_path / "calls").write_text("")
        assert set(ways(call(master, nodes, env=env)).values()) == {"libssh2"}
        return len((tmp_path / "calls").read_text().splitlines())
    assert calls("Host github.com\nUser git\nHost *\nUser other\n") == 1
    assert calls(f"host=other {nodes[0].ipv4}\nUser git\n") == 2
    assert calls("Match user git\nPort 9\n") == 4


def test_the_master_does_without_ssh(lab, master, strict, tmp_path):
    plain = lab.nodes(1)[0]
    found = ways(call(master, [plain, strict], env=os.environ | {"PATH": str(tmp_path)}))
    assert found[plain.name] == "libssh2"
    assert "no SSH algorithm in common" in found["aead"] and "install OpenSSH" in found["aead"]


def test_an_inventory_brings_its_key_and_its_jump_host(lab, master, home, tmp_path):
    if not shutil.which("ansible-inventory"):
        pytest.skip("needs ansible-core")
    node, jump = lab.nodes(2)
    own = lab.add_node("own-key")
    own.authorized_keys.write_text(make_ssh_key(tmp_path / "own"))
    (tmp_path / "hosts.ini").write_text(f"""[pdt_nodes]
keyed ansible_host={own.ipv4} ansible_user=pdt ansible_ssh_private_key_file={tmp_path}/own
inner ansible_host={node.ipv4} ansible_user=pdt ansible_ssh_common_args='-q -J {jump.login}'
""")
    result = master("nodes", *master.fleet_arguments([], "--nodes", "hosts.ini"),
                    "--format", "json")
    assert ways(result.nodes) == {"keyed": "libssh2", "inner": "openssh"}

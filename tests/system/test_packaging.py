"""`make install`, `make static` and `make deb`, from a copy of what a clone would hold."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from lab import ALLOW, BUILD, ROOT, Zone, can_switch_users, publish
from lab.deployment import Ansible, add_systemctl, commands_in_guide, make
from lab.parent import Parent
from lab.process import LabError, check

PROGRAMS = ("pdt-master", "pdt-agent")
SHIPPED = {"lib/pdt-dns/pdt-agent-static", "lib/sysusers.d/pdt-master.conf",
           "share/pdt-dns/prometheus/pdt-watch.rules.yml", "share/pdt-dns/ansible/site.yml",
           *(f"share/pdt-dns/{path.relative_to(ROOT / 'deploy')}"
             for path in ROOT.glob("deploy/ansible/roles/**/*") if path.is_file())}
# Everything is compiled twice here, and only the check of the hardening needs the optimiser.
QUICK = "-O1 -g0"


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    tree = tmp_path_factory.mktemp("clone")
    for name in check("git", "-C", ROOT, "ls-files", "-z").split("\0")[:-1]:
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tree / name, follow_symlinks=False)
    return tree


@pytest.fixture(scope="module")
def zone(nsd, knot):
    zone = Zone("installed.test", [nsd, knot])
    publish(zone)
    return zone


@pytest.fixture(scope="module")
def zone_file(zone, tmp_path_factory):
    path = tmp_path_factory.mktemp("elsewhere") / "zone"
    path.write_text(zone.delegation())
    return path


def files_under(directory):
    return {str(path.relative_to(directory)) for path in directory.rglob("*") if path.is_file()}


def assert_hardened(program):
    elf = check("readelf", "--wide", "--dynamic", "--program-headers", "--dyn-syms", program)
    for mark in (" PIE", "GNU_RELRO", "BIND_NOW", "__stack_chk_fail", "printf_chk"):
        assert mark in elf


def verdict_of(lab, login, zone_file, master, agent, inside=()):
    """A campaign of one node, from outside any checkout."""
    nodes = zone_file.with_name("nodes")
    nodes.write_text(login)
    done = subprocess.run(
        [*inside, master, "run", zone_file, "--nodes", nodes, "--min-nodes", "1", "--identity",
         lab.identity, "--known-hosts", lab.known_hosts, "--agent-command", agent,
         "--format", "json"], cwd=zone_file.parent, capture_output=True, text=True)
    assert done.stdout, done.stderr
    return json.loads(done.stdout)["verdict"]


def assert_equips_a_node(lab, master, directory, inside=()):
    (directory / "bare").write_text(lab.add_node("unequipped", agent=False).entry())
    assert " installed\n" in check(
        *inside, master, "nodes", "--install", "--nodes", directory / "bare", "--min-nodes", "1",
        "--identity", lab.identity, "--known-hosts", lab.known_hosts)


def test_the_users_flags_reach_every_command(clone):
    commands = make(clone, "--dry-run", "BUILD=unbuilt", "CC=my-cc", "CFLAGS=-my-c",
                    "CPPFLAGS=-my-cpp", "LDFLAGS=-my-ld", "all", "static")
    commands = [line for line in commands.splitlines() if line.startswith("my-cc")]
    assert sum(" -c " not in line for line in commands) == 3
    for line in commands:
        assert "-my-c " in line and ("-my-cpp" if " -c " in line else "-my-ld") in line


def test_a_plain_build_names_what_is_missing(clone, tmp_path):
    without_ldns = tmp_path / "pkg-config"
    without_ldns.write_text('case "$*" in *ldns*) exit 1 ;; esac; exec pkg-config "$@"')
    with pytest.raises(LabError, match="apt-get install libldns-dev\n"):
        make(clone, "BUILD=unbuilt", f"PKG_CONFIG=sh {without_ldns}")


def test_install_and_uninstall(lab, clone, zone_file, tmp_path):
    stage = tmp_path / "a stage"
    make(clone, "install", f"CFLAGS={QUICK}", f"DESTDIR={stage}", "PREFIX=/opt/pdt")
    prefix = stage / "opt/pdt"
    assert files_under(prefix) >= SHIPPED | {"share/doc/pdt-master/examples/example.zone"} | {
        path for program in PROGRAMS for path in (f"bin/{program}", f"share/man/man1/{program}.1",
                                                  f"share/bash-completion/completions/{program}")}
    unit = (prefix / "lib/systemd/system/pdt-agent.service").read_text()
    assert "\nExecStart=/opt/pdt/bin/pdt-agent daemon" in unit
    unit = (prefix / "lib/systemd/system/pdt-watch@.service").read_text()
    assert " /opt/pdt/bin/pdt-master watch" in unit
    for program in PROGRAMS:
        assert_hardened(prefix / "bin" / program)

    hidden = clone.rename(clone.with_name("hidden"))
    try:
        assert verdict_of(lab, lab.add_node("bare", agent=False).login, zone_file,
                          prefix / "bin/pdt-master",
                          " ".join([f"'{prefix}/bin/pdt-agent' session", *ALLOW])) == "pass"
        assert_equips_a_node(lab, prefix / "bin/pdt-master", tmp_path)
        if shutil.which("ansible-playbook"):
            ansible = Ansible(lab, tmp_path)
            ansible.add(lab.add_node("played", agent=False))
            play = ansible.play("--check", playbook=prefix / "share/pdt-dns/ansible/site.yml")
            assert play.hosts("changed") == {"played"} and not play.hosts("failed"), play.output
    finally:
        hidden.rename(clone)

    (prefix / "share/doc/pdt-master/notes").touch()
    make(clone, "uninstall", f"DESTDIR={stage}", "PREFIX=/opt/pdt")
    assert files_under(stage) == {"opt/pdt/share/doc/pdt-master/notes"}


def test_the_static_agent_is_small_and_needs_no_other_file(lab, clone, tmp_path):
    make(clone, "static")
    agent = Path(shutil.copy(clone / "build/pdt-agent-static", tmp_path))
    assert agent.stat().st_size <= 2_000_000
    report = json.loads(check(*lab.nodes(1)[0].inside, "chroot", tmp_path, f"/{agent.name}",
                              "check", "--format", "json"))
    assert report["ipv4"] and report["ipv6"]


@pytest.fixture(scope="module")
def packages(clone):
    if not shutil.which("dh"):
        pytest.skip("needs debhelper")
    make(clone, "deb", "DEB_CFLAGS_APPEND=-O0 -g0")
    return [next(clone.glob(f"build/deb/{program}_*.deb")) for program in PROGRAMS]


def test_the_masters_package_has_all_that_the_master_needs(packages, tmp_path):
    depends = check("dpkg-deb", "--field", packages[0], "Depends")
    assert all(name in depends for name in ("libyaml-", "libssh2-", "openssh-client"))
    check("dpkg-deb", "--extract", packages[0], tmp_path)
    assert files_under(tmp_path / "usr") >= SHIPPED


@pytest.mark.skipif(not shutil.which("lintian"), reason="needs lintian")
def test_lintian_finds_no_error_or_warning(packages):
    done = subprocess.run(["lintian", "--allow-root", "--fail-on", "error,warning", *packages],
                          capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def node(lab, packages):
    """A node with both packages, and the master's login as the guide makes it."""
    # A node's own files are those under /usr, /etc and /var, so /lib must be one of them.
    if not (can_switch_users() and Path("/lib").is_symlink() and shutil.which("systemctl")):
        pytest.skip("needs root, systemd and a merged /usr")
    node = lab.add_node("debian", agent=False, root=True)
    # dpkg renames each directory that it makes, which the node's overlay cannot do.
    for directory in ("/usr/share/doc", "/usr/share/bash-completion/completions",
                      "/usr/lib/pdt-dns", "/usr/share/pdt-dns", "/usr/share/lintian/overrides"):
        check(*node.command("mount", "--mkdir", "-t", "tmpfs", "tmpfs", directory))
    add_systemctl(node)
    check(*node.command("dpkg", "--install", *packages))
    assert node.processes("pdt-agent")
    check(*node.command("sed", "-i", f's|""$|"{" ".join(ALLOW)}"|', "/etc/default/pdt-agent"))
    check(*node.command("systemctl", "restart", "pdt-agent"))

    (node.home / "pdt.pub").write_text(lab.public_key)
    check(*node.command("sh", "-ec", commands_in_guide("useradd")))
    return node


def test_the_packages_run_a_campaign_through_the_daemon(lab, node, zone_file):
    # Only the key's forced command starts the agent, and only the daemon allows the lab.
    assert verdict_of(lab, f"pdt@{node.ipv4}", zone_file, "/usr/bin/pdt-master", "false",
                      inside=node.command()) == "pass"
    assert_equips_a_node(lab, "/usr/bin/pdt-master", zone_file.parent, inside=node.command())


def test_the_guides_commands_set_up_a_watch_that_seals_its_run(lab, node, zone):
    commands = commands_in_guide("systemd-sysusers")
    unit = (ROOT / "deploy/systemd/pdt-watch@.service").read_text()
    assert "".join(f"#   {line}\n" for line in commands.splitlines()) in unit
    # systemd logs a unit that reaches this limit as failed.
    assert "\nRuntimeMaxSec" not in unit

    parent = Parent(lab.host("installed-parent"), "test.", 60)
    parent.children[zone.name] = lambda _: zone
    (node.home / "nodes.txt").write_text(f"pdt@{node.ipv4}\n")
    check(*node.command("sh", "-ec", f"""
        install -D {lab.identity} .ssh/pdt; cp {lab.known_hosts} known_hosts
        echo 'PDT_WATCH_OPTIONS="--min-nodes 1 --resolver {parent.addresses[0]}"' \\
            >/etc/default/pdt-watch
        echo PDT_WATCH_SEAL_AFTER=4s >/etc/default/pdt-watch@installed.test
        {commands}
        systemctl start --wait pdt-watch@installed.test"""))
    state = "/var/lib/pdt-watch/installed.test"
    run = json.loads(node.run("pdt-master", "runs", "--db", f"{state}.db", "--format=json").stdout)
    assert (run["state"], run["available"]) == ("finished", 1)
    assert "pdt_service_up" in node.run("runuser", "-u", "nobody", "cat", f"{state}.prom").stdout


def test_purging_leaves_nothing_that_stops_a_standalone_agent(node):
    check(*node.command("dpkg", "--purge", *PROGRAMS))
    assert not node.processes("pdt-agent")
    assert node.run("ls", "/usr/bin/pdt-agent", "/etc/default/pdt-agent",
                    "/run/pdt-agent").stdout == ""
    assert node.run(BUILD / "pdt-agent", "check").returncode == 0

"""The systemd unit is valid and strict, and still allows all that the daemon does."""

import json
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from agent_client import AGENT, PATIENCE, AgentDaemon, Session, echo, query
from lab import ALLOW, ROOT, Responder

pytestmark = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")

UNIT = ROOT / "deploy/systemd/pdt-agent.service"


def analyze(*arguments):
    return subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)


def settings(key):
    return re.findall(rf"^{key}=(.*)$", UNIT.read_text(), re.MULTILINE)


def system_calls(names):
    calls = set()
    for name in names:
        if name.startswith("@"):
            members = analyze("syscall-filter", name).stdout.splitlines()[1:]
            calls |= system_calls(each.strip() for each in members if re.match(r"\s+[@\w]", each))
        else:
            calls.add(name)
    return calls


@pytest.fixture
def unit(tmp_path):
    """As installed, but for the program's place."""
    path = tmp_path / UNIT.name
    path.write_text(UNIT.read_text().replace("/usr/bin/pdt-agent", str(AGENT)))
    return path


def test_it_verifies(unit):
    done = analyze("verify", "--man=no", "--recursive-errors=no", unit)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def test_its_exposure_is_at_most_2(unit):
    assert analyze("security", "--offline=true", "--threshold=20", unit).returncode == 0
    rows = json.loads(analyze("security", "--offline=true", "--json=short", unit).stdout)
    assert all(row["set"] for row in rows if row["name"].startswith(("Capability", "User=")))


def test_its_filters_allow_what_the_daemon_uses(lab, tmp_path_factory):
    def truncate_udp(received):
        return echo(received) if received.tcp else received.wire[:2] + b"\x82" + received.wire[3:]

    responder = Responder(lab.host("scripted"), script=truncate_udp)
    queries = [query(responder.host.ipv4), query(responder.host.ipv6) | {"any_source": True}]
    trace = tmp_path_factory.mktemp("d") / "trace"
    prefix = ["strace", "-f", "-o", trace]
    # The second start finds the first one's socket.
    for _ in range(2):
        with AgentDaemon(trace.with_name("s"), *ALLOW, prefix=prefix) as daemon:
            with daemon.session() as agent:
                assert agent.probe(*responder.addresses)["routed"] == [True, True]
                assert agent.errors(queries) == [None, None]
            os.kill(int(trace.read_text().split()[0]), signal.SIGTERM)
            assert daemon.process.wait(PATIENCE) == 0

    allowed, denied = settings("SystemCallFilter")
    used = set(re.findall(r"^\d+ +(\w+)\(", trace.read_text(), re.MULTILINE))
    assert {"accept4", "getrandom"} <= used
    assert used <= system_calls(allowed.split()) - system_calls(denied.lstrip("~").split())
    assert (set(re.findall(r"socket\((AF_\w+)", trace.read_text()))
            == set(*map(str.split, settings("RestrictAddressFamilies"))))


def test_the_daemon_knows_its_machine_behind_proc_subset(tmp_path_factory):
    def machine(*variables):
        hidden = ["unshare", "-m", "sh", "-c", 'mount -t tmpfs none /proc/sys && exec "$@"', "-"]
        path = tmp_path_factory.mktemp("d") / "s"
        with AgentDaemon(path, prefix=[*hidden, "env", *variables]) as daemon:
            with daemon.session() as agent:
                return agent.hello.get("machine")

    boot_id = Path("/proc/sys/kernel/random/boot_id").read_text().strip().replace("-", "")
    with Session() as direct:
        assert machine(*[each.replace("%b", boot_id) for each in settings("Environment")]) == (
            direct.hello["machine"])
        assert machine("PDT_AGENT_BOOT_ID=" + "0" * 32) not in (direct.hello["machine"], None)
    assert machine() is None

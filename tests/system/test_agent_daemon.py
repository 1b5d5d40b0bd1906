"""`pdt-agent daemon`, the sessions that relay to it, and `pdt-agent check`."""

import json
import os
import re
import resource
import signal
import socket
import stat
import time
from contextlib import ExitStack, contextmanager

import pytest

from agent_client import (NEVER, PATIENCE, UNPACED, AgentDaemon, Conversation, Session,
                          descriptors, echo, memory_kib, query, run_agent)
from lab import ALLOW, Responder, wait_until
from lab.network import ip

sanitized = pytest.mark.sanitized


@pytest.fixture
def responder(lab):
    return Responder(lab.host("scripted"), script=echo)


@pytest.fixture
def path(tmp_path_factory):
    """Short enough for a Unix socket."""
    return tmp_path_factory.mktemp("d") / "s"


@pytest.fixture
def daemon(path):
    with AgentDaemon(path, *ALLOW) as running:
        yield running


@contextmanager
def connect(daemon):
    """A session without the relay's process."""
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(str(daemon.socket))
        with connection.makefile("rwb", 0) as stream:
            yield Conversation(stream, stream)


def check(path, *options, **keywords):
    done = run_agent("check", "--socket", path, "--format", "json", *options, **keywords)
    return done.returncode, json.loads(done.stdout)


def assert_sessions_fail(path, reason, state, *options, **keywords):
    done = run_agent("session", "--socket", path, *options, **keywords)
    assert (done.returncode, done.stdout) == (1, "") and reason in done.stderr
    status, report = check(path, *options, **keywords)
    assert (status, report["daemon"]["state"]) == (1, state) and reason in report["daemon"]["error"]


@sanitized
def test_the_policy_is_the_daemons(path, responder):
    with AgentDaemon(path, "--allow", responder.host.ipv4) as daemon:
        with daemon.session(*ALLOW) as agent:
            assert agent.hello["daemon"]
            assert agent.errors([query(address) for address in responder.addresses], NEVER) == [
                None, "refused by the agent's policy: not a global address"]
        assert daemon.counters() == {
            "sessions": 1, "open_sessions": 0, "batches": 1, "queries": 2, "pending": 0,
            "answered": 1, "unanswered": 0, "refused": 1, "cancelled": 0}
        assert re.fullmatch(r"pdt-agent: session=1 uid=0 batch=1 queries=2 answered=1 unanswered=0 "
                            r"refused=1 cancelled=0 ms=\d+", *daemon.output().splitlines()[1:])
    assert len(responder.queries) == 1


@sanitized
def test_the_rate_is_node_wide_and_outlasts_a_session(path, responder):
    with AgentDaemon(path, *ALLOW, "--target-burst", "4", "--target-rate", "5") as daemon:
        began = time.monotonic()
        for _ in range(3):
            with daemon.session(*UNPACED) as agent:
                assert agent.errors([query(responder.host.ipv4)] * 4, NEVER) == [None] * 4
        # Load can only make it send less.
        assert 12 <= 4 + 5 * (time.monotonic() - began)


@sanitized
@pytest.mark.parametrize("limit", ["--target-rate", "--total-rate"])
def test_a_small_session_does_not_queue_behind_a_large_one(path, responder, limit):
    target = responder.host.ipv4
    with AgentDaemon(path, *ALLOW, *UNPACED, "--target-burst", "8", limit, "100") as daemon:
        with daemon.session() as large, daemon.session() as small:
            large.start([query(target, "large.")] * 4096, NEVER)
            large.next("result")
            small.ask([query(target, "small.")] * 20, NEVER)
    sent = "".join(each.name[0] for each in responder.queries)
    assert sent.count("s") == 20 and 10 <= sent.strip("l").count("l") <= 30


@sanitized
def test_a_session_that_reads_nothing_or_sends_nonsense_costs_only_itself(daemon, responder):
    with connect(daemon) as deaf, daemon.session(status=1) as broken, daemon.session() as good:
        for _ in range(3):
            deaf.start([query(responder.host.ipv4) | {"wire": b""}] * 4096)
        deaf.start([query(responder.host.ipv6)])
        broken.write(b"\xff" * 4)
        assert "over the limit" in broken.next("fatal")["reason"]
        broken.process.wait(PATIENCE)
        wait_until(lambda: daemon.counters()["batches"] == 4, "the batches to be read")
        assert good.errors([query(responder.host.ipv4)], NEVER) == [None]
        assert len(responder.queries) == 1
        assert "error" not in deaf.finish(4)[0]


@sanitized
def test_a_session_that_vanishes_has_its_queries_cancelled(daemon, lab):
    idle = descriptors(daemon.pid)
    with daemon.session(status=-signal.SIGKILL) as agent:
        agent.start([query(dead, tcp=tcp) for dead in lab.dead_addresses()
                     for tcp in (False, True)] * 1000, NEVER)
        wait_until(lambda: descriptors(daemon.pid) > idle + 64, "queries to be sent")
        agent.process.kill()
    wait_until(lambda: descriptors(daemon.pid) == idle, "the sockets to close")
    counters = daemon.counters()
    assert (counters["cancelled"], counters["pending"], counters["open_sessions"]) == (4000, 0, 0)
    assert "cancelled=4000" in daemon.output()


@sanitized
def test_sigterm_tells_the_sessions_and_leaves_the_socket(daemon, lab):
    with daemon.session(status=1) as agent:
        agent.start([query(lab.dead_addresses()[0])] * 100, NEVER)
        agent.probe()
        daemon.process.terminate()
        assert agent.next("fatal")["reason"] == "the daemon is stopping"
        assert daemon.process.wait(PATIENCE) == 0
        agent.process.wait(PATIENCE)
    assert_sessions_fail(daemon.socket, "the daemon is down", "down")


@sanitized
def test_after_a_crash_sessions_fail_until_it_is_back(daemon):
    with daemon.session(status=1) as agent:
        daemon.stop()
        agent.process.wait(PATIENCE)
    assert "the daemon ended the session" in agent.stderr
    assert_sessions_fail(daemon.socket, "the daemon is down", "down")
    with AgentDaemon(daemon.socket) as again, again.session() as agent:
        assert agent.hello["daemon"]
    assert sorted(os.listdir(daemon.socket.parent)) == ["s", "s.log"]


@sanitized
def test_only_its_user_and_group_may_open_the_socket(daemon):
    assert stat.filemode(daemon.socket.stat().st_mode) == "srw-rw----"
    # The lab may have one user only: an owner without the right, and without root's powers.
    daemon.socket.chmod(0o060)
    assert_sessions_fail(daemon.socket, "add this user to the socket's group", "unreachable",
                         prefix=["unshare", "--user", "--map-user=1000", "--map-group=1000"])


@sanitized
def test_without_a_socket_a_session_measures_unless_told_not_to(path):
    with Session("--socket", path) as agent:
        assert not agent.hello["daemon"]
    assert_sessions_fail(path, "does not exist", "absent", "--require-daemon")
    path.symlink_to("gone")
    assert_sessions_fail(path, "the daemon is down", "down")


@sanitized
def test_it_replaces_neither_a_live_daemon_nor_a_file(daemon, path):
    path.with_name("file").write_text("precious")
    for taken, reason in [(path, "another daemon is listening"),
                          (path.with_name("file"), "is not a socket"),
                          (path.with_name("none") / "s", "No such file"),
                          (path.with_name("x" * 110), "is longer than")]:
        done = run_agent("daemon", "--socket", taken)
        assert done.returncode == 1 and reason in done.stderr
    assert path.with_name("file").read_text() == "precious"
    assert check(path)[1]["daemon"]["state"] == "running"


@sanitized
def test_one_session_too_many_is_told_so(path):
    with AgentDaemon(path, prefix=["prlimit", "--nofile=32"]) as daemon, ExitStack() as stack:
        limit = int(re.search(r"up to (\d+) sessions", daemon.output())[1])
        sessions = [stack.enter_context(connect(daemon)) for _ in range(limit + 1)]
        assert sessions[-1].next("fatal")["reason"] == "the daemon has too many sessions"
        assert sessions[-2].probe()["routed"] == []


def test_a_thousand_sessions_leave_memory_and_descriptors_flat(path, lab):
    hard_limit = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard_limit, hard_limit))
    closed = query(lab.host("closed").ipv4)

    def serve_a_thousand_at_once():
        with ExitStack() as stack:
            sessions = [stack.enter_context(connect(daemon)) for _ in range(1000)]
            for session in sessions:
                session.start([query(lab.dead_addresses()[1])], NEVER)
                session.start([closed], 60)
            assert all(session.finish(2)[0]["attempts"] > 0 for session in sessions)
        wait_until(lambda: descriptors(daemon.pid) == idle, "the sessions to close")
        return memory_kib(daemon.pid)

    with AgentDaemon(path, *ALLOW, *UNPACED) as daemon:
        idle = descriptors(daemon.pid)
        peaks = [serve_a_thousand_at_once() for _ in range(4)]
        assert daemon.counters()["cancelled"] == 4000
    assert peaks[-1] - peaks[0] < 512 and peaks[-1] < 12 * 1024


@sanitized
def test_check_reports_the_node_and_the_daemon(lab, daemon, path):
    host = lab.host("checked")
    absent = path.with_name('a"\\\n')
    ip([f"address del {host.ipv6}/128 dev eth0"], inside=host.inside)
    assert check(absent, prefix=host.inside) == (0, {
        "version": run_agent("--version").stdout.split()[1], "protocol": 1, "ipv4": True,
        "ipv6": False, "daemon": {"state": "absent", "socket": f'{path.parent}/a"\\\\x0a'}})
    text = run_agent("check", "--socket", path, prefix=host.inside).stdout
    assert re.search(r"IPv4 +yes\nIPv6 +no: .*\ndaemon +running .*\n +sessions +0\n", text)

"""`pdt-agent session` as a whole: its streams, its policy, and many queries at once."""

import os
import pty
import socket
import subprocess
import time

import dns.message
import dns.update
import pytest

from agent_client import (AGENT, BRIEF, MARKER, NEVER, PATIENCE, UNPACED, Conversation, Session,
                          descriptors, echo, frame, memory_kib, packed, query, run_agent)
from lab import Nsd, Responder, Zone, publish, wait_until
from lab.network import ip

sanitized = pytest.mark.sanitized

NOT_GLOBAL = "refused by the agent's policy: not a global address"
NOT_PLAIN = "refused by the agent's policy: not a plain DNS query"


@pytest.fixture(scope="module")
def server(lab):
    server = Nsd(lab.host("agent-nsd"))
    publish(Zone("test", [server], records="\n".join(f"big TXT {n:0250}" for n in range(235))))
    return server


@pytest.fixture
def responder(lab):
    return Responder(lab.host("scripted"), script=echo)


@sanitized
def test_the_greeting_and_the_heartbeat():
    before = time.time()
    with Session() as agent:
        assert before - 1 <= agent.hello.pop("clock_ms") / 1000 <= time.time()
        assert len(bytes.fromhex(agent.hello.pop("machine"))) == 8
        assert agent.hello == {"type": "hello", "protocol": 1, "oldest_protocol": 1,
                               "features": ["keep_truncated", "any_source", "axfr",
                                            "new_connection"],
                               "version": run_agent("--version").stdout.split()[1], "daemon": False}
        assert agent.receive() == {"type": "heartbeat"}
    assert agent.stderr == ""


@sanitized
def test_a_later_master_is_understood(server):
    with Session() as agent:
        agent.write(frame({"type": "later", "with": [{"anything": 1.5}]}))
        assert agent.errors([query(server.host.ipv4) | {"later": None}]) == [None]
        assert agent.ask([]) == []


@sanitized
@pytest.mark.parametrize("sent, reason", [
    (b"GET / HTTP/1.0\r\n", "a frame of 1195725856 bytes is over the limit of 4 MiB"),
    (b"\0\0\0\5\xdd\xff\xff\xff\xff", "a frame is not valid msgpack"),
    (frame({"type": "batch", "id": 1}), 'the "timeout_ms" of a batch frame is missing or invalid')])
def test_a_bad_frame_ends_the_session_with_its_reason(sent, reason):
    with Session(status=1) as agent:
        agent.write(sent)
        assert agent.next("fatal")["reason"] == reason
    assert agent.stderr == f"pdt-agent: {reason}\n"


@sanitized
def test_the_limit_on_pending_queries(lab):
    dead = query(lab.dead_addresses()[0])
    with Session(status=1) as agent:
        for _ in range(4):
            agent.start([dead] * 4096, NEVER)
        assert agent.probe()["routed"] == []
        agent.start([dead])
        assert agent.next("fatal")["reason"] == "more than 16384 queries are pending"


@sanitized
def test_the_streams_may_be_one_socket(server):
    ours, theirs = socket.socketpair()
    with ours, theirs, ours.makefile("rwb", 0) as stream:
        process = subprocess.Popen([AGENT, "session", "--allow", server.host.ipv4],
                                   stdin=theirs, stdout=theirs)
        assert Conversation(stream, stream).errors([query(server.host.ipv4)]) == [None]
        ours.shutdown(socket.SHUT_WR)
        assert process.wait(PATIENCE) == 0
        assert os.get_blocking(theirs.fileno())


@sanitized
def test_the_streams_may_be_files(tmp_path, server):
    probe = {"type": "probe", "id": 1, "targets": [packed(server.host.ipv4)]}
    (tmp_path / "in").write_bytes(frame(probe))
    with (tmp_path / "in").open() as requests, (tmp_path / "out").open("w") as output:
        assert run_agent("session", stdin=requests, stdout=output).returncode == 0
    with (tmp_path / "out").open("rb", 0) as output:
        assert Conversation(output, None).next("routes")["routed"] == [True]


@sanitized
def test_closed_streams_and_terminals():
    full = "pdt-agent: cannot talk to the master: No space left on device\n"
    for redirection, ending in {"<&-": (0, ""), ">&-": (0, ""), ">/dev/full": (1, full)}.items():
        done = run_agent("session", prefix=["sh", "-c", f'exec "$@" {redirection}', "sh"])
        assert (done.returncode, done.stderr) == ending
        assert done.stdout.startswith(MARKER.decode()) == (redirection == "<&-")
    terminal = pty.openpty()
    done = run_agent("session", input="", stdout=terminal[1])
    assert done.returncode == 1 and "pdt-agent check" in done.stderr
    for end in terminal:
        os.close(end)


@sanitized
def test_it_ends_when_either_stream_does(lab):
    queries = [query(dead, tcp=tcp) for dead in lab.dead_addresses() for tcp in (False, True)] * 50
    for stream in ("writer", "reader"):
        with Session() as agent:
            agent.start(queries, NEVER)
            agent.probe()
            getattr(agent, stream).close()
            assert agent.process.wait(PATIENCE) == 0


@sanitized
def test_only_allowed_targets_get_a_packet(responder):
    host = responder.host
    targets = [query(address) for address in (host.ipv4, host.ipv6, f"::ffff:{host.ipv4}")]
    with Session(allow=[]) as agent:
        assert agent.errors(targets) == [NOT_GLOBAL] * 3
    with Session(allow=["--allow", host.ipv4]) as agent:
        assert agent.errors(targets, NEVER) == [None, NOT_GLOBAL, NOT_GLOBAL]
    with Session(allow=["--allow", f"::ffff:{host.ipv4}"]) as agent:
        assert agent.errors(targets) == [NOT_GLOBAL, NOT_GLOBAL, "no route"]
    assert len(responder.queries) == 1


@sanitized
def test_only_plain_queries_are_sent(responder):
    plain = query(responder.host.ipv4, tcp=True)
    wires = [b"", b"hello\r\n", plain["wire"] + b"\0", dns.update.UpdateMessage("test.").to_wire(),
             dns.message.make_query("test.", "AXFR").to_wire()]
    with Session() as agent:
        errors = agent.errors([plain | {"wire": wire} for wire in wires] + [plain])
    assert errors == [NOT_PLAIN] * len(wires) + [None]
    assert len(responder.queries) == 1


@sanitized
def test_a_probe_looks_routes_up_and_sends_nothing(lab, tmp_path):
    host, targets = lab.host("probing"), lab.dead_addresses()
    trace = ["strace", "-o", tmp_path / "trace", "-E", "ASAN_OPTIONS=detect_leaks=0", "-yy"]
    with Session(prefix=[*host.inside, *trace], allow=[]) as agent:
        assert agent.probe(*targets) == {"type": "routes", "id": 7, "own_ipv4": True,
                                         "own_ipv6": True, "routed": [True, True]}
        # What a router advertisement without a prefix leaves: a route, and no address to use it.
        ip(["route replace 2001:db8::/32 via fe80::1 dev eth0",
            f"address del {host.ipv6}/128 dev eth0"], inside=host.inside)
        routes = agent.probe(*targets)
        assert (routes["own_ipv6"], routes["routed"]) == (False, [True, False])
        ip(["route del 198.18.0.0/15"], inside=host.inside)
        routes = agent.probe(*targets)
        assert (routes["own_ipv4"], routes["routed"]) == (True, [False, False])
    calls = {line.split("(")[0] for line in (tmp_path / "trace").open() if "<UDP" in line}
    assert "connect" in calls and calls <= {"socket", "connect", "getsockname", "close"}


@sanitized
@pytest.mark.parametrize("options, sent", [
    (["--target-rate", "1"], 64), (["--target-rate", "1", "--target-burst", "3"], 6),
    (["--total-rate", "8"], 2)])
def test_the_limits_hold_queries_back(responder, options, sent):
    queries = [query(address) for address in responder.addresses] * 100
    rate = 2 if "--target-rate" in options else 8
    with Session(*options) as agent:
        began = time.monotonic()
        agent.start(queries, NEVER)
        wait_until(lambda: len(responder.queries) >= sent, "the burst")
        agent.next("result")
        # Load can only make it send less.
        assert len(responder.queries) <= sent + rate * (time.monotonic() - began)


@sanitized
def test_a_querys_time_starts_when_it_is_sent(server):
    with Session("--target-burst", "1", "--target-rate", "10") as agent:
        assert agent.errors([query(server.host.ipv4)] * 20, 1000) == [None] * 20


@sanitized
def test_thousands_of_queries_wait_together_and_delay_no_other(lab, server):
    dead = [query(address) for address in lab.dead_addresses()]
    with Session(*UNPACED, prefix=["prlimit", "--nofile=256:4096"]) as agent:
        for _ in range(100):
            agent.start(dead * 12, NEVER)
        assert agent.errors([query(server.host.ipv4)] * 50) == [None] * 50
        wait_until(lambda: descriptors(agent.pid) > 2400, "every query to be sent")


@sanitized
def test_short_of_descriptors_it_queues_and_keeps_some_for_the_living(lab, server):
    dead = [query(address) for address in lab.dead_addresses()]
    with Session(*UNPACED, prefix=["prlimit", "--nofile=48"]) as agent:
        assert agent.errors(dead * 30, 60) == ["timeout"] * 60
        agent.start(dead * 500, NEVER)
        live = [query(server.host.ipv4), query(server.host.ipv6, "big.test.", "TXT")] * 40
        assert agent.errors(live) == [None] * 80


@sanitized
def test_it_queues_when_the_kernel_refuses_a_socket(server):
    with Session(*UNPACED) as agent:
        subprocess.run(["prlimit", f"--pid={agent.pid}", f"--nofile={descriptors(agent.pid) + 4}:"],
                       check=True)
        assert agent.errors([query(server.host.ipv4, tcp=True)] * 40) == [None] * 40


def hold_back_large_answers(agent, server):
    """Asks for 18 MB, and reads nothing for longer than the timeout."""
    batch = agent.start([query(server.host.ipv4, "big.test.", "TXT", tcp=True)] * 300, 2 * BRIEF)
    time.sleep(3 * BRIEF / 1000)
    return batch


@sanitized
def test_a_slow_reader_loses_nothing(server):
    with Session(*UNPACED) as agent:
        results = agent.finish(hold_back_large_answers(agent, server))
        assert [len(each.get("response", b"")) > 61000 for each in results] == [True] * 300
        # Nor does a reader that has stopped keep the session from ending.
        agent.start([query(server.host.ipv4, "big.test.", "TXT")] * 30)
        agent.next("result")


@sanitized
def test_a_master_that_asks_and_never_reads_is_dropped(server):
    with Session(allow=[], status=1) as agent, pytest.raises(BrokenPipeError):
        for _ in range(30):
            agent.start([query(server.host.ipv4)] * 4096)
    assert "without reading" in agent.stderr


def test_it_stays_under_4_mb(server):
    with Session(*UNPACED) as agent:
        agent.finish(hold_back_large_answers(agent, server))
        queries = [query(address) for address in server.addresses] * 72
        for batch in [agent.start(queries) for _ in range(100)]:
            agent.finish(batch)
        assert memory_kib(agent.pid) <= 4096


def test_results_share_writes(server):
    with Session(*UNPACED) as agent:
        agent.ask([query(server.host.ipv4)] * 1000)
        with open(f"/proc/{agent.pid}/io") as counts:
            assert int(dict(map(str.split, counts))["syscw:"]) < 250


@sanitized
@pytest.mark.parametrize("arguments, message", [
    ([], "a command is needed"), (["serve"], "unknown command 'serve'"),
    (["session", "--fast"], "unknown option '--fast'"), (["session", "-xy"], "option '-xy'"),
    (["session", "--allow"], "--allow needs a value"), (["check", "now"], "argument 'now'"),
    (["session", "--allow", "198.18.0.0/33"], "--allow: '198.18.0.0/33' is not an address"),
    (["daemon", "--total-rate", "0"], "--total-rate: '0' is not a number from 1"),
    (["check", "--allow", "::1"], "--allow: not an option of 'check'"),
    (["check", "--format", "xml"], "'xml' is neither text nor json")])
def test_bad_usage_is_named(arguments, message):
    done = run_agent(*arguments)
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr


@sanitized
def test_help():
    for arguments in (["--help"], ["daemon", "-h"]):
        done = run_agent(*arguments)
        assert done.returncode == 0 and "Examples:" in done.stdout


def test_each_network_namespace_is_a_machine(lab):
    def machine(prefix):
        with Session(prefix=prefix) as agent:
            return agent.hello["machine"]

    one, other = lab.host("one").inside, lab.host("other").inside
    assert machine(one) == machine(one)
    assert len({machine(one), machine(other), machine([])}) == 3

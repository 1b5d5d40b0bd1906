"""The master's side of the protocol, written from docs/reference/protocol.md alone."""

import functools
import ipaddress
import itertools
import json
import os
import re
import select
import struct
import subprocess
from pathlib import Path

import dns.message
import msgpack

from lab import ALLOW, BUILD
from lab.isolation import require_isolation
from lab.master import SANITIZER_REPORT
from lab.process import Daemon

AGENT = BUILD / "pdt-agent"
MARKER = b"\0PDT-AGENT\0"
UNPACED = ["--target-rate", "1000000", "--target-burst", "1000000", "--total-rate", "1000000"]
PATIENCE = 60
# Timeouts: one that no test outlasts, and one that tests wait out.
NEVER = 3_600_000
BRIEF = 600


def frame(message):
    body = msgpack.packb(message)
    return struct.pack("!I", len(body)) + body


def packed(address):
    return ipaddress.ip_address(address).packed


@functools.cache
def question(name, rdtype):
    return dns.message.make_query(name, rdtype, want_dnssec=True, payload=1232, flags=0).to_wire()


def query(address, name="test.", rdtype="SOA", tcp=False):
    return {"to": packed(address), "wire": question(name, rdtype), "tcp": tcp}


def echo(received):
    """A responder's cheapest script: the query with QR set."""
    return received.wire[:2] + b"\x84" + received.wire[3:]


def descriptors(pid):
    return len(os.listdir(f"/proc/{pid}/fd"))


def memory_kib(pid, field="VmHWM"):
    return int(re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])


def run_agent(*arguments, prefix=(), **streams):
    require_isolation()
    streams = streams or {"input": "", "stdout": subprocess.PIPE}
    done = subprocess.run([*prefix, AGENT, *arguments], stderr=subprocess.PIPE, text=True,
                          errors="replace", timeout=PATIENCE, **streams)
    assert done.returncode >= 0 and not SANITIZER_REPORT.search(done.stderr), done.stderr
    return done


class Conversation:
    """Over any two unbuffered files."""

    def __init__(self, reader, writer):
        self.reader, self.writer = reader, writer
        self.unread = bytearray()
        self.ids = itertools.count(1)
        self.results = {}
        self.ended = set()
        assert self._take(len(MARKER)) == MARKER
        self.hello = self.receive()

    def _take(self, size):
        while len(self.unread) < size:
            waiter = select.poll()
            waiter.register(self.reader, select.POLLIN)
            assert waiter.poll(PATIENCE * 1000), "the agent is silent"
            if not (more := self.reader.read(1 << 16)):
                raise EOFError
            self.unread += more
        taken = bytes(self.unread[:size])
        del self.unread[:size]
        return taken

    def write(self, data):
        while data:
            data = data[self.writer.write(data):]

    def receive(self):
        message = msgpack.unpackb(self._take(int.from_bytes(self._take(4), "big")))
        if message["type"] in ("result", "end"):
            assert message["batch"] not in self.ended
        if message["type"] == "result":
            assert message["index"] not in self.results[message["batch"]]
            self.results[message["batch"]][message["index"]] = message
        elif message["type"] == "end":
            self.ended.add(message["batch"])
        return message

    def receive_until(self, condition):
        heartbeats = 0
        while not condition(message := self.receive()):
            heartbeats += message["type"] == "heartbeat"
            assert message["type"] != "fatal" and heartbeats < PATIENCE, message
        return message

    def next(self, kind):
        return self.receive_until(lambda message: message["type"] == kind)

    def start(self, queries, timeout_ms=7500):
        batch = next(self.ids)
        self.results[batch] = {}
        self.write(frame({"type": "batch", "id": batch, "timeout_ms": timeout_ms,
                          "queries": queries}))
        return batch

    def finish(self, batch):
        """The batch's results, in the order of its queries."""
        if batch not in self.ended:
            self.receive_until(lambda _: batch in self.ended)
        return [self.results[batch][index] for index in range(len(self.results[batch]))]

    def ask(self, queries, timeout_ms=7500):
        results = self.finish(self.start(queries, timeout_ms))
        assert len(results) == len(queries)
        return results

    def errors(self, queries, timeout_ms=7500):
        return [result.get("error") for result in self.ask(queries, timeout_ms)]

    def probe(self, *addresses):
        self.write(frame({"type": "probe", "id": 7, "targets": list(map(packed, addresses))}))
        return self.next("routes")


class Session(Conversation):
    """`pdt-agent session` over pipes. Leaving the `with` ends its input, and checks its exit."""

    def __init__(self, *options, prefix=(), allow=ALLOW, status=0):
        require_isolation()
        self.status = status
        self.process = subprocess.Popen([*prefix, AGENT, "session", *allow, *options], bufsize=0,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                        stderr=subprocess.PIPE)
        self.pid = self.process.pid
        super().__init__(self.process.stdout, self.process.stdin)

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        with self.process:
            try:
                self.writer.close()
                self.process.wait(0.1 if failure else PATIENCE)
            except subprocess.TimeoutExpired:
                self.process.kill()
            self.stderr = self.process.stderr.read().decode()
        assert not SANITIZER_REPORT.search(self.stderr), self.stderr
        assert failure or self.process.returncode == self.status, self.stderr


class AgentDaemon(Daemon):
    def __init__(self, socket, *options, prefix=()):
        require_isolation()
        self.socket = socket
        super().__init__([*prefix, AGENT, "daemon", "--socket", socket, *options],
                         socket.with_suffix(".log"))
        self.pid = self.process.pid
        self.wait_until(lambda: "listening" in self.output(), "the daemon to listen")

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        try:
            if not failure and self.process.poll() is None:
                self.process.terminate()
                assert self.process.wait(PATIENCE) == 0, self.output()
        finally:
            self.stop()
        assert not SANITIZER_REPORT.search(self.output()), self.output()

    def session(self, *options, status=0):
        return Session("--socket", self.socket, *options, allow=[], status=status)

    def counters(self):
        done = run_agent("check", "--socket", self.socket, "--format", "json")
        return json.loads(done.stdout)["daemon"]["counters"]

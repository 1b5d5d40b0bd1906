"""Agents that repeat what a real server once answered, and cost next to nothing."""

import socket
import struct
import time
from functools import lru_cache
from pathlib import Path
from typing import Any

import dns.flags
import msgpack  # type: ignore

from lab import NameServer
from lab.process import spawn_thread


def frame(**message: object) -> bytes:
    body: bytes = msgpack.packb(message)
    return struct.pack("!I", len(body)) + body


@lru_cache(maxsize=1 << 16)
def real_result(server: str, wire: bytes, tcp: bool) -> dict[str, Any]:
    with socket.socket(type=socket.SOCK_STREAM if tcp else socket.SOCK_DGRAM) as connection:
        connection.settimeout(10)
        connection.connect((server, 53))
        connection.sendall(struct.pack("!H", len(wire)) + wire if tcp else wire)
        with connection.makefile("rb") as stream:
            response = stream.read(int.from_bytes(stream.read(2), "big")) if tcp else stream.read1()
    if not tcp and int.from_bytes(response[2:4], "big") & dns.flags.TC:
        return {**real_result(server, wire, True), "truncated": True, "attempts": 2}
    return {"id": 0, "attempts": 1, "tcp": tcp, "response": response}


class StandIns:
    """Every address answers as `server` does. With `own_nsids`, each pair of a node and an address
    has an NSID of its own, as long as the server's, which takes nine characters."""

    def __init__(self, directory: Path, count: int, server: NameServer,
                 own_nsids: bool = False) -> None:
        self.server = server
        self.own_nsids = own_nsids
        self.probes = 0  # Of the first node: one for each zone and round.
        self.listener = socket.create_server(("127.0.0.1", 0), backlog=count)
        relay = directory / "relay"
        relay.write_text(f"exec 3<>/dev/tcp/127.0.0.1/{self.listener.getsockname()[1]}\n"
                         "cat <&0 >&3 &\nexec cat <&3\n")
        self.nodes = [f"node{number}" for number in range(count)]
        self.options = ["--ssh-command", f"bash {relay}", "--stall-timeout", "0"]
        spawn_thread(self._accept)

    def _accept(self) -> None:
        with self.listener:
            for number in range(len(self.nodes)):
                spawn_thread(self._serve, self.listener.accept()[0], number)

    def _result(self, query: dict[str, Any], node: int) -> dict[str, Any]:
        result = real_result(self.server.host.ipv4, query["wire"], query.get("tcp", False))
        if not self.own_nsids:
            return result
        nsid = self.server.host.name.encode()
        own = b"%04d-%02x%02x" % (node, len(query["to"]), query["to"][-1])
        return {**result, "response": result["response"].replace(nsid, own.ljust(len(nsid), b"x"))}

    def _serve(self, connection: socket.socket, node: int) -> None:
        with connection, connection.makefile("rb") as requests:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.sendall(b"\0PDT-AGENT\0" + frame(
                type="hello", protocol=1, oldest_protocol=1, version="stand-in",
                features=["keep_truncated", "any_source", "axfr"],
                clock_ms=int(time.time() * 1000)))
            while length := requests.read(4):
                request = msgpack.unpackb(requests.read(int.from_bytes(length, "big")))
                if request["type"] == "probe":
                    self.probes += node == 0
                    connection.sendall(frame(type="routes", id=request["id"], own_ipv4=True,
                                             own_ipv6=True,
                                             routed=[True] * len(request["targets"])))
                    continue
                connection.sendall(b"".join(
                    frame(type="result", batch=request["id"], index=index,
                          rtt_us=20_000 + 1000 * node, **self._result(query, node))
                    for index, query in enumerate(request["queries"])
                ) + frame(type="end", batch=request["id"]))

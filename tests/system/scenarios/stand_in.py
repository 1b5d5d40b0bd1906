"""Stands in for the agents of a fleet. It speaks their protocol and sends no DNS packet."""

import random
import socket
import struct
import time
from contextlib import contextmanager, suppress

import msgpack

from lab.process import spawn_thread

NODES = [f"n{number:02}" for number in range(1, 21)]

# In place of ssh. Its last argument is the agent command, which here is the node's name.
RELAY = """exec 3<>/dev/tcp/127.0.0.1/{port}
echo "${{@: -1}}" >&3
cat <&0 >&3 &
exec cat <&3
"""
TIMEOUT = {"error": "timeout"}


def frame(**message):
    body = msgpack.packb(message)
    return struct.pack("!I", len(body)) + body


@contextmanager
def stand_in_fleet(master, answer, nodes=NODES, seed=None, clocks=None, old_agents=()):
    """Gives the options that reach it. `answer(node, address, wire, tcp)` gives a result's fields,
    or ends the session with a ConnectionError. A seed shuffles the results. `clocks` has the
    seconds by which some nodes' clocks are ahead. The agents of the nodes in `old_agents` name no
    features."""
    with socket.create_server(("127.0.0.1", 0), backlog=len(nodes)) as listener:
        spawn_thread(_accept, listener, answer, seed, clocks or {}, old_agents)
        relay, node_list = master.directory / "relay", master.directory / "nodes.txt"
        relay.write_text(RELAY.format(port=listener.getsockname()[1]))
        node_list.write_text("".join(f"{node} agent={node}\n" for node in nodes))
        try:
            yield ["--nodes", node_list, "--ssh-command", f"bash {relay}", "--stall-timeout", "0"]
        finally:
            listener.shutdown(socket.SHUT_RDWR)


def run_campaign(master, files, answer, *options, nodes=NODES, **behaviour):
    with stand_in_fleet(master, answer, nodes, **behaviour) as fleet:
        result = master("run", *files, *fleet, "--format", "json", *options, timeout=300)
    assert result.reports, result
    for report in result.reports:
        assert report["criteria"]["available"] == len(nodes), report["nodes"]
    return result


def _accept(listener, *behaviour):
    with suppress(OSError):
        while True:
            spawn_thread(_serve, listener.accept()[0], *behaviour)


def _serve(connection, answer, seed, clocks, old_agents):
    with connection, connection.makefile("rb") as requests, suppress(ConnectionError):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        node = requests.readline().decode().strip()
        shuffler = seed is not None and random.Random(f"{seed} {node}")
        connection.sendall(b"\0PDT-AGENT\0" + frame(
            type="hello", protocol=1, oldest_protocol=1, version="stand-in",
            features=[] if node in old_agents else ["keep_truncated", "any_source", "axfr"],
            clock_ms=int((time.time() + clocks.get(node, 0)) * 1000)))
        while length := requests.read(4):
            request = msgpack.unpackb(requests.read(int.from_bytes(length, "big")))
            connection.sendall(_reply(node, request, answer, shuffler))


def _reply(node, request, answer, shuffler):
    if request["type"] == "probe":
        return frame(type="routes", id=request["id"], routed=[True] * len(request["targets"]),
                     own_ipv4=True, own_ipv6=True)
    results = []
    for index, query in enumerate(request["queries"]):
        tcp = query.get("tcp", False)
        fields = {"id": 0, "attempts": 1, "rtt_us": 20_000, "tcp": tcp,
                  **answer(node, query["to"], query["wire"], tcp)}
        results.append(frame(type="result", batch=request["id"], index=index, **fields))
    if shuffler:
        shuffler.shuffle(results)
    return b"".join(results) + frame(type="end", batch=request["id"])

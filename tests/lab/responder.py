"""A name server scripted in Python, for the faults that real servers will not produce."""

import socket
import struct
import time
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Callable

import dns.edns
import dns.exception
import dns.flags
import dns.message
import dns.rdatatype

from .isolation import network_namespace
from .network import Host, family
from .process import spawn_thread
from .zone import Addressed

Reply = dns.message.Message | bytes | None
Script = Callable[["Query"], Reply]

UPSTREAM_TIMEOUT = 10


def framed(wire: bytes) -> bytes:
    """A message as it travels over TCP."""
    return struct.pack("!H", len(wire)) + wire


def _receive_framed(connection: socket.socket) -> bytes:
    def exactly(count: int) -> bytes:
        data = b""
        while len(data) < count:
            if not (more := connection.recv(count - len(data))):
                raise ConnectionResetError
            data += more
        return data

    return exactly(int.from_bytes(exactly(2), "big"))


@dataclass
class Query:
    responder: "Responder"
    wire: bytes
    tcp: bool
    connection: socket.socket
    peer: tuple[Any, ...]
    server: str  # The address that it was sent to.
    arrived: float = field(default_factory=time.monotonic)

    @cached_property
    def message(self) -> dns.message.Message:
        return dns.message.from_wire(self.wire)

    @property
    def client(self) -> str:
        return str(self.peer[0])

    @property
    def name(self) -> str:
        return self.message.question[0].name.to_text().lower()

    @property
    def type(self) -> str:
        return dns.rdatatype.to_text(self.message.question[0].rdtype)

    def forward_wire(self, upstream: Addressed | None = None) -> bytes:
        """The real server's whole answer, untouched."""
        upstream = upstream or self.responder.upstream
        assert upstream, "this responder has no upstream server"
        with socket.create_connection((upstream.addresses[0], 53), UPSTREAM_TIMEOUT) as connection:
            connection.sendall(framed(self.wire))
            return _receive_framed(connection)

    def forward(self, upstream: Addressed | None = None) -> dns.message.Message:
        """The real server's whole answer, with this responder's NSID."""
        return self._with_nsid(dns.message.from_wire(self.forward_wire(upstream)))

    def response(self) -> dns.message.Message:
        """An empty authoritative answer, to fill in."""
        response = dns.message.make_response(self.message, our_payload=1232)
        response.flags |= dns.flags.AA
        return self._with_nsid(response)

    def truncated(self) -> dns.message.Message:
        response = self.response()
        response.flags |= dns.flags.TC
        return response

    def send(self, data: bytes) -> None:
        """Sends at once: a datagram, or bytes of the TCP stream with no length before them."""
        if self.tcp:
            self.connection.sendall(data)
        else:
            self.connection.sendto(data, self.peer)

    def hang_up(self) -> None:
        self.connection.shutdown(socket.SHUT_RDWR)

    def reply(self, reply: Reply) -> None:
        """Sends a message, with TC if it does not fit; bytes as they are; or nothing."""
        if reply is not None:
            wire = reply if isinstance(reply, bytes) else self._render(reply)
            self.send(framed(wire) if self.tcp else wire)

    def _render(self, response: dns.message.Message) -> bytes:
        try:
            return response.to_wire(max_size=65535 if self.tcp else max(self.message.payload, 512))
        except dns.exception.TooBig:
            truncated = self.truncated()
            truncated.flags = response.flags | dns.flags.TC
            return truncated.to_wire()

    def _with_nsid(self, response: dns.message.Message) -> dns.message.Message:
        if any(option.otype == dns.edns.NSID for option in self.message.options):
            options = [option for option in response.options if option.otype != dns.edns.NSID]
            options.append(dns.edns.GenericOption(dns.edns.NSID, self.responder.nsid))
            response.use_edns(0, response.ednsflags, response.payload, options=options)
        return response


class Responder:
    """Replies with what `script` returns. Each query has a thread, so a script may sleep."""

    def __init__(self, host: Host, upstream: Addressed | None = None,
                 script: Script = Query.forward) -> None:
        self.host = host
        self.upstream = upstream
        self.script = script
        self.nsid = host.name.encode()
        self.queries: list[Query] = []
        for address in host.addresses + host.anycast:
            domain = socket.AF_INET6 if family(address) == 6 else socket.AF_INET
            with network_namespace(host.namespace):
                udp = socket.socket(domain, socket.SOCK_DGRAM)
                tcp = socket.create_server((address, 53), family=domain, backlog=1024)
            udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
            udp.bind((address, 53))
            spawn_thread(self._serve_udp, udp, address)
            spawn_thread(self._serve_tcp, tcp, address)

    @property
    def addresses(self) -> list[str]:
        return self.host.addresses

    def _serve_udp(self, udp: socket.socket, address: str) -> None:
        while True:
            wire, peer = udp.recvfrom(65535)
            spawn_thread(self._answer, Query(self, wire, False, udp, peer, address))

    def _serve_tcp(self, listener: socket.socket, address: str) -> None:
        while True:
            spawn_thread(self._serve_connection, *listener.accept(), address)

    def _serve_connection(self, connection: socket.socket, peer: tuple[Any, ...],
                          address: str) -> None:
        with connection, suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while True:
                wire = _receive_framed(connection)
                self._answer(Query(self, wire, True, connection, peer, address))

    def _answer(self, query: Query) -> None:
        self.queries.append(query)
        with suppress(ConnectionError):  # The client may have given up.
            query.reply(self.script(query))

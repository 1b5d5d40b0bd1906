"""Servers for what the master asks by itself, on loopback addresses of the lab."""

import ipaddress
import itertools
import socket

from lab.isolation import require_isolation
from lab.network import ip
from lab.process import spawn_thread

_numbers = itertools.count(1)


def fresh_address(version):
    return str(ipaddress.ip_address("127.53.0.0" if version == 4 else "fd00:53::") + next(_numbers))


def serve_udp(addresses, respond):
    """`respond(address, wire)` gives the response, or None."""
    def serve(udp, address):
        while True:
            wire, peer = udp.recvfrom(65535)
            if response := respond(address, wire):
                udp.sendto(response, peer)

    require_isolation()
    if ipv6 := [address for address in addresses if ":" in address]:
        ip(f"address add {address} dev lo nodad" for address in ipv6)
    for address in addresses:
        udp = socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET,
                            socket.SOCK_DGRAM)
        udp.bind((address, 53))
        spawn_thread(serve, udp, address)


def serve_master(addresses, answer):
    """From a stand-in fleet's `answer`, to which the master is the node called "master"."""
    def respond(address, wire):
        packed = ipaddress.ip_address(address).packed
        response = answer("master", packed, bytes(2) + wire[2:], False).get("response")
        return response and wire[:2] + response[2:]

    serve_udp(addresses, respond)

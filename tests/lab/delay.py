"""A long cable between two interfaces. Not every kernel has netem, and tap devices need root."""

import queue
import socket
import time

from .process import spawn_thread

ETH_P_ALL = 3
SOL_PACKET = 263
PACKET_VNET_HDR = 15
FRAME_LIMIT = 1 << 17

Line = queue.SimpleQueue[tuple[float, bytes]]


def connect_with_delay(one: str, other: str, seconds: float) -> None:
    """Carries each frame from either interface to the other, that much later."""
    ends = [_open(one), _open(other)]
    for source, sink in (ends, reversed(ends)):
        line = Line()
        spawn_thread(_take, source, line, seconds)
        spawn_thread(_deliver, line, sink)


def _open(interface: str) -> socket.socket:
    end = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    # A veth leaves checksums and segmentation undone; this header carries that fact across.
    end.setsockopt(SOL_PACKET, PACKET_VNET_HDR, 1)
    end.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 24)
    end.bind((interface, ETH_P_ALL))
    return end


def _take(source: socket.socket, line: Line, seconds: float) -> None:
    while True:
        frame = source.recv(FRAME_LIMIT)
        line.put((time.monotonic() + seconds, frame))


def _deliver(line: Line, sink: socket.socket) -> None:
    while True:
        due, frame = line.get()
        if (wait := due - time.monotonic()) > 0:
            time.sleep(wait)
        sink.send(frame)

"""faulty_agent.py FAULT AGENT...: passes on a real agent's output, and goes wrong as told.

Before a fault that strikes mid-batch it clears AA in one response, so a master that counted
anything from this node would fail a healthy zone.
"""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, Callable, Iterator

import msgpack

MARKER = b"\0PDT-AGENT\0"
Message = dict[str, Any]


def frame(message: Message) -> bytes:
    body: bytes = msgpack.packb(message)
    return len(body).to_bytes(4, "big") + body


def write(data: bytes) -> None:
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def forever(data: bytes, fd: int = 1, pause: float = 0) -> None:
    with open(fd, "wb") as stream:
        while True:
            stream.write(data)
            stream.flush()
            time.sleep(pause)


def drip() -> None:
    write((100_000).to_bytes(4, "big"))
    forever(b"x", pause=0.05)


def await_partition() -> None:
    Path("mid-batch").touch()
    forever(HEARTBEAT, pause=0.2)


HEARTBEAT = frame({"type": "heartbeat"})
GREETINGS: dict[str, Message] = {
    "wrong-clock": {"clock_ms": 0},
    "nameless": {"machine": ""},
    "newer": {"protocol": 9, "oldest_protocol": 8},
    "older": {"protocol": 0, "oldest_protocol": 0},
}
MID_BATCH: dict[str, Callable[[Message], object]] = {
    "killed": lambda result: os.kill(os.getpid(), signal.SIGKILL),
    "exits": lambda result: os._exit(0),
    "frozen": lambda result: os.kill(os.getpid(), signal.SIGSTOP),
    "partitioned": lambda result: await_partition(),
    "drips": lambda result: drip(),
    "only-heartbeats": lambda result: forever(HEARTBEAT, pause=0.2),
    "floods-stdout": lambda result: forever(frame({"type": "new", "filler": bytes(60_000)})),
    "floods-stderr": lambda result: forever(b"\x1b[31mflood\n" * 5000, fd=2),
    "oversized": lambda result: write(b"\xff\xff\xff\xff"),
    "malformed": lambda result: write(b"\0\0\0\5\xdd\xff\xff\xff\xff"),
    "duplicate": lambda result: write(frame(result)),
    "invented-index": lambda result: write(frame(result | {"index": 4000})),
    "invented-batch": lambda result: write(frame(result | {"batch": 4000})),
}


def messages(command: list[str]) -> Iterator[Message]:
    output = subprocess.Popen(command, stdout=subprocess.PIPE).stdout
    assert output and output.read(len(MARKER)) == MARKER
    while length := output.read(4):
        yield msgpack.unpackb(output.read(int.from_bytes(length, "big")))


def main(fault: str, command: list[str]) -> None:
    strike = MID_BATCH.get(fault)
    for message in messages(command):
        if message["type"] == "hello":
            write(MARKER + frame(message | GREETINGS.get(fault, {})))
        elif strike and "response" in message and message["response"][2] & 0x04:
            response = bytearray(message["response"])
            response[2] &= ~0x04
            write(frame(message | {"response": bytes(response)}))
            strike(message)
            strike = None
        else:
            write(frame(message))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])

"""Running the programs that the lab is made of."""

import os
import signal
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Callable, Sequence

Argument = str | Path


class LabError(Exception):
    """The lab itself failed, as opposed to the programs under test."""


def check(*command: Argument, stdin: str = "") -> str:
    """Runs a command that must succeed, and returns its output."""
    done = subprocess.run(command, input=stdin, capture_output=True, text=True)
    if done.returncode != 0:
        raise LabError(f"{' '.join(map(str, command))}: {done.stderr.strip()}\n{stdin}")
    return done.stdout


def wait_until(condition: Callable[[], object], what: str, timeout: float = 60) -> None:
    deadline = time.monotonic() + timeout
    while not condition():
        if time.monotonic() > deadline:
            raise LabError(f"gave up after {timeout} s waiting for {what}")
        time.sleep(0.01)


def spawn_thread(function: Callable[..., None], *arguments: object) -> None:
    threading.Thread(target=function, args=arguments, daemon=True).start()


class Daemon:
    """A background program and its children, with their output in a file."""

    def __init__(self, command: Sequence[Argument], log: Path) -> None:
        self.log = log
        with log.open("wb") as output:
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output,
                                            stderr=output, start_new_session=True)

    def output(self) -> str:
        return self.log.read_text(errors="replace")

    def wait_until(self, condition: Callable[[], object], what: str) -> None:
        """Waits for the condition, and shows the program's output if it never holds."""
        try:
            wait_until(lambda: self.process.poll() is not None or condition(), what)
        except LabError as error:
            raise LabError(f"{error}:\n{self.output()}") from None
        if self.process.returncode is not None:
            raise LabError(f"exit {self.process.returncode} before {what}:\n{self.output()}")

    def stop(self) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

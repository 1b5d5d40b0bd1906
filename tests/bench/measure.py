"""What a command costs."""

import statistics
import tempfile
import time
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Callable, Sequence

from lab.process import Argument


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    megabytes: float


def measure(run: Callable[[Sequence[Argument]], object]) -> Cost:
    """`run` runs its command behind the prefix that it is given.

    The prefix is GNU time: a child of this process would report Python's memory as its own peak.
    """
    with tempfile.NamedTemporaryFile() as usage:
        started = time.perf_counter()
        run(["/usr/bin/time", "--quiet", "--format", "%U %S %M", "--output", usage.name])
        wall = time.perf_counter() - started
        user, system, kilobytes = map(float, Path(usage.name).read_text().split())
    return Cost(wall, user + system, kilobytes / 1024)


def median(costs: Sequence[Cost]) -> Cost:
    return Cost(*(statistics.median(values) for values in zip(*map(astuple, costs))))


def interleave(repeat: int, *contenders: Callable[[], Cost]) -> list[Cost]:
    """The median of each. They take turns, so that a change in the machine's load falls on all."""
    rounds = [[contender() for contender in contenders] for _ in range(repeat)]
    return [median(costs) for costs in zip(*rounds)]

"""What a benchmark yields."""

from dataclasses import dataclass
from typing import Iterator

MEGABYTE = 1 << 20


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    limit: float | None = None
    basis: str = ""


Figures = Iterator[Figure]

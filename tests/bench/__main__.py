"""Prints the chosen benchmarks. A missed target is shown; only a wrong result is an error."""

import argparse
import os
import re
import sys
import tempfile
from pathlib import Path

from lab import BUILD, isolate
from lab.process import LabError

from .figure import Figure
from .rows import ROWS
from .workbench import Workbench

FULL_NODES, FULL_ZONES = 150, 100


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="make bench BENCH='...'", formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="rows:\n" + "\n".join(f"  {name:10}{row.__doc__}" for name, row in ROWS.items()))
    parser.add_argument("rows", nargs="*", metavar="ROW", help="default: all")
    parser.add_argument("--nodes", type=int, default=FULL_NODES)
    parser.add_argument("--zones", type=int, default=FULL_ZONES)
    parser.add_argument("--repeat", type=int, default=1, help="take the median of so many runs")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"no such row: {', '.join(sorted(unknown))}")
    if options.nodes < 6 or options.zones < 1 or options.repeat < 1:
        parser.error("it takes at least 6 nodes, a zone and a run")
    return options


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else os.uname().machine}, "
            f"load {os.getloadavg()[0]:.1f}")


def line(figure: Figure, with_target: bool) -> str:
    target = ""
    if with_target and figure.limit is not None:
        target = f"{'within' if figure.value <= figure.limit else 'MISSES'} {figure.limit:g}"
    value = f"{figure.value:8.3f} {figure.unit:3}"
    return f"  {figure.name:52}{value}{target:13}{figure.basis}".rstrip()


def main() -> int:
    options = parse_options()
    isolate()
    full_size = (options.nodes, options.zones) == (FULL_NODES, FULL_ZONES)
    print(f"{options.nodes} nodes, 4 name servers on 8 addresses; {machine()}")
    status = 0
    # The stores go on a real disk, where a commit has its real cost.
    with tempfile.TemporaryDirectory(prefix="bench", dir=BUILD) as directory:
        bench = Workbench(Path(directory), options.nodes, options.zones, options.repeat)
        for name in options.rows or ROWS:
            print(f"\n{name}: {ROWS[name].__doc__}", flush=True)
            try:
                for figure in ROWS[name](bench):
                    print(line(figure, full_size), flush=True)
            except LabError as error:
                print(f"  FAILED: {error}", flush=True)
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())

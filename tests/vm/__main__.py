"""Boots the guest, and takes it through the steps in order."""

import argparse
import importlib
import sys
import time
import traceback

from lab import isolate
from lab.isolation import STATE

from . import steps
from .world import World


def run_steps(world: World, first: str) -> bool:
    """From the step of that name on, up to a failure."""
    names = [step.__name__ for step in steps.STEPS]
    if first and first not in names:
        print(f"The steps are: {' '.join(names)}", flush=True)
        return False
    for step in steps.STEPS[names.index(first) if first else 0:]:
        started = time.monotonic()
        try:
            step(world)
        except Exception:
            print(f"FAIL {step.__name__}\n{traceback.format_exc()}", flush=True)
            return False
        print(f"ok   {step.__name__} ({time.monotonic() - started:.0f} s)", flush=True)
    return True


def main() -> int:
    parser = argparse.ArgumentParser(prog="vm", description=__doc__)
    parser.add_argument("--keep", action="store_true",
                        help="after a failure, keep the guest and ask for a step to go on from")
    options = parser.parse_args()
    isolate()
    (STATE / "operator").mkdir()
    print("Booting", flush=True)
    world = World(STATE / "operator")
    first = ""
    while not run_steps(world, first):
        if not options.keep:
            return 1
        print("Name a step to go on from, or nothing to end:", flush=True)
        if not (first := sys.stdin.readline().strip()):
            return 1
        importlib.reload(steps)
    print("The last step passed")
    return 0


sys.exit(main())

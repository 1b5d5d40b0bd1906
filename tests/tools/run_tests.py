"""Runs test programs side by side, and closes with one count of all their tests."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Callable, Sequence
from xml.etree import ElementTree

TIMEOUT = 1800
PYTEST_FOUND_NO_TESTS = 5


@dataclass
class Outcome:
    code: int
    output: str
    counts: Counter[str] = field(default_factory=Counter)


def execute(command: Sequence[str | Path], **variables: str) -> Outcome:
    try:
        done = subprocess.run(command, env=os.environ | variables, stdin=subprocess.DEVNULL,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=TIMEOUT)
    except subprocess.TimeoutExpired as hung:
        return Outcome(1, f"{(hung.output or b'').decode(errors='replace')}\n{hung}")
    return Outcome(done.returncode, done.stdout.decode(errors="replace"))


def run_unit(program: Path) -> Outcome:
    outcome = execute([program], CMOCKA_MESSAGE_OUTPUT="TAP")
    for line in re.findall(r"^(?:not )?ok \d+.*", outcome.output, re.MULTILINE):
        outcome.counts["skipped" if "# SKIP" in line
                       else "passed" if line.startswith("ok") else "failed"] += 1
    return outcome


def run_corpus(program: Path) -> Outcome:
    outcome = execute([program, *sorted(Path("tests/fuzz/corpus", program.name).glob("*"))])
    outcome.counts["passed" if outcome.code == 0 else "failed"] += 1
    return outcome


def run_system(file: Path, build: Path, *options: str) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        results = Path(folder, "results.xml")
        outcome = execute([sys.executable, "-m", "pytest", "-q", *options, file,
                           f"--junitxml={results}"], PDT_BUILD=str(build))
        for case in ElementTree.parse(results).iter("testcase") if results.exists() else ():
            parts = {part.tag for part in case}
            outcome.counts["failed" if parts & {"failure", "error"}
                           else "skipped" if "skipped" in parts else "passed"] += 1
    if outcome.code == PYTEST_FOUND_NO_TESTS:
        outcome.code = 0
    return outcome


def summary(counts: Counter[str]) -> str:
    skipped = f", {counts['skipped']} skipped" if counts["skipped"] else ""
    return f"{counts['passed']} passed, {counts['failed']} failed{skipped}"


def run_and_print(name: str, job: Callable[[], Outcome]) -> Counter[str]:
    started = time.monotonic()
    outcome = job()
    # A crash, or a leak found at exit, is in no test's result.
    if outcome.code != 0 and not outcome.counts["failed"]:
        outcome.counts["failed"] = 1
    if outcome.counts:
        failed = outcome.counts["failed"]
        details = (outcome.output if failed
                   else "".join(re.findall(r"^SKIPPED .*\n", outcome.output, re.MULTILINE)))
        print(f"{'FAIL' if failed else 'ok  '} {name} ({summary(outcome.counts)}; "
              f"{time.monotonic() - started:.0f} s)\n{details}", end="", flush=True)
    return outcome.counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--sanitized", type=Path)
    parser.add_argument("--only", default="",
                        help="text that the name of a unit test program or a scenario must have")
    for kind in ("unit", "corpus", "system", "scenarios"):
        parser.add_argument(f"--{kind}", type=Path, nargs="*", default=[])
    options = parser.parse_args()

    jobs = {str(program): partial(run_unit, program) for program in options.unit
            if options.only in program.name}
    jobs |= {str(program): partial(run_corpus, program) for program in options.corpus}
    for file in options.system:
        jobs[str(file)] = partial(run_system, file, options.build,
                                  "-m", "not sanitized and not soak")
        jobs[f"{file}, sanitized"] = partial(run_system, file, options.sanitized,
                                             "-m", "sanitized and not soak")
    for file in options.scenarios:
        for part in (f"{number + 1}/{options.jobs}" for number in range(options.jobs)):
            jobs[f"{file}, part {part}"] = partial(
                run_system, file, options.build, f"--part={part}",
                "-k", " and ".join(options.only.split()))
    with ThreadPoolExecutor(options.jobs) as pool:
        total = sum(pool.map(run_and_print, jobs, jobs.values()), Counter[str]())
    print(summary(total))
    return 0 if total["passed"] and not total["failed"] else 1


if __name__ == "__main__":
    sys.exit(main())

"""`pdt-master verify` against the three checkers, and against the signatures alone."""

import os
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from typing import Sequence

from lab import BUILD
from lab.process import Argument, LabError, check
from lab.zone_files import Signing, checker_commands, registry_lines, sign_with_bind

from .figure import Figure, Figures
from .measure import Cost, interleave, measure
from .workbench import Workbench

DELEGATIONS_PER_ZONE = 1000  # so that --zones makes this row smaller too


def _signed_zone(bench: Workbench, delegations: int, signing: Signing) -> Path:
    unsigned = Path(tempfile.mkdtemp(dir=bench.directory)) / "unsigned"
    with unsigned.open("w") as file:
        file.writelines(registry_lines("example", delegations))
    return sign_with_bind(unsigned, "example", signing)


def _cost(argv: Sequence[Argument]) -> Cost:
    def run(timed: Sequence[Argument]) -> None:
        done = subprocess.run([*timed, *argv], capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise LabError(f"{argv[0]} refuses a sound zone: {done.stdout}{done.stderr}")

    return measure(run)


def _ours(zone: Path) -> Cost:
    return _cost([BUILD / "pdt-master", "verify", zone])


def _verifications_a_second(algorithm: str) -> float:
    cores = str(len(os.sched_getaffinity(0)))
    table = check("openssl", "speed", "-seconds", "2", "-multi", cores, algorithm)
    # The columns differ between versions of OpenSSL, and the row starts with the key's size.
    *_, heading, row = table.strip().splitlines()
    columns = [word for word in heading.split() if word.endswith("/s")]
    return float(row.split()[columns.index("verify/s") - len(columns)])


def _against_checkers(bench: Workbench, name: str, zone: Path, signatures: int,
                      algorithm: str) -> Figures:
    commands = checker_commands(zone, "example")
    ours, *others = interleave(bench.repeat, partial(_ours, zone),
                               *(partial(_cost, argv) for argv in commands.values()))
    peers = dict(zip(commands, others))
    yield Figure(f"{name}, against the fastest checker",
                 ours.wall / min(cost.wall for cost in others), "x", 0.55,
                 f"{ours.wall:.1f} s; " + ", ".join(f"{peer} {cost.wall:.1f}"
                                                    for peer, cost in peers.items()))
    yield Figure(f"{name}, memory against the leanest",
                 ours.megabytes / min(cost.megabytes for cost in others), "x", 0.5,
                 f"{ours.megabytes:.0f} MB; " + ", ".join(f"{peer} {cost.megabytes:.0f}"
                                                          for peer, cost in peers.items()))
    alone = signatures / _verifications_a_second(algorithm)
    yield Figure(f"{name}, against the signatures alone", ours.wall / alone, "x",
                 basis=f"{alone:.1f} s")


def verify(bench: Workbench) -> Figures:
    """a zone of 100,000 delegations and 150,000 signatures"""
    delegations = bench.zone_count * DELEGATIONS_PER_ZONE
    for name, signing, algorithm in (("P-256, NSEC", Signing(), "ecdsap256"),
                                     ("RSA, NSEC3", Signing("RSASHA256", nsec3=True), "rsa2048")):
        zone = _signed_zone(bench, delegations, signing)
        yield from _against_checkers(bench, name, zone, delegations * 3 // 2, algorithm)


def verify_10(bench: Workbench) -> Figures:
    """ten times that zone, with P-256 and NSEC"""
    zones = [_signed_zone(bench, times * bench.zone_count * DELEGATIONS_PER_ZONE, Signing())
             for times in (1, 10)]
    small, large = interleave(bench.repeat, *(partial(_ours, zone) for zone in zones))
    yield Figure("time", large.wall / small.wall, "x", 11, f"{large.wall:.1f} s")
    yield Figure("memory", large.megabytes / small.megabytes, "x", 11, f"{large.megabytes:.0f} MB")

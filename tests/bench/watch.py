"""What a watch costs: one quiet round, and 48 hours of them."""

import os
import re
import signal
import subprocess
from pathlib import Path
from typing import Callable

from lab import Master, Nsd, Nsec3, Result, Zone, publish, wait_until
from lab.process import Argument, LabError

from .figure import MEGABYTE, Figure, Figures
from .measure import measure
from .stand_ins import StandIns
from .workbench import Workbench

QUIET_ROUNDS = 10
ROUNDS_A_DAY = 1440
LARGE_ZONE_DELEGATIONS = 2000
# For 150 nodes, this makes the 2,880 rounds of 48 hours.
ROUNDS_PER_NODE = 19.2


class Watch:
    """A running `pdt-master watch` of the bench's zone. `rounds` tells how far it is."""

    def __init__(self, bench: Workbench, master: Master, rounds: Callable[[], int],
                 *options: Argument, zone: Zone | None = None) -> None:
        (master.directory / "zone").write_text((zone or bench.zone).delegation())
        self.rounds = rounds
        self.process: subprocess.Popen[str] = master.start(
            "watch", "zone", "--min-nodes", str(bench.node_count), "--format", "json", *options)

    def wait_for(self, round: int) -> None:
        wait_until(lambda: self.process.poll() is not None or self.rounds() >= round,
                   f"round {round}", timeout=3600)
        if self.process.poll() is not None:
            raise LabError(f"the watch ended: {self.process.communicate()[1]}")

    def cpu(self) -> float:
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024

    def stop(self, is_sound: bool = True) -> None:
        """A sound zone's watch counts only if it passed, and had nothing to tell but its start."""
        self.process.send_signal(signal.SIGTERM)
        stdout, stderr = self.process.communicate()
        lines = Result(self.process.returncode, stdout, stderr).reports
        if is_sound and (len(lines) != 2 or lines[-1]["verdict"] != "pass"):
            told = [line["message"] for line in lines if "event" in line]
            causes = [cause["summary"] for line in lines for cause in line.get("causes", ())]
            raise LabError(f"the watch was not quiet: {told[1:]} {causes} {stderr}")


def quiet_round(bench: Workbench, zone: Zone, is_sound: bool = True) -> tuple[float, float, int]:
    """The master's CPU seconds and the bytes stored, each for one round; and the new logins."""
    master = bench.new_master()
    metrics = master.directory / "metrics"

    def rounds() -> int:
        text = metrics.read_text() if metrics.exists() else ""
        return sum(map(int, re.findall(r"^pdt_rounds_total\S* (\d+)", text, re.MULTILINE)))

    def counters() -> tuple[float, int, int, int]:
        return (running.cpu(), master.db.stat().st_size, rounds(),
                sum(node.logins() for node in bench.nodes))

    running = Watch(bench, master, rounds, *master.fleet_arguments(bench.nodes), "--every", "3s",
                    "--metrics", metrics, zone=zone)
    running.wait_for(2)
    before = counters()
    running.wait_for(2 + QUIET_ROUNDS)
    cpu, stored, count, logins = (after - earlier for after, earlier in zip(counters(), before))
    running.stop(is_sound)
    return cpu / count, stored / count, int(logins)


def watch(bench: Workbench) -> Figures:
    """a round of a watch in which nothing changed"""
    cpu, stored, logins = quiet_round(bench, bench.zone)
    yield Figure("new logins", logins, "", 0)
    yield Figure("master CPU", cpu, "s", 0.15)
    yield Figure("store", stored / 1000, "KB", 100)

    # Here nearly every name of the sample brings signatures that no earlier round had.
    pairs = [bench.lab.dead_addresses() for _ in range(4)]
    server = Nsd(bench.lab.host("large", [address for pair in pairs for address in pair]))
    large = Zone("large", [server], nsec3=Nsec3(), nameservers={
        f"ns{number + 1}.large.": pair for number, pair in enumerate(pairs)}, records="\n".join(
            f"d{number} NS dns.provider.test." for number in range(LARGE_ZONE_DELEGATIONS)))
    publish(large)
    cpu, stored, _ = quiet_round(bench, large)
    yield Figure("master CPU, large NSEC3 zone", cpu, "s", 0.15)
    yield Figure("store, large NSEC3 zone", stored / 1000, "KB", 100)


def watch_online(bench: Workbench) -> Figures:
    """a watch of a zone that Knot signs online"""
    # Knot 3.2 leaves the DS out of a referral that it signs online.
    cpu, stored, _ = quiet_round(bench, bench.serve_online("live"), is_sound=False)
    yield Figure("master CPU, each round", cpu, "s")
    yield Figure("store, each day", stored * ROUNDS_A_DAY / MEGABYTE, "MB")


def watch_48h(bench: Workbench) -> Figures:
    """48 hours of rounds, one straight after another, with stand-in agents"""
    master = bench.new_master()
    agents = StandIns(master.directory, bench.node_count, bench.servers[0])
    rounds = round(ROUNDS_PER_NODE * bench.node_count)
    running = Watch(bench, master, lambda: agents.probes - 1,
                    *master.fleet_arguments(agents.nodes, *agents.options), "--every", "1ms")
    running.wait_for(rounds // 10)
    early = running.peak_megabytes()
    running.wait_for(rounds)
    peak = running.peak_megabytes()
    running.stop()
    yield Figure(f"master memory, {rounds} rounds", peak, "MB", 64)
    yield Figure("of which after the first tenth", peak - early, "MB", 1)

    def succeed(*arguments: Argument) -> float:
        results: list[Result] = []
        cost = measure(lambda timed: results.append(master(*arguments, prefix=timed, timeout=600)))
        if results[0].code != 0:
            raise LabError(f"{arguments[0]} failed: {results[0]}")
        return cost.wall

    page = master.directory / "report.html"
    yield Figure("report", succeed("report", "last", "--format", "html", "--output", page), "s", 30)
    yield Figure("replay", succeed("replay", "last"), "s", 30)
    yield Figure("HTML", page.stat().st_size / MEGABYTE, "MB", 2)

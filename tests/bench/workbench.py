"""The lab that is measured, and the costs that several rows share. Each is found once."""

import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Collection, Sequence

import dns.flags

from lab import Knot, Lab, Master, NameServer, Node, Nsd, Responder, Result, Zone, Zonemaster
from lab import publish
from lab.master import Nodes, Zones
from lab.process import Argument, LabError, check

from .measure import Cost, interleave, measure, median

# What libssh2 1.10 agrees on. OpenSSH's own first choice of key exchange costs many times as much.
SSH_ALGORITHMS = "-o KexAlgorithms=curve25519-sha256 -c aes128-ctr -m hmac-sha2-256"

# Zonemaster's nearest equivalents of the ten PDT cases, and the five cases taken from it.
ZONEMASTER_CASES = [
    *(f"Connectivity/connectivity{number:02}" for number in (1, 2)),
    *(f"Consistency/consistency{number:02}" for number in (1, 2, 3, 4, 5, 6)),
    "Delegation/delegation04", "Nameserver/nameserver01",
    *(f"DNSSEC/dnssec{number:02}" for number in (2, 3, 4, 8, 9, 10, 15, 16, 17))]


@dataclass(frozen=True)
class Race:
    ours: Cost
    login: Cost
    dig: Cost
    queries: int


class Workbench:
    def __init__(self, directory: Path, node_count: int, zone_count: int, repeat: int) -> None:
        self.directory = directory
        self.node_count = node_count
        self.zone_count = zone_count
        self.repeat = repeat
        self.lab = Lab()
        self.servers = self.add_servers()
        self.zone = Zone("example", self.servers)
        publish(self.zone)

    @property
    def nodes(self) -> list[Node]:
        return self.lab.nodes(self.node_count)

    def add_servers(self, delay: float = 0) -> list[NameServer]:
        hosts = [self.lab.host(f"ns{number}", delay=delay) for number in (1, 2, 3, 4)]
        return [*map(Nsd, hosts[:2]), *map(Knot, hosts[2:])]

    def new_master(self) -> Master:
        return Master(Path(tempfile.mkdtemp(dir=self.directory)), self.lab)

    def run_campaign(self, master: Master, zones: Zones, nodes: Nodes | None, *,
                     inside: Sequence[Argument] = (), failing: Collection[str] = (),
                     lost: int = 0, options: Sequence[str] = ()) -> Cost:
        """Measures one run. It counts only if it was judged, and none but `failing` failed."""
        least = ["--min-nodes", str(len(nodes) - lost)] if nodes else []
        arguments = master.run_arguments(zones, nodes, *least, *options)
        results: list[Result] = []
        cost = measure(lambda timed: results.append(
            master(*arguments, prefix=[*inside, *timed], timeout=3600)))
        if not results[0].reports:
            raise LabError(f"no report: {results[0]}")
        for report in results[0].reports:
            reasons = [node["reason"] for node in report["nodes"] if "reason" in node]
            failed = {case["id"] for case in report["cases"] if case["outcome"] == "fail"}
            if not report["cases"] or failed - set(failing) or len(reasons) != lost:
                raise LabError(f"{report['zone']} failed {sorted(failed)}, with {len(reasons)} "
                               f"nodes lost: {reasons[:3]}")
        return cost

    def campaign_cost(self, zones: Zones, nodes: Nodes | None, *options: str) -> Cost:
        return median([self.run_campaign(self.new_master(), zones, nodes, options=options)
                       for _ in range(self.repeat)])

    def against_peers(self, zone: Zone, servers: Sequence[NameServer],
                      inside: Sequence[Argument] = ()) -> Race:
        batch = self.dig_batch(zone, servers)
        ours, login, dig = interleave(
            self.repeat,
            lambda: self.run_campaign(self.new_master(), zone, self.nodes, inside=inside),
            lambda: self.parallel_ssh("true", inside=inside),
            lambda: self.parallel_ssh("dig -f -", batch, inside))
        return Race(ours, login, dig, len(batch.splitlines()))

    @cached_property
    def race(self) -> Race:
        return self.against_peers(self.zone, self.servers)

    @property
    def campaign(self) -> Cost:
        return self.race.ours

    @cached_property
    def stored(self) -> Master:
        """A master whose store holds one campaign."""
        master = self.new_master()
        self.run_campaign(master, self.zone, self.nodes)
        return master

    @cached_property
    def zonemaster(self) -> Zonemaster:
        return Zonemaster(self.lab)

    def run_zonemaster(self, zone: Zone, cases: Sequence[str] = ZONEMASTER_CASES) -> Cost:
        command = self.zonemaster.command(zone, cases)
        return measure(lambda timed: check(*timed, *command))

    def parallel_ssh(self, script: str, stdin: str = "", inside: Sequence[Argument] = ()) -> Cost:
        """On all nodes at once, as pdt-master does it. Fails unless the script succeeds on all."""
        hosts = self.directory / "hosts"
        hosts.write_text("".join(f"{node.login}\n" for node in self.nodes))
        return measure(lambda timed: check(
            *inside, *timed, "parallel-ssh", "--hosts", hosts, "--par", str(self.node_count),
            "--timeout", "0", "--extra-args", f"-F {self.lab.ssh_config} {SSH_ALGORITHMS}",
            *(["--send-input", "--outdir", f"{self.directory}/answers"] if stdin else []),
            script, stdin=stdin))

    def dig_batch(self, zone: Zone, servers: Sequence[NameServer]) -> str:
        """A file for `dig -f` with the very questions that one node is seen to ask."""
        probe = self.lab.add_node("probe")
        addresses = [address for server in servers for address in server.addresses]
        tap = Responder(self.lab.site("tap", addresses, [probe]), servers[0])
        self.run_campaign(self.new_master(), zone, [probe])
        return "".join(sorted({
            f"@{query.server} {query.name} {query.type} +dnssec +nsid +nocookie "
            f"{'+tcp' if query.tcp else '+notcp'} "
            f"{'+recurse' if query.message.flags & dns.flags.RD else '+norecurse'}\n"
            for query in tap.queries}))

    def serve_online(self, name: str) -> Zone:
        """The four servers must share a key, so they are one Knot with eight addresses.

        Keep the name short. Each signature repeats it, and Knot 3.2 answers SERVFAIL where the NS
        records and their eight signed addresses do not fit in 1,232 bytes.
        """
        pairs = [self.lab.dead_addresses() for _ in range(4)]
        knot = Knot(self.lab.host(name, [address for pair in pairs for address in pair]))
        return knot.serve_online(Zone(name, [knot], nameservers={
            f"ns{number + 1}.{name}.": pair for number, pair in enumerate(pairs)}))

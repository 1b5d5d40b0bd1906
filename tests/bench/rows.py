"""The benchmarks. Each yields figures, with the targets that they have at full size."""

import signal
import sqlite3
from contextlib import closing
from typing import Callable, Sequence

from lab import AGENT_COMMAND, PDT_CASES, Master, Nsd, Zone, publish, wait_until
from lab.master import Nodes
from lab.process import Argument, LabError

from .check import check_zone
from .figure import MEGABYTE, Figure, Figures
from .measure import Cost, interleave, measure, median
from .stand_ins import StandIns
from .verify import verify, verify_10
from .watch import watch, watch_48h, watch_online
from .workbench import Race, Workbench

ROUND_TRIP = 0.2
FROZEN_NODES = 5
SCALE = 10
# The lab's addresses are not public, the zone has no mail, and its servers differ in their optional
# records.
RST_FAILURES = ["ADDRESS01", "SYNTAX06", "dns-zz-consistency"]


def ratio(name: str, ours: float, theirs: float, limit: float | None = None,
          unit: str = "s") -> Figure:
    return Figure(name, ours / theirs if theirs else float("inf"), "x", limit,
                  f"{ours:.3f} {unit} / {theirs:.3f} {unit}")


def _succeed(master: Master, *arguments: Argument, codes: Sequence[int] = (0,)) -> Cost:
    def run(timed: Sequence[Argument]) -> None:
        if (result := master(*arguments, prefix=timed, timeout=3600)).code not in codes:
            raise LabError(f"{arguments[0]} failed: {result}")

    return measure(run)


def _master_figures(cost: Cost, cpu: float | None = None, memory: float | None = None) -> Figures:
    yield Figure("master CPU", cost.cpu, "s", cpu)
    yield Figure("master memory", cost.megabytes, "MB", memory)


def _race_figures(race: Race, login: float | None = None, dig: float | None = None) -> Figures:
    yield ratio("against `parallel-ssh true`", race.ours.wall, race.login.wall, login)
    yield ratio(f"against parallel-ssh with dig, {race.queries} queries a node", race.ours.wall,
                race.dig.wall, dig)


def _store_size(master: Master, limit: float) -> Figure:
    size = sum(file.stat().st_size for file in master.directory.glob("pdt.db*"))
    return Figure("store, with its schema", size / MEGABYTE, "MB", limit)


def campaign(bench: Workbench) -> Figures:
    """one campaign, stored and judged"""
    yield from _master_figures(bench.campaign, cpu=0.8, memory=32)
    yield from _race_figures(bench.race, login=0.9, dig=0.45)


def login(bench: Workbench) -> Figures:
    """pdt-master nodes, which logs in and starts the agents"""
    master = bench.new_master()
    arguments = master.fleet_arguments(bench.nodes, "--min-nodes", str(bench.node_count))
    ours, theirs = interleave(bench.repeat, lambda: _succeed(master, "nodes", *arguments),
                              lambda: bench.parallel_ssh("true"))
    yield ratio("against `parallel-ssh true`", ours.wall, theirs.wall)


def agent(bench: Workbench) -> Figures:
    """one agent session"""
    node = bench.lab.add_node("measured")
    usage = node.home / "usage"
    entry = node.entry(f'agent="/usr/bin/time --quiet -f %M -o {usage} {AGENT_COMMAND}"')
    bench.run_campaign(bench.new_master(), bench.zone, [entry])
    wait_until(usage.read_text, "the agent to exit")
    yield Figure("resident memory", int(usage.read_text()) / 1024, "MB", 4)


def local(bench: Workbench) -> Figures:
    """run --local"""
    ours, theirs = interleave(bench.repeat,
                              lambda: bench.run_campaign(bench.new_master(), bench.zone, None),
                              lambda: bench.run_zonemaster(bench.zone))
    yield ratio("against zonemaster-cli", ours.wall, theirs.wall, 0.05)


def replay(bench: Workbench) -> Figures:
    """replay of the campaign"""
    master = bench.stored
    ours, theirs = interleave(bench.repeat, lambda: _succeed(master, "replay", "last"),
                              lambda: bench.run_zonemaster(bench.zone))
    yield ratio("against zonemaster-cli on one node", ours.wall, theirs.wall, 0.1)


def store(bench: Workbench) -> Figures:
    """the store of the campaign"""
    yield _store_size(bench.stored, 1.5)


def sample(bench: Workbench) -> Figures:
    """one campaign of a zone with 100 signed delegations for each of --zones"""
    servers = bench.add_servers()
    zone = Zone("large", servers, records="".join(
        f"d{number:05} NS ns{server}.provider.test.\n" if server else
        f"d{number:05} DS 1 13 2 {number:064}\n"
        for number in range(100 * bench.zone_count) for server in range(3)))
    publish(zone)
    masters = [bench.new_master() for _ in range(bench.repeat)]
    unused = iter(masters)
    ours, theirs = interleave(bench.repeat,
                              lambda: bench.run_campaign(next(unused), zone, bench.nodes),
                              lambda: bench.parallel_ssh("true"))
    yield ratio("against `parallel-ssh true`", ours.wall, theirs.wall, 0.9)
    yield from _master_figures(ours, cpu=0.8, memory=40)
    yield _store_size(masters[0], 2.5)
    report = masters[0]("report", "last", "--format", "json").report
    yield Figure("distinct signed RRsets checked", report["signed_rrsets"], "")


def _run_rst(bench: Workbench, master: Master, zone: Zone, nodes: Nodes | None,
             options: Sequence[str] = (), failing: Sequence[str] = ()) -> Cost:
    return bench.run_campaign(
        master, zone, nodes, failing=[*RST_FAILURES, *failing],
        options=["--suite", "rst", "--resolver", bench.zonemaster.root, *options])


def _exchanges(master: Master) -> int:
    with closing(sqlite3.connect(master.db)) as db:
        return int(db.execute("SELECT count(*) FROM exchange").fetchone()[0])


def _late_queries(master: Master) -> int:
    with closing(sqlite3.connect(master.db)) as db:
        return int(db.execute("SELECT count(*) FROM v_answers WHERE error IS NOT NULL OR rtt_ms > "
                              "CASE ended_over WHEN 'udp' THEN 1000 ELSE 3000 END").fetchone()[0])


def rst(bench: Workbench) -> Figures:
    """--suite rst"""
    masters = [bench.new_master() for _ in range(bench.repeat)]
    unused = iter(masters)
    ours, theirs = interleave(bench.repeat,
                              lambda: _run_rst(bench, next(unused), bench.zone, bench.nodes),
                              lambda: bench.parallel_ssh("true"))
    yield ratio("against `parallel-ssh true`", ours.wall, theirs.wall, 1.6)
    yield from _master_figures(ours, cpu=2, memory=64)
    yield _store_size(masters[0], 3)
    yield Figure("queries too slow for RST", max(map(_late_queries, masters)), "", 0)


def rst_local(bench: Workbench) -> Figures:
    """--suite rst --local, 100 ms from the servers"""
    zone = Zone("remote", bench.add_servers(0.1))
    publish(zone)
    listed = bench.new_master()("cases", "--suite", "rst", "--format", "json").reports
    cases = bench.zonemaster.names(case["id"] for case in listed if case["group"] != "rst")
    ours, theirs = interleave(bench.repeat, lambda: _run_rst(bench, bench.new_master(), zone, None),
                              lambda: bench.run_zonemaster(zone, cases))
    yield ratio(f"against zonemaster-cli, {len(cases)} cases", ours.wall, theirs.wall, 0.05)


def zones(bench: Workbench) -> Figures:
    """many zones in one campaign"""
    servers = bench.add_servers()
    many = [Zone(f"example{number}", servers) for number in range(bench.zone_count)]
    publish(*many)
    before = [node.logins() for node in bench.nodes]
    masters = [bench.new_master() for _ in range(bench.repeat)]
    cost = median([bench.run_campaign(master, many, bench.nodes) for master in masters])
    logins = max(node.logins() - count for node, count in zip(bench.nodes, before))
    yield Figure("most logins to one node", logins / bench.repeat, "", 1)
    yield Figure(f"{len(many)} zones", cost.wall, "s")
    queries = _exchanges(masters[0])
    yield Figure("master CPU for each query", 1e6 * cost.cpu / queries, "µs", 6,
                 f"{cost.cpu:.3f} s / {queries}")
    yield Figure("master memory", cost.megabytes, "MB", 256)


def _wide_zone(bench: Workbench, addresses: int, own_nsids: bool) -> tuple[Master, Zone, StandIns]:
    """One NSD answers for all the addresses, through stand-in agents."""
    server = Nsd(bench.lab.host(f"wide-{addresses:03}{'n' if own_nsids else 'x'}"))
    zone = Zone("wide", [server], nameservers={
        f"ns{number}.wide.": [f"{prefix}{last}" for prefix in ("198.19.0.", "2001:db8:19::")
                              for last in (2 * number - 1, 2 * number)]
        for number in range(1, addresses // 4 + 1)})
    publish(zone)
    master = bench.new_master()
    return master, zone, StandIns(master.directory, bench.node_count, server, own_nsids)


def wide(bench: Workbench) -> Figures:
    """128 addresses, and an NSID for each pair of a node and an address, with stand-in agents"""
    master, zone, agents = _wide_zone(bench, 128, own_nsids=True)
    cost = bench.run_campaign(master, zone, agents.nodes, options=agents.options)
    yield Figure("memory of the run", cost.megabytes, "MB", 800, f"{cost.cpu:.3f} s of CPU")
    cost = _succeed(master, "report", "last", "--format", "html", "--output", "report.html")
    yield Figure("memory of its HTML report", cost.megabytes, "MB", 500, f"{cost.cpu:.3f} s of CPU")


def wide_rst(bench: Workbench) -> Figures:
    """the text report of --suite rst, from 32 to 128 addresses, with stand-in agents"""
    cpu, exchanges = [], []
    for addresses in (32, 128):
        master, zone, agents = _wide_zone(bench, addresses, own_nsids=False)
        # So many servers do not fit a referral of 512 bytes.
        _run_rst(bench, master, zone, agents.nodes, agents.options, failing=["DELEGATION03"])
        cpu.append(median([_succeed(master, "report", "last", codes=(0, 1))
                           for _ in range(bench.repeat)]).cpu)
        exchanges.append(_exchanges(master))
    growth = exchanges[1] / exchanges[0]
    yield ratio(f"CPU, for {growth:.1f} times the exchanges", cpu[1], cpu[0], round(growth, 1))


def nodes(bench: Workbench) -> Figures:
    """ten times the nodes, none of which may be lost"""
    entries = [entry for node in bench.nodes
               for entry in [node.entry(), *bench.lab.aliases(node, SCALE - 1)]]
    cost = bench.campaign_cost(bench.zone, entries, "--count-duplicates")
    yield Figure(f"{len(entries)} nodes", cost.wall, "s")
    yield ratio("master CPU", cost.cpu, bench.campaign.cpu, 11)
    yield ratio("master memory", cost.megabytes, bench.campaign.megabytes, 11, "MB")


def faults(bench: Workbench) -> Figures:
    """one dead address, and five nodes frozen mid-batch"""
    healthy = Zone("faulty", bench.servers).nameservers
    first, (ipv4, _) = next(iter(healthy.items()))
    zone = Zone("faulty", bench.servers,
                nameservers={**healthy, first: [ipv4, bench.lab.dead_addresses()[1]]})
    publish(zone)
    # The dead address keeps the batch open for 7.5 s, so two seconds in is mid-batch.
    script = bench.directory / "freeze"
    script.write_text(f"(sleep 2; kill -STOP $$) >/dev/null 2>&1 &\nexec {AGENT_COMMAND}\n")
    frozen, others = bench.nodes[:FROZEN_NODES], bench.nodes[FROZEN_NODES:]
    entries = [*(node.entry(f'agent="sh {script}"') for node in frozen),
               *(node.entry() for node in others)]
    costs = []
    # One address of eight is more than a node may lose, so the quorum fails.
    for _ in range(bench.repeat):
        costs.append(bench.run_campaign(bench.new_master(), zone, entries,
                                        failing=PDT_CASES, lost=len(frozen)))
        for node in frozen:
            node.signal(signal.SIGKILL, "pdt-agent")
    wall = median(costs).wall
    yield Figure("longer than a healthy campaign", wall - bench.campaign.wall, "s", 20,
                 f"{wall:.3f} s - {bench.campaign.wall:.3f} s")


def online(bench: Workbench) -> Figures:
    """a zone that Knot signs online"""
    zone = bench.serve_online("online")
    master = bench.new_master()
    # Knot 3.2 leaves the DS out of a referral that it signs online.
    cost = median([bench.run_campaign(master, zone, bench.nodes, failing=["DNS35"])
                   for _ in range(bench.repeat)])
    yield ratio("against a zone signed in advance", cost.wall, bench.campaign.wall, 2.8)
    yield from _master_figures(cost)
    yield Figure("store, each run", master.db.stat().st_size / bench.repeat / MEGABYTE, "MB")


def delay(bench: Workbench) -> Figures:
    """200 ms from the master to each node, and from each node to each server"""
    servers = bench.add_servers(ROUND_TRIP)
    zone = Zone("distant", servers)
    publish(zone)
    inside = bench.lab.host("master", delay=ROUND_TRIP).inside
    race = bench.against_peers(zone, servers, inside)
    yield ratio("against no delay", race.ours.wall, bench.campaign.wall)
    yield from _race_figures(race)


def hostile(bench: Workbench) -> Figures:
    """16 MiB of input that is made to be costly"""
    master = bench.new_master()

    def refuse(timed: Sequence[Argument]) -> None:
        if (result := master("run", "input", "--nodes", "absent", prefix=timed)).code != 2:
            raise LabError(f"the input was not refused: {result}")

    for name, start, unit in (("one NS line", "", "tld. NS ns.tld.\n"),
                              ("JSON", "[", '{"a":[]},'), ("YAML", "", "- a: b\n")):
        (master.directory / "input").write_text(start + unit * (16 * MEGABYTE // len(unit) - 1))
        cost = median([measure(refuse) for _ in range(bench.repeat)])
        yield Figure(f"{name}, time", cost.wall, "s", 2)
        yield Figure(f"{name}, memory", cost.megabytes, "MB", 200)


ROWS: dict[str, Callable[[Workbench], Figures]] = {
    row.__name__: row
    for row in (campaign, login, agent, local, replay, store, sample, rst, rst_local, zones,
                wide, wide_rst, nodes, faults, online, delay, hostile, watch, watch_48h,
                watch_online,
                verify, verify_10, check_zone)}

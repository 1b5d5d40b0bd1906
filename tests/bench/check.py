"""`pdt-master check` from one machine, against the whole test of zonemaster-cli."""

from functools import partial

from lab import Hierarchy, Result, Zone, publish
from lab.process import LabError, check

from .figure import Figure, Figures
from .measure import Cost, interleave, measure
from .workbench import Workbench

ROUND_TRIP = 0.1


def _ours(bench: Workbench, hierarchy: Hierarchy, zone: Zone, unreachable: bool = False) -> Cost:
    """Like zonemaster-cli, it starts at the root's hints."""
    results: list[Result] = []
    cost = measure(lambda timed: results.append(bench.new_master()(
        "check", zone.name, *hierarchy.options, "--root-hints", hierarchy.hints, "--format", "json",
        prefix=timed)))
    kinds = {cause["kind"] for cause in results[0].report["causes"]}
    if "CHAIN01_SECURE" not in results[0].tags() or ("unreachable" in kinds) != unreachable:
        raise LabError(f"{zone.name} is misjudged: {results[0].report['causes']}")
    return cost


def _zonemaster(hierarchy: Hierarchy, zone: Zone) -> Cost:
    return measure(lambda timed: check(*timed, "zonemaster-cli", "--hints", hierarchy.hints,
                                       "--json-stream", zone.name))


def check_zone(bench: Workbench) -> Figures:
    """a zone by its name, with every server and the resolver 100 ms away"""
    servers = bench.add_servers(ROUND_TRIP)
    sound = Zone("sound.tld", servers)
    dead = Zone("dead.tld", servers, nameservers={
        **Zone("dead.tld", servers[:3]).nameservers, "ns4.dead.tld.": bench.lab.dead_addresses()})
    publish(sound, dead)
    hierarchy = Hierarchy(bench.lab, delay=ROUND_TRIP).delegate(sound, dead)
    ours, peer = interleave(bench.repeat, partial(_ours, bench, hierarchy, sound),
                            partial(_zonemaster, hierarchy, sound))
    yield Figure("against zonemaster-cli's whole test", ours.wall / peer.wall, "x", 0.06,
                 f"{ours.wall:.1f} s; zonemaster-cli {peer.wall:.1f}")
    slow, = interleave(bench.repeat, partial(_ours, bench, hierarchy, dead, unreachable=True))
    yield Figure("with one of four servers dead", slow.wall, "s", 20)
    hierarchy.stop()

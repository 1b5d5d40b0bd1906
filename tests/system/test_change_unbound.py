"""A real Unbound confirms each verdict of `change`, and keeps resolving while the steps are taken.
"""

import os
import random
import time
from contextlib import closing

import pytest

from change_table import ALGORITHMS, CHANGES, CURES, GO_UNSIGNED, SAFE, UNFIT, UNSAFE
from planned_changes import (KSK_A, KSK_B, UNSIGNED, ZSK_A, ZSK_B, Change, Copy, Delegated, Ttls,
                             World, follow)

JSON = ("--format", "json")

# What outlasts the change in Unbound's cache, and whose servers and DS records it starts with. The
# parent then changes to the other side's servers and DS records.
KEYS, DS, SERVERS = Ttls(servers=1), Ttls(servers=1, keys=1), Ttls(ds=1, keys=1)
CACHED = [(DS, "live", "live"), (SERVERS, "live", "live"),
          (KEYS, "live", "live"), (KEYS, "live", "proposed"),
          (KEYS, "proposed", "live"), (KEYS, "proposed", "proposed")]


@pytest.fixture
def scratch(lab):
    with closing(World(lab)) as world:
        yield world


def broken_in_unbound(world, changes):
    """The names of those for which it fails with some part of one side cached."""
    moves = {}
    for change in changes:
        for number, (ttls, servers, ds) in enumerate(CACHED):
            zone = Delegated(world, change, f"{change.name}-{number}", ttls)
            zone.parent = getattr(zone, servers).variant(ds=getattr(zone, ds).ds)
            moves[zone] = zone.proposed if servers == "live" else zone.live
    world.zones = list(moves)
    world.publish()
    world.start_cache()
    for zone, other_side in moves.items():
        assert world.resolve(zone) != "fails" or zone.parent != zone.live
        zone.parent = other_side
    world.publish()
    time.sleep(2.1)
    return {zone.change.name for zone in world.zones if world.resolve(zone) == "fails"}


# With both signers in the NS set, Unbound tries the next server (RFC 8901, 3).
ONE_SIDE_AT_A_TIME = [change for change in [*SAFE, *ALGORITHMS, CHANGES["two-algorithms"], *UNSAFE,
                                            *UNFIT] if change.name != "lone-signers"]


@pytest.mark.parametrize("changes", [
    pytest.param([CHANGES[name] for name in ("double-ds", "old-ds-goes", "to-unsigned")], id="few"),
    pytest.param(ONE_SIDE_AT_A_TIME, id="all", marks=pytest.mark.soak)])
def test_unbound_breaks_on_exactly_the_unsafe_changes(scratch, changes):
    assert broken_in_unbound(scratch, changes) == {
        change.name for change in changes if change.outcome == "fail"}


def follow_steps(master, world, changes, ttls, waits=True):
    world.zones = [Delegated(world, change, f"{change.name}-{number}", each)
                   for change in changes for number, each in enumerate(ttls)]
    world.publish()
    result = world.judge(master, world.zones, *JSON)
    world.start_cache()
    return follow(world, {zone: result.of(zone).report["steps"] for zone in world.zones}, waits)


def assert_arrived(zone, results):
    assert zone.parent.nameservers == zone.proposed.nameservers
    assert sorted(zone.parent.ds) == sorted(zone.proposed.ds)
    assert results[-1] == ("secure" if zone.proposed.ds else "insecure"), zone.name


# Each has another TTL as its longest, so that a wait that is too short shows.
UNEVEN = [Ttls(servers=1, ds=6, keys=1, data=1), Ttls(servers=1, ds=1, keys=6, data=1),
          Ttls(servers=6, ds=1, keys=1, data=1)]


def test_the_steps_to_a_new_operator_keep_the_zone_secure(master, scratch):
    results = follow_steps(master, scratch, [CHANGES["unrelated"]], [Ttls(1, 1, 1, 1)])
    for zone, seen in results.items():
        assert set(seen) == {"secure"}
        assert_arrived(zone, seen)


@pytest.mark.soak
@pytest.mark.parametrize("changes", [SAFE, UNSAFE], ids=["safe", "unsafe"])
def test_the_steps_never_break_unbound(master, scratch, changes):
    results = follow_steps(master, scratch, changes, UNEVEN)
    assert [zone.name for zone, seen in results.items() if "fails" in seen] == []
    for zone, seen in results.items():
        assert_arrived(zone, seen)
        if zone.live.ds and zone.proposed.ds and zone.change.steps != GO_UNSIGNED:
            assert set(seen) == {"secure"}, zone.name


@pytest.mark.soak
def test_the_steps_never_break_an_unbound_that_insists_on_each_algorithm(master, scratch):
    scratch.cache.options = [*scratch.cache.options, "harden-algo-downgrade: yes"]
    for zone, seen in follow_steps(master, scratch, ALGORITHMS, UNEVEN).items():
        assert set(seen) == {"secure"}, zone.name
        assert_arrived(zone, seen)


@pytest.mark.soak
def test_the_steps_cure_what_is_down(master, scratch):
    for zone, seen in follow_steps(master, scratch, CURES, [Ttls(2, 2, 2, 2)]).items():
        assert seen[0] == "fails"
        scratch.start_cache()  # It keeps a failure for a minute, whatever the TTLs.
        assert_arrived(zone, [scratch.resolve(zone)])


@pytest.mark.soak
def test_the_same_steps_without_their_waits_break_unbound(master, scratch):
    changes = [CHANGES[name] for name in ("unrelated", "to-unsigned", "other-algorithm")]
    results = follow_steps(master, scratch, changes, [Ttls(servers=1)], waits=False)
    time.sleep(2.1)
    assert all("fails" in [*seen, scratch.resolve(zone)] for zone, seen in results.items())


def random_changes(count):
    """From a delegation that works, to any keys and DS records. PDT_SEED repeats a draw."""
    seed = int(os.environ.get("PDT_SEED", random.randrange(1 << 32)))
    print(f"PDT_SEED={seed}")
    draw = random.Random(seed)
    ksks, zsks = [KSK_A, KSK_B], [ZSK_A, ZSK_B]

    def some(keys, least):
        return draw.sample(keys, draw.randint(least, len(keys)))

    def copy():
        signs = (*some(ksks, 1), draw.choice(zsks))
        return UNSIGNED if draw.random() < 0.1 else Copy(
            signs, tuple(key for key in some(ksks + zsks, 0) + some(zsks, 0) if key not in signs))

    for number in range(count):
        live = copy()
        ds = {live.signs[0].tag: live.signs[0], **{key.tag: key for key in some(ksks, 0)}} if (
            live.signs and draw.random() < 0.85) else {}
        yield Change(f"r{number}", ("a", list(ds.values())), (draw.choice("abbb"), some(ksks, 0)),
                     {"a": live, "b": copy()}, "", set(), "")


@pytest.mark.soak
def test_random_changes_get_unbounds_verdict(master, scratch):
    changes = list(random_changes(60))
    scratch.zones = [Delegated(scratch, change, change.name) for change in changes]
    scratch.publish()
    result = scratch.judge(master, scratch.zones, *JSON)
    unsafe = {zone.change.name for zone in scratch.zones if result.of(zone).verdict == "fail"}
    assert broken_in_unbound(scratch, changes) == unsafe and 0 < len(unsafe) < len(changes)


@pytest.mark.soak
def test_the_steps_of_random_changes_never_break_unbound(master, scratch):
    changes = [change for change in random_changes(40)
               if change.copies[change.proposed[0]].signs or not change.proposed[1]]
    for zone, seen in follow_steps(master, scratch, changes, UNEVEN).items():
        assert "fails" not in seen, zone.name
        assert_arrived(zone, seen)

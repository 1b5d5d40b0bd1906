"""`change`. A real Unbound confirms each verdict, and keeps resolving while the steps are taken."""

import html
import json
import sqlite3
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import jsonschema
import pytest

from lab import Master, Nsd
from planned_changes import (A, B, BY_ED, KSK_A, KSK_B, KSK_C, KSK_ED, UNSIGNED, ZSK_A, ZSK_B,
                             ZSK_ED, Change, Copy, Delegated, Ttls, World, follow, mistyped, sha1,
                             wrong_tag)

SCHEMA = json.loads((Path(__file__).parents[2] / "docs/report.schema.json").read_text())
JSON = ("--format", "json")

AT_A, AT_B = ("a", [KSK_A]), ("b", [KSK_B])
SHARED = {"a": A.plus(ZSK_B), "b": B.plus(ZSK_A)}
TWO_KSKS = Copy((KSK_A, KSK_B, ZSK_A))
EXPIRED = replace(A, expired=True)
AGE = "let-caches-expire"
MOVE = f"{AGE} set-ns retire-servers"
BOTH_DS_FAIL = {"LIVE_DS_FAILS", "LIVE_SERVERS_FAIL"}
GOAL_FAILS = {"PROPOSED_DS_FAILS", "RESOLVER_CASE_FAILS"}
COOPERATE = f"{AGE} publish-keys publish-keys set-ds set-ns set-ds retire-servers withdraw-keys"
GO_UNSIGNED = "set-ds set-ns set-ds retire-servers"

SAFE = [
    Change("same-keys", AT_A, ("b", [KSK_A]), {"a": A, "b": A}, "pass", set(), MOVE, {"SAFE"}),
    Change("added-server", AT_A, ("ab", [KSK_A]), {"a": A, "b": A}, "pass", set(),
           f"{AGE} set-ns set-zone-ns"),
    Change("lists-live", AT_A, ("b", [KSK_A]), {"a": A, "b": replace(A, lists="a")}, "pass", set(),
           f"{AGE} set-ns set-zone-ns retire-servers"),
    Change("glue", AT_A, ("b", [KSK_A]), {"a": A, "b": A}, "pass", set(),
           f"{AGE} set-ns set-zone-ns retire-servers", one_name=True),
    Change("second-ds", AT_A, ("a", [KSK_A, KSK_B]), {"a": TWO_KSKS}, "pass", set(),
           f"{AGE} set-ds"),
    Change("swapped-ds", AT_A, ("a", [KSK_B]), {"a": TWO_KSKS}, "pass", set(),
           f"{AGE} set-ds retire-keys"),
    Change("stand-by-ds", AT_A, ("a", [KSK_A, KSK_C]), {"a": A}, "pass", set(), f"{AGE} set-ds",
           {"STAND_BY_DS"}),
    Change("new-algorithm", AT_A, ("a", [KSK_ED]), {"a": Copy(A.signs + BY_ED.signs)}, "pass",
           set(), f"{AGE} set-ds retire-keys"),
    Change("first-ds", ("a", []), AT_A, {"a": A}, "pass", set(), f"{AGE} set-ds", {"SAFE"}),
    Change("no-ds", AT_A, ("a", []), {"a": A}, "pass", set(), "set-ds retire-keys",
           {"DS_REMOVED", "SAFE"}),
    Change("double-ds", ("a", [KSK_A, KSK_B]), ("b", [KSK_A, KSK_B]), SHARED, "pass", set(),
           f"{MOVE} withdraw-keys"),
    Change("double-signature", AT_A, AT_B,
           {"a": Copy((KSK_A, KSK_B, ZSK_A), (ZSK_B,), lists="ab"),
            "b": Copy((KSK_A, KSK_B, ZSK_B), (ZSK_A,))}, "pass", set(),
           f"{AGE} set-delegation retire-servers withdraw-keys retire-keys"),
    Change("second-signer", ("a", [KSK_A, KSK_B]), ("ab", [KSK_A, KSK_B]), SHARED, "pass", set(),
           f"{AGE} set-ns set-zone-ns"),
    Change("unsigned", ("a", []), ("b", []), {"a": UNSIGNED, "b": UNSIGNED}, "pass", set(),
           "set-ns retire-servers", {"SAFE_UNSIGNED"}),
    Change("islands", ("a", []), ("b", []), {"a": A, "b": B}, "pass", set(),
           "set-ns retire-servers"),
    Change("nothing", AT_A, AT_A, {"a": A}, "pass", set(), "", {"NO_CHANGE"}),
    Change("spare-typo", AT_A, ("a", [KSK_A, mistyped(KSK_B)]), {"a": TWO_KSKS}, "warning",
           {"MISTYPED_DS"}, f"{AGE} set-ds"),
    Change("two-algorithms", ("a", [KSK_A, KSK_ED]), ("b", [KSK_A, KSK_ED]),
           {"a": A.plus(ZSK_ED), "b": BY_ED.plus(ZSK_A)}, "warning", {"ALGORITHM_NOT_SHARED"},
           f"{MOVE} withdraw-keys"),
]
UNSAFE = [
    Change("unrelated", AT_A, AT_B, {"a": A, "b": B}, "fail", {*BOTH_DS_FAIL, "KEY_NOT_PUBLISHED"},
           COOPERATE),
    Change("from-sha1", ("a", [sha1(KSK_A)]), AT_B, {"a": A, "b": B}, "fail",
           {*BOTH_DS_FAIL, "KEY_NOT_PUBLISHED"}, COOPERATE),
    Change("old-ds-goes", ("a", [KSK_A, KSK_B]), AT_B, SHARED, "fail", {"LIVE_SERVERS_FAIL"},
           f"{AGE} set-ns set-ds retire-servers withdraw-keys"),
    Change("new-ds-comes", AT_A, ("b", [KSK_A, KSK_B]), SHARED, "fail", {"LIVE_DS_FAILS"},
           f"{AGE} set-ds set-ns retire-servers withdraw-keys"),
    Change("only-new-shares", ("a", [KSK_A, KSK_B]), ("b", [KSK_A, KSK_B]), {**SHARED, "a": A},
           "fail", {"KEY_NOT_PUBLISHED"},
           f"{AGE} publish-keys set-ns retire-servers withdraw-keys"),
    Change("only-old-shares", ("a", [KSK_A, KSK_B]), ("b", [KSK_A, KSK_B]), {**SHARED, "b": B},
           "fail", {"KEY_NOT_PUBLISHED"},
           f"{AGE} publish-keys set-ns retire-servers withdraw-keys"),
    Change("other-zsk", AT_A, ("b", [KSK_A]), {"a": A, "b": Copy((KSK_A, ZSK_B))}, "fail",
           {"KEY_NOT_PUBLISHED"},
           f"{AGE} publish-keys publish-keys set-ns retire-servers withdraw-keys"),
    Change("to-unsigned", AT_A, ("b", []), {"a": A, "b": UNSIGNED}, "fail", {"LIVE_DS_FAILS"},
           "set-ds set-ns retire-servers", {"DS_REMOVED"}),
    Change("forgotten-ds", AT_A, ("b", []), {"a": A, "b": B}, "fail",
           {"LIVE_DS_FAILS", "KEY_NOT_PUBLISHED"}, "set-ds set-ns retire-servers", {"DS_REMOVED"}),
    Change("to-signed", ("a", []), AT_B, {"a": UNSIGNED, "b": B}, "fail", {"LIVE_SERVERS_FAIL"},
           "set-ns set-ds retire-servers"),
    Change("from-expired-island", ("a", []), ("b", [KSK_A]), {"a": EXPIRED, "b": A}, "fail",
           {"LIVE_SERVERS_FAIL"}, "set-ns set-ds retire-servers"),
    Change("other-algorithm", AT_A, ("b", [KSK_ED]), {"a": A, "b": BY_ED}, "fail",
           {*BOTH_DS_FAIL, "KEY_NOT_PUBLISHED"}, GO_UNSIGNED),
    Change("old-ds-stays", AT_A, ("b", [KSK_A]), {"a": A, "b": B}, "fail",
           {*GOAL_FAILS, "KEY_NOT_PUBLISHED"}, f"correct-ds check-again {COOPERATE}"),
    Change("typo", AT_A, ("a", [mistyped(KSK_B)]), {"a": TWO_KSKS}, "fail",
           {*GOAL_FAILS, "MISTYPED_DS"}, f"correct-ds check-again {AGE} set-ds retire-keys"),
    Change("typo-in-live-key", AT_A, ("a", [mistyped(KSK_A)]), {"a": TWO_KSKS}, "fail",
           {*GOAL_FAILS, "MISTYPED_DS"}, "correct-ds check-again"),
    Change("wrong-tag", ("a", []), ("a", [wrong_tag(KSK_A)]), {"a": A}, "fail",
           {*GOAL_FAILS, "MISTYPED_DS"}, f"correct-ds check-again {AGE} set-ds"),
    Change("unpublished-key", AT_A, ("a", [KSK_C]), {"a": A}, "fail", GOAL_FAILS,
           f"sign-keys check-again {AGE} set-ds retire-keys"),
    Change("idle-key", AT_A, ("a", [KSK_B]), {"a": A.plus(KSK_B)}, "fail", GOAL_FAILS,
           f"sign-keys check-again {AGE} set-ds retire-keys"),
    Change("lone-signers", AT_A, ("ab", [KSK_A, KSK_B]), {"a": A, "b": B}, "fail",
           {"LIVE_DS_FAILS", "KEY_NOT_PUBLISHED", "RESOLVER_CASE_FAILS"},
           f"{AGE} publish-keys publish-keys set-ds set-ns set-zone-ns"),
]
# After the repair, the steps come from a second run.
UNFIT = [
    Change("lame", AT_A, ("b", [KSK_A]), {"a": A}, "fail", {"NOT_SERVED", "RESOLVER_CASE_FAILS"},
           "repair-servers check-again"),
    Change("lame-unsigned", ("a", []), ("b", []), {"a": UNSIGNED}, "fail", {"NOT_SERVED"},
           "repair-servers check-again set-ns retire-servers"),
    Change("expired", AT_A, ("b", [KSK_A]), {"a": A, "b": EXPIRED}, "fail",
           {"BOGUS", "RESOLVER_CASE_FAILS"}, "repair-servers check-again"),
    Change("not-signed", AT_A, ("b", [KSK_A]), {"a": A, "b": UNSIGNED}, "fail", GOAL_FAILS,
           "repair-servers check-again"),
]
CURES = [
    Change("live-expired", AT_A, ("b", [KSK_A]), {"a": EXPIRED, "b": A}, "warning", {"LIVE_FAULT"},
           "set-ns retire-servers"),
    Change("live-lame", AT_A, ("b", [KSK_A]), {"b": A}, "warning", {"LIVE_FAULT"},
           "set-ns retire-servers"),
    Change("live-ds-wrong", ("a", [KSK_C]), AT_A, {"a": A}, "warning", {"LIVE_FAULT"}, "set-ds"),
    Change("give-up-dnssec", AT_A, ("a", []), {"a": EXPIRED}, "warning", {"LIVE_FAULT"}, "set-ds"),
    Change("keys-lost", AT_A, AT_B, {"a": EXPIRED, "b": B}, "warning",
           {"LIVE_FAULT", "ALREADY_DOWN"}, "set-delegation retire-servers", {"CURE"}),
    Change("undelegated", ("", []), AT_B, {"b": B}, "pass", set(), "set-delegation",
           {"FIRST_DELEGATION"}),
]
SILENT = [
    Change("one-dead", AT_A, ("ax", [KSK_A]), {"a": A}, "fail", {"NOT_SERVED"},
           f"repair-servers check-again {AGE} set-ns set-zone-ns"),
    Change("live-dead", ("x", [KSK_A]), ("b", [KSK_A]), {"b": A}, "warning", {"LIVE_FAULT"},
           "set-ns retire-servers"),
    Change("dead-and-unrelated", ("x", [KSK_A]), AT_B, {"b": B}, "fail",
           {"LIVE_FAULT", "LIVE_DS_FAILS"}, GO_UNSIGNED),
]
CHANGES = {change.name: change for change in SAFE + UNSAFE + UNFIT + CURES + SILENT}
TTLS = Ttls(servers=100, ds=2000, keys=300, data=40)


def short(tags):
    return {tag.removeprefix("CHANGE01_") for tag in tags}


def kinds(result):
    return " ".join(step["kind"] for step in result.report["steps"])


@pytest.fixture(scope="module")
def world(lab):
    world = World(lab, "change.")
    world.zones = [Delegated(world, change, name, TTLS) for name, change in CHANGES.items()]
    world.named = dict(zip(CHANGES, world.zones))
    world.publish()
    yield world
    world.stop()


@pytest.fixture(scope="module")
def campaign(world, tmp_path_factory):
    master = Master(tmp_path_factory.mktemp("change"))
    return master, world.judge(master, world.zones, *JSON, "--db", master.db,
                               "--query-timeout", "2")


@pytest.fixture
def scratch(lab, request):
    """A world of the test's own."""
    world = World(lab, f"t{abs(hash(request.node.name)) % 10000}.")
    yield world
    world.stop()


@pytest.mark.sanitized
@pytest.mark.parametrize("name", CHANGES)
def test_verdict_and_steps(world, campaign, name):
    change, result = CHANGES[name], campaign[1].of(world.named[name])
    assert short(result.tags("CHANGE01", "WARNING", "ERROR")) == change.tags
    assert result.outcomes["CHANGE01"] == change.outcome
    assert (result.verdict == "fail") == (change.outcome == "fail")
    assert change.remarks <= short(result.tags("CHANGE01"))
    assert kinds(result) == change.steps
    errors = [cause for cause in result.report["causes"] if cause["level"] == "ERROR"]
    assert [cause["kind"] for cause in errors] == ["unsafe-change"] * (change.outcome == "fail")
    assert all("CHANGE01" in cause["cases"] for cause in errors)
    assert all("cause" in finding for finding in result.findings(None, "ERROR"))
    assert result.report["departures"] == []
    jsonschema.validate(result.report, SCHEMA)


def test_a_dead_server_is_not_blamed_on_the_ns_records_that_lack_it(world, campaign):
    [cause] = campaign[1].of(world.named["one-dead"]).report["causes"]
    assert cause["example"]["address"] in world.addresses["x"] and cause["party"] == "zone"


def test_a_mistyped_ds_is_corrected_to_the_key_that_was_meant(world, campaign):
    for name, key in (("typo", KSK_B), ("typo-in-live-key", KSK_A)):
        zone = world.named[name]
        assert campaign[1].of(zone).report["steps"][0]["records"] == [
            f"{zone.name} DS {key.ds(zone.name)}"]


def test_the_waits_are_the_ttls(world, campaign):
    steps = campaign[1].of(world.named["unrelated"]).report["steps"]
    assert [(step["who"], step["wait_seconds"]) for step in steps] == [
        ("delegation", TTLS.ds), ("proposed-operator", 0), ("live-operator", TTLS.keys),
        ("delegation", TTLS.ds), ("delegation", 2 * TTLS.servers + TTLS.keys),
        ("delegation", TTLS.ds), ("live-operator", 0), ("proposed-operator", 0)]
    removal = campaign[1].of(world.named["to-unsigned"]).report["steps"][0]
    assert (removal["records"], removal["wait_seconds"]) == ([], TTLS.ds + TTLS.keys)


@pytest.mark.sanitized
def test_a_stored_change_replays(world, campaign):
    master, result = campaign
    for name in ("unrelated", "same-keys", "undelegated", "typo", "dead-and-unrelated"):
        report = result.of(world.named[name]).report
        again = master.replay(run=str(report["run"])).report
        assert again.pop("replay")["differences"] == [] and again == report


@pytest.mark.sanitized
def test_every_format_has_the_steps(world, campaign):
    master, result = campaign
    report = result.of(world.named["unrelated"]).report
    text = master("report", str(report["run"]))
    page = html.unescape(master("report", str(report["run"]), "--format", "html").stdout)
    assert text.code == 1
    for shown in (" ".join(text.stdout.split()), page):
        places = [shown.index(step["what"]) for step in report["steps"]]
        assert places == sorted(places) and "33 minutes 20 seconds" in shown
        assert all(record in shown for step in report["steps"] for record in step["records"])


def test_a_safe_verdict_states_its_condition_and_leaves_no_store(master, world):
    result = world.judge(master, [world.named["same-keys"]])
    assert result.code == 0 and not master.db.exists()
    assert "have been published for 33 minutes 20 seconds" in " ".join(result.stdout.split())


def test_a_forged_live_delegation_is_refused(master, world):
    world.judge(master, [world.named["unrelated"]], "--db", master.db)
    with closing(sqlite3.connect(master.db)) as db, db:
        assert db.execute("UPDATE setting SET value = '' WHERE name = 'live_servers'").rowcount == 1
    assert master.replay().code == 2


@pytest.mark.sanitized
def test_one_anycast_site(lab, master, world):
    """Its lameness, and its key set without the live ZSK, show to one node of two."""
    nodes = [lab.add_node(f"change-node{number}") for number in (1, 2)]
    site = Nsd(lab.site("change-site", world.addresses["b"], nodes[:1]))
    lame, split = world.named["same-keys"], Delegated(world, CHANGES["double-ds"], "double-ds")
    split.copies["b"] = B
    site.serve(split.zone_on("b"))
    result = world.judge(master, [lame, split], *JSON, *master.fleet_arguments(nodes))
    site.stop()
    for zone, tag in ((lame, "CHANGE01_NOT_SERVED"), (split, "CHANGE01_KEY_NOT_PUBLISHED")):
        [finding] = [each for each in result.of(zone).findings("CHANGE01", "ERROR")
                     if each["tag"] == tag]
        assert finding["nodes"] == [nodes[0].name]
        assert [cause["kind"] for cause in result.of(zone).report["causes"]] == ["unsafe-change"]


@pytest.mark.sanitized
def test_servers_without_an_address(master, world):
    zone = world.named["nothing"]
    result = master("change", zone.name, "--ns", f"ns.{zone.name}", "--ds",
                    zone.live.ds[0].replace(" ", ","), "--no-ipv6", *JSON,
                    "--resolver", world.hierarchy.resolver.addresses[0])
    assert result.code == 1 and "CHANGE01_NO_ADDRESS" in result.tags("CHANGE01", "ERROR")
    assert kinds(result) == "repair-servers check-again"


def test_input_that_is_no_change(master, world):
    resolver = ("--resolver", world.hierarchy.resolver.addresses[0])
    result = master("change", world.named["nothing"].name, *resolver)
    assert result.code == 2 and "needs the proposed NS and DS records" in result.stderr
    result = master("change", ".", "--ns", "a.root./198.18.0.9", *resolver)
    assert result.code == 2 and "the root has no parent" in result.stderr


def test_a_parent_that_refuses_is_not_taken_for_one_without_a_delegation(master, scratch):
    scratch.zones = [Delegated(scratch, CHANGES["unrelated"], "zone")]
    scratch.publish()
    for server in scratch.hierarchy.tld_servers:
        server.zones.clear()
        server.serve(scratch.hierarchy.tld.nic)
    result = scratch.judge(master, scratch.zones, "--root-hints", scratch.hierarchy.hints)
    assert result.code == 2 and result.stdout == "", result


def test_parents_that_disagree_on_the_ds(master, scratch):
    """The first server has both DS records, but a cache can have the other's."""
    zone = Delegated(scratch, CHANGES["double-ds"], "zone")
    scratch.zones = [zone]
    scratch.publish()
    behind = zone.live.variant(ds=[KSK_A.ds(zone.name)])
    scratch.hierarchy.tld_servers[1].serve(
        scratch.hierarchy.tld.variant(records=behind.delegation()))
    result = scratch.judge(master, [zone], *JSON)
    assert short(result.tags("CHANGE01", "ERROR")) == {"LIVE_DS_FAILS"}
    assert kinds(result) == f"{AGE} set-ds set-ns retire-servers withdraw-keys"


# What Unbound still has of the first side when it comes to the second, and whether it starts with
# the live side.
KEPT = {"keys": (Ttls(servers=1), True), "ds": (Ttls(servers=1, keys=1), True),
        "servers": (Ttls(ds=1, keys=1), True), "new-keys": (Ttls(servers=1), False)}


@pytest.mark.parametrize("changes", [
    pytest.param([CHANGES[name] for name in ("double-ds", "old-ds-goes", "to-unsigned")], id="few"),
    pytest.param(SAFE + UNSAFE + UNFIT, id="all", marks=pytest.mark.soak)])
def test_unbound_breaks_on_exactly_the_unsafe_changes(scratch, changes):
    starts = {}
    for change in changes:
        for kept, (ttls, starts_live) in KEPT.items():
            zone = Delegated(scratch, change, f"{change.name}-{kept}", ttls)
            starts[zone] = (zone.live, zone.proposed) if starts_live else (zone.proposed, zone.live)
            zone.parent = starts[zone][0]
    scratch.zones = list(starts)
    scratch.publish()
    scratch.start_cache()
    for zone in scratch.zones:
        assert scratch.resolve(zone) != "fails" or zone.parent is zone.proposed
        zone.parent = starts[zone][1]
    scratch.publish()
    time.sleep(2.1)
    broken = {zone.change.name for zone in scratch.zones if scratch.resolve(zone) == "fails"}
    # With both signers in the NS set, Unbound tries the next server (RFC 8901, 3).
    assert broken - {"lone-signers"} == {
        change.name for change in changes if change.outcome == "fail"} - {"lone-signers"}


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

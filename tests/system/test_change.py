"""`change`: its verdicts, steps and reports. test_change_unbound.py holds them against Unbound."""

import html
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import jsonschema
import pytest

from change_table import AGE, CHANGES
from lab import Master, Nsd, Responder
from planned_changes import B, KSK_A, KSK_B, Delegated, Ttls, World

SCHEMA = json.loads((Path(__file__).parents[2] / "docs/report.schema.json").read_text())
JSON = ("--format", "json")
TTLS = Ttls(servers=100, ds=2000, keys=300, data=40)


def short(tags):
    return {tag.removeprefix("CHANGE01_") for tag in tags}


def kinds(result):
    return " ".join(step["kind"] for step in result.report["steps"])


@pytest.fixture(scope="module")
def world(lab):
    world = World(lab)
    world.zones = [Delegated(world, change, name, TTLS) for name, change in CHANGES.items()]
    world.named = dict(zip(CHANGES, world.zones))
    world.publish()
    yield world
    world.close()


@pytest.fixture(scope="module")
def campaign(world, tmp_path_factory):
    master = Master(tmp_path_factory.mktemp("change"))
    return master, world.judge(master, world.zones, *JSON, "--db", master.db,
                               "--query-timeout", "2")


@pytest.fixture
def scratch(lab):
    with closing(World(lab)) as world:
        yield world


@pytest.mark.sanitized
@pytest.mark.parametrize("name", CHANGES)
def test_verdict_and_steps(world, campaign, name):
    change, result = CHANGES[name], campaign[1].of(world.named[name])
    assert short(result.tags("CHANGE01", "WARNING", "ERROR")) == change.tags
    assert result.outcomes["CHANGE01"] == result.verdict == change.outcome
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
    fewer_algorithms = campaign[1].of(world.named["algorithm-goes"]).report["steps"][1]
    assert fewer_algorithms["wait_seconds"] == TTLS.ds + TTLS.keys


def test_new_keys_need_a_wait_at_a_server_that_the_live_zone_lists(world, campaign):
    for name, wait in (("only-old-shares", 0), ("listed-early", TTLS.keys)):
        step = campaign[1].of(world.named[name]).report["steps"][1]
        assert (step["kind"], step["wait_seconds"]) == ("publish-keys", wait)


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


@pytest.mark.soak
@pytest.mark.parametrize("cut_off, verdict", [(1, "warning"), (2, "fail")])
def test_a_site_that_is_silent_to_a_few_nodes(lab, master, world, cut_off, verdict):
    own = [lab.add_node(f"change-cut{cut_off}-{number}") for number in range(cut_off)]
    lab.site(f"change-dead{cut_off}", world.addresses["b"], own)
    result = world.judge(master, [world.named["same-keys"]], *JSON, "--query-timeout", "2",
                         *master.fleet_arguments([*own, *lab.nodes(3)]))
    [finding] = result.findings("CHANGE01", "WARNING", "ERROR")
    assert finding["tag"] == "CHANGE01_NOT_SERVED" and result.verdict == verdict
    assert finding["nodes"] == [node.name for node in own]


@pytest.mark.soak
def test_a_proposed_server_that_drops_the_query_for_its_keys(lab, master, world):
    zone = world.named["same-keys"]
    server = Responder(lab.host("change-no-keys"), world.servers["b"],
                       lambda query: None if query.type == "DNSKEY" else query.forward())
    result = master("change", zone.name, "--ns", f"ns.{zone.name}/{server.addresses[0]}",
                    "--ds", zone.live.ds[0].replace(" ", ","), "--query-timeout", "2", *JSON,
                    "--resolver", world.hierarchy.resolver.addresses[0])
    assert "CHANGE01_NOT_SERVED" in result.tags("CHANGE01", "ERROR")
    assert kinds(result).startswith("repair-servers check-again")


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


def test_a_parent_that_is_removing_the_ds_of_a_zone_that_is_unsigned_already(master, scratch):
    zone = Delegated(scratch, CHANGES["to-signed"], "zone")
    scratch.zones = [zone]
    scratch.publish()
    behind = zone.live.variant(ds=[KSK_A.ds(zone.name)])
    scratch.hierarchy.tld_servers[1].serve(
        scratch.hierarchy.tld.variant(records=behind.delegation()))
    result = scratch.judge(master, [zone], *JSON)
    assert result.code == 1 and kinds(result) == "set-ns set-ds retire-servers"

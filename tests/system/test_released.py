"""What was released keeps working: its stores, its interface, and its programs beside ours."""

import json
import re
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from lab import BUILD, ROOT, Master, Zone, publish, wait_until
from lab.master import ALLOW
from lab.paths import RELEASES
from lab.process import check
from scenarios import apex, rst, signatures, validation
from scenarios.stand_in import NODES, run_campaign
from scenarios.watching import events, passes_but_for_gaps, report_of
from scenarios.world import Internet, World

pytestmark = pytest.mark.sanitized

# Never write these again: they stand for the stores that users have.
FIXTURES = Path(__file__).parent / "fixtures"
STORES = ["store-1", "store-662faca", "store-d0ccf04"]
VIEWS = ["v_runs", "v_nodes", "v_cases", "v_findings", "v_answers"]


@pytest.fixture(scope="module")
def zone(nsd, knot):
    zone = Zone("lasting", [nsd, knot])
    publish(zone)
    return zone


@pytest.fixture(params=RELEASES)
def release(request):
    """The folder with one release's programs."""
    if not (RELEASES[request.param] / "pdt-master").exists():
        pytest.skip("needs the git history, and `make released`")
    return RELEASES[request.param]


def only_release(commit):
    return pytest.mark.parametrize("release", [commit], indirect=True)


@pytest.fixture
def old(lab, tmp_path, release):
    (tmp_path / "old").mkdir()
    return Master(tmp_path / "old", lab, release)


@pytest.fixture
def mixed_fleet(lab, release):
    """One node with the release's agent, and one with ours."""
    return [node.entry(f'agent="{build}/pdt-agent session {" ".join(ALLOW)}"')
            for node, build in zip(lab.nodes(2), (release, BUILD))]


def sql(path, statement):
    with closing(sqlite3.connect(path)) as db:
        return db.execute(statement).fetchall()


def keys(value, path=""):
    """Every path of keys in a JSON value."""
    if isinstance(value, dict):
        return {key for name, part in value.items()
                for key in {f"{path}.{name}", *keys(part, f"{path}.{name}")}}
    return {key for part in value for key in keys(part, path)} if isinstance(value, list) else set()


def findings(report):
    return [(case["id"], case["outcome"], [
        [each[key] for key in ("tag", "level", "message", "servers", "nodes", "args")]
        for each in case["findings"]]) for case in report["cases"]]


@pytest.mark.parametrize("name", STORES)
def test_a_released_store_is_read_as_it_is_and_migrated_whole(master, zone, name):
    shutil.copy(FIXTURES / f"{name}.db", master.db)
    released = [json.loads(line) for line in (FIXTURES / f"{name}.jsonl").read_text().splitlines()]

    def contents():
        for expected in released:
            run = str(expected["run"])
            stored = master("report", run, "--format", "json").report
            for key in "format", "zone", "started_at", "digest", "verdict", "criteria":
                assert stored[key] == expected[key]
            assert (findings(stored), stored.get("reviews")) == (findings(expected),
                                                                 expected.get("reviews"))
            yield master.replay("--expect-digest", expected["digest"], run=run).report
        for view in VIEWS:
            yield sql(master.db, f"SELECT * FROM {view} WHERE run <= {released[-1]['run']}")

    before = list(contents())
    for command in ("runs",), ("export", "1", "copy.db"), ("prune", "--keep", "9"):
        assert master(*command).code == 0
    assert master.db.read_bytes() == (FIXTURES / f"{name}.db").read_bytes()
    assert master.replay("--db", "copy.db").report["digest"] == released[0]["digest"]

    assert master.run(zone, None).report["run"] == released[-1]["run"] + 1
    assert sql(master.db, "PRAGMA user_version") == [(3,)]
    assert list(contents()) == before


def test_released_runs_replay_under_the_corrected_rules(master):
    shutil.copy(FIXTURES / "store-662faca.db", master.db)
    replays = {report["zone"]: report for run in "1234"
               for report in master.replay(run=run).reports}
    assert {zone: (report["replay"]["stored_verdict"], report["verdict"],
                   bool(report["replay"]["differences"])) for zone, report in replays.items()} == {
        "sound.": ("pass", "pass", False), "reviewed.": ("review", "pass", True),
        "downgraded.": ("warning", "fail", True), "private.": ("fail", "not-performed", True)}
    assert [cause["kind"] for cause in replays["downgraded."]["causes"]] == ["ds-mismatch"]


@only_release("662faca")
@pytest.mark.parametrize("table, title, cases, failing", [
    (signatures, "the SOA of a denial is changed", "pdt", {"DNS16"}),
    (signatures, "a right SHA-1 DS does not make up for a wrong SHA-256 one", "pdt",
     {"DNS16", "DNS17"}),
    (signatures, "an expired SOA with another RNAME, over TCP only", "pdt", {"DNS16", "DNS19"}),
    (signatures, "a P-256 signature is padded to 66 bytes", "pdt", {"DNS16"}),
    (apex, "the subdomain is referred to with NXDOMAIN", "pdt", {"DNS35"}),
    (rst, "no nic delegation", "rst", {"dns-zz-consistency"}),
    (rst, "most servers send no RRSIGs", "rst", {"dns-zz-consistency"}),
    (rst, "ten iterations, and no NSEC3PARAM", "rst", {"dnssec-93"}),
    (rst, "a GOST DS: algorithm 13, digest type 3", "rst", {"dnssec-92"}),
    (validation, "the RRSIG over a delegation's DS is bogus", "pdt", {"RESOLVER01"}),
    (validation, "signed NSEC3 records do not cover the name", "pdt", {"RESOLVER01"}),
    (validation, "one site signs with a ZSK that only it publishes", "pdt", {"RESOLVER02"})])
def test_what_the_release_passed_wrongly_fails_in_a_replay(old, table, title, cases, failing):
    world, = (World(each) for each in table.SCENARIOS if each.title == title)
    (old.directory / "input").write_text(world.delegation())
    assert run_campaign(old, ["input"], Internet([world]).answer, "--cases", cases,
                        "--min-nodes", "7", nodes=NODES[:7]).code == 0
    is_new_case = table is validation
    replay = Master(old.directory).replay(*["--cases", "resolver"] * is_new_case)
    assert (replay.code, replay.cases("fail")) == (1, failing)
    differences = json.dumps(replay.report["replay"]["differences"])
    assert is_new_case or all(case in differences for case in failing)


def test_a_migration_that_cannot_be_written_leaves_the_store(master, zone):
    shutil.copy(FIXTURES / "store-662faca.db", master.db)
    before = master.db.read_bytes()
    result = master(*master.run_arguments(zone, None),
                    prefix=["prlimit", f"--fsize={len(before)}"])
    assert result.code == 2 and master("runs").code == 0
    assert master.db.read_bytes() == before


def test_masters_and_agents_of_both_releases_mix(master, old, zone, mixed_fleet):
    theirs, ours = (each.run(zone, mixed_fleet, "--min-nodes", "2") for each in (old, master))
    assert (theirs.verdict, ours.verdict) == ("pass", "pass")
    assert theirs.outcomes.items() <= ours.outcomes.items()
    assert keys(theirs.report) <= keys(ours.report)
    for each in old, master:
        assert each("nodes", *each.fleet_arguments(mixed_fleet, "--min-nodes", "2")).code == 0


def watch_arguments(master, zone, fleet):
    (master.directory / "zone").write_text(zone.delegation())
    return ["watch", "zone", *master.fleet_arguments(fleet), "--min-nodes", "2", "--every", "200ms",
            "--format", "json"]


def test_a_watch_uses_old_and_new_agents(master, zone, mixed_fleet):
    result = report_of(master(*watch_arguments(master, zone, mixed_fleet), "--for", "1s"),
                       zone.name)
    assert result.verdict == "pass" and len(events(result)) == 1


@only_release("d0ccf04")
def test_a_watch_that_the_release_began_is_resumed(lab, old, zone, mixed_fleet):
    arguments = watch_arguments(old, zone, mixed_fleet)
    process = old.start(*arguments, "--for", "1h")
    assert json.loads(process.stdout.readline())["round"] == 1
    process.send_signal(signal.SIGTERM)
    theirs = json.loads(process.communicate(timeout=60)[0].splitlines()[-1])
    digests = sql(old.db, "SELECT digest FROM round ORDER BY round")

    master = Master(old.directory, lab)
    ours = report_of(master(*arguments, "--for", "2s", "--resume"), zone.name)
    assert (ours.report["run"], ours.report["watch"]["finished"]) == (1, True)
    assert passes_but_for_gaps(ours)
    assert ours.report["watch"]["rounds"] > len(digests) > 0
    assert sql(old.db, "SELECT digest FROM round ORDER BY round")[:len(digests)] == digests
    assert keys(theirs) <= keys(ours.report)
    assert master.replay().report["replay"]["differences"] == []


@only_release("d0ccf04")
def test_the_downtime_of_the_releases_watches_carries_over(lab, old, zone):
    dead = lab.dead_addresses()[0]
    (old.directory / "zone").write_text(
        f"{zone.delegation()}{zone.name} NS dead.{zone.name}\ndead.{zone.name} A {dead}\n")
    arguments = ["watch", "zone", "--local", "--for", "100ms", "--query-timeout", "0.5",
                 "--format", "json"]
    for each in old, old, Master(old.directory, lab):
        watch = each(*arguments).reports[-1]["watch"]
    assert watch["month"]["addresses"] == [{"address": dead, "down_ms": 3 * 60_000}]


@only_release("d0ccf04")
def test_a_watch_that_the_release_resumed_with_another_ds_is_read(lab, old, zone, mixed_fleet):
    """Its event names "the given delegation" among the servers, which has no address."""
    arguments = watch_arguments(old, zone, mixed_fleet)
    process = old.start(*arguments, "--for", "1h")
    assert json.loads(process.stdout.readline())["round"] == 1
    process.send_signal(signal.SIGTERM)
    process.communicate(timeout=60)
    (old.directory / "zone").write_text(f"{zone.delegation()}{zone.name} DS 1 13 2 {'ab' * 32}\n")
    old(*arguments, "--for", "1s", "--resume")
    theirs = old("report", "1", "--format", "json")
    assert [each["servers"] for each in events(theirs, "ds-appears")] == [["the given delegation"]]

    master = Master(old.directory, lab)
    ours = master("report", "1", "--format", "json")
    assert ours.code == theirs.code, ours.stderr
    assert [(each["servers"], each["instances"]) for each in events(ours, "ds-appears")] == [
        ([], [{"server": "the given delegation", "nsid": None}])]
    # A replay judges the gap, which the release did not.
    again = master.replay()
    assert passes_but_for_gaps(again) and events(again, "ds-appears") == events(ours, "ds-appears")


@pytest.mark.parametrize("daemon_is_old", [True, False])
def test_a_session_reaches_the_other_releases_daemon(master, zone, tmp_path, release,
                                                     daemon_is_old):
    daemon, session = (release, BUILD) if daemon_is_old else (BUILD, release)
    socket = tmp_path / "agent.sock"
    with subprocess.Popen([daemon / "pdt-agent", "daemon", "--socket", socket, *ALLOW],
                          stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(socket.exists, "the daemon")
            command = f"{session}/pdt-agent session --socket {socket} --require-daemon"
            assert master.run(zone, None, "--agent-command", command).verdict == "pass"
        finally:
            process.terminate()


def test_every_json_key_of_every_command_is_still_there(lab, master, old, zone, knot):
    broken = Zone("unlasting", [knot], ds=[])
    knot.serve(zone, broken)
    fleet = lab.nodes(1)
    for each in old, master:
        each.run([zone, broken], fleet, "--min-nodes", "1")
    for command in [("report", "2"), ("replay", "2"), ("runs",), ("answers", "2"), ("cases",),
                    ("diff", "1", "2"), ("nodes", *master.fleet_arguments(fleet))]:
        theirs, ours = (each(*command, "--format", "json") for each in (old, master))
        assert theirs.code == ours.code and theirs.reports, command
        assert keys(theirs.reports) - keys(ours.reports) == set(), command


@pytest.mark.parametrize("program", ["pdt-master", "pdt-agent"])
def test_every_command_and_option_is_still_there(release, program):
    listing = check(release / program, "--help").split("Commands:\n")[1].split("\n\n")[0]
    for command in re.findall(r"^  ([a-z]+) ", listing, re.M):
        theirs, ours = (set(re.findall(r"^  (--[\w-]+)", check(build / program, command, "--help"),
                                       re.M)) for build in (release, BUILD))
        assert theirs and theirs <= ours, command


@pytest.mark.parametrize("group", ["pdt", "dnssec", "rst"])
def test_a_group_keeps_its_cases(master, old, group):
    theirs, ours = ([case["id"] for case in each("cases", group, "--format", "json").reports]
                    for each in (old, master))
    assert theirs == ours


def test_every_case_keeps_its_tags(master, old):
    theirs, ours = ({case["id"]: {(tag["tag"], tag["level"]) for tag in case["tags"]}
                     for case in each("cases", "--format", "json").reports}
                    for each in (old, master))
    assert theirs and theirs.keys() <= ours.keys()
    assert {case: tags - ours[case] for case, tags in theirs.items() if tags - ours[case]} == {}


def test_every_role_variable_is_still_there(release):
    theirs, ours = (set(re.findall(r"^(\w+):", (
        tree / "deploy/ansible/roles/pdt_agent/defaults/main.yml").read_text(), re.M))
        for tree in (release.parent, ROOT))
    assert theirs and theirs <= ours

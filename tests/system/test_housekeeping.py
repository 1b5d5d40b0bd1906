"""The second day: cron, pruning, comparing runs, and outputs that must not be lost."""

import os
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing

import pytest

from lab import Master, Responder, Zone, publish, wait_until
from lab.paths import BUILD

pytestmark = pytest.mark.sanitized


@pytest.fixture(scope="module")
def zones(nsd):
    zones = [Zone("daily", [nsd]), Zone("broken", [nsd], ds=[])]
    publish(*zones)
    return zones


@pytest.fixture(scope="module")
def filled(lab, zones, tmp_path_factory):
    """The odd runs of six pass, and the even ones fail."""
    master = Master(tmp_path_factory.mktemp("filled"), lab)
    for _ in range(3):
        master.run(zones, None)
    return master.db


@pytest.fixture
def stored(master, filled):
    shutil.copy(filled, master.db)
    return master


def numbers(master):
    return [run["run"] for run in master("runs", "--format", "json").reports]


def sql(path, statement):
    with closing(sqlite3.connect(path)) as db, db:
        return db.execute(statement).fetchall()


def test_prune_keeps_each_zones_newest_runs_whole_and_shrinks_the_file(stored):
    size = stored.db.stat().st_size
    kept = stored("report", "5-6", "--format", "json")
    assert stored("prune", "--keep", "1").stdout == "Deleted 4 runs, and kept 2\n"
    assert numbers(stored) == [5, 6] and stored.db.stat().st_size < size
    stored.assert_replays(kept)
    assert "was pruned at" in stored("report", "2").stderr


def test_a_pruned_number_is_never_used_again(stored, zones):
    assert stored("prune", "--before", "2999-01-01T00:00:00Z", "--quiet").stdout == ""
    tables = [name for name, in sql(stored.db, "SELECT name FROM sqlite_master WHERE type='table'")]
    assert [table for table in tables if sql(stored.db, f"SELECT 1 FROM {table}")] == ["pruned"]
    assert stored.run(zones[0], None).report["run"] == 7


@pytest.mark.parametrize("options, left", [
    (("--keep", "3"), [1, 2, 3, 4, 5, 6]),
    (("--before", "2020-01-01T00:00:00Z"), [1, 2, 3, 4, 5, 6]),
    (("--before", "2020-01-01T00:00:00Z", "--keep", "0"), [1, 2, 3, 4, 5, 6]),
    (("--before", "2999-01-01", "--keep", "2"), [3, 4, 5, 6]),
])
def test_a_run_goes_only_if_every_limit_lets_it(stored, options, left):
    assert stored("prune", *options).code == 0 and numbers(stored) == left


def test_prune_leaves_a_campaign_that_is_under_way(lab, stored, nsd):
    silent = Responder(lab.host("unhurried"), nsd, lambda query: None)
    process = stored.start(*stored.run_arguments(Zone("daily", [silent]), None,
                                                 "--query-timeout", "60"))
    wait_until(lambda: silent.queries, "a query")
    stored("prune", "--keep", "0")
    process.terminate()
    process.communicate()
    assert numbers(stored) == [7]


def test_diff_of_one_run_takes_the_previous_of_its_zone(stored):
    assert stored("diff", "last").stdout == stored("diff", "4", "6").stdout
    sql(stored.db, "INSERT INTO watch VALUES (4, 60000, 0, '', 0)")
    assert stored("diff", "last").stdout == stored("diff", "2", "6").stdout
    first = stored("diff", "2")
    assert first.code == 2 and "no earlier run of the zone" in first.stderr


def test_diff_compares_runs_of_two_stores(stored):
    stored("export", "1", "old.db")
    stored("export", "4", "new.db")
    across = stored("diff", "1", "last", "--db", "old.db", "--db", "new.db", "--format", "json")
    assert across.report == stored("diff", "1", "4", "--format", "json").report


def test_runs_marks_a_damaged_run_and_lists_the_rest(stored):
    sql(stored.db, "UPDATE exchange SET rtt_us = 1 WHERE run = 3")
    listed = stored("runs", "--format", "json")
    assert [(run["state"], run["verdict"]) for run in listed.reports[1:4]] == [
        ("finished", "fail"), ("damaged", None), ("finished", "fail")]
    assert "run 3 is damaged" in listed.stderr and "(damaged)" in stored("runs").stdout


def test_quiet_prints_only_what_needs_a_person(master, zones):
    sound = master.run(zones[0], None, "--quiet")
    assert (sound.code, sound.stdout, sound.stderr) == (0, "", "")
    both = master.run(zones, None, "--quiet")
    assert (both.code, both.report["zone"]) == (1, "broken.")
    master.run(zones[0], None, "--quiet", "--output", "kept.json")
    assert '"pass"' in (master.directory / "kept.json").read_text()


def test_a_full_disk_leaves_the_last_report(stored):
    small = stored.directory / "small"
    small.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8k", "tmpfs", small], check=True)
    try:
        (small / "report").write_text("yesterday's")
        result = stored("report", "1-6", "--format", "html", "--output", small / "report")
        assert result.code == 2 and "No space left" in result.stderr
        assert {path.name: path.read_text() for path in small.iterdir()} == {
            "report": "yesterday's"}
    finally:
        subprocess.run(["umount", small], check=True)


def test_an_output_keeps_its_mode_and_its_link(stored):
    real, link = stored.directory / "real", stored.directory / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to("real")
    stored("report", "1", "--output", link)
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o640
    assert real.read_text() == stored("report", "1").stdout
    assert stored("report", "1", "--output", "/dev/stdout").stdout == real.read_text()


@pytest.mark.parametrize("closed, code", [("<&-", 0), ("2>&-", 0), ("<&- 2>&-", 0), (">&-", 2)])
def test_a_closed_stream(master, zones, closed, code):
    result = master(*master.run_arguments(zones[0], None),
                    prefix=["sh", "-c", f'exec "$@" {closed}', "sh"])
    assert result.code == code and master.replay().code == 0


def test_a_log_that_nobody_reads_does_not_end_the_run(master, zones):
    (master.directory / "zone").write_text(zones[0].delegation() + "a. NSEC b.\n")
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([master.program, "run", "zone", "--local"], cwd=master.directory,
                          stdout=subprocess.PIPE, stderr=writer)
    os.close(writer)
    assert done.returncode == 0 and done.stdout.startswith(b"PASS")


def test_under_nohup_a_hangup_changes_nothing(lab, master, nsd):
    silent = Responder(lab.host("hung"), nsd, lambda query: None)
    arguments = master.run_arguments(Zone("hung", [silent]), None, "--query-timeout", "1",
                                     "--cases", "DNS21")
    process = subprocess.Popen(["nohup", BUILD / "pdt-master", *arguments], cwd=master.directory,
                               stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
    wait_until(lambda: silent.queries, "a query")
    process.send_signal(signal.SIGHUP)
    process.communicate()
    assert process.returncode == 1


@pytest.mark.parametrize("name", ["new.db", "pdt.db"])
def test_an_unwritable_folder_is_not_called_missing(stored, zones, name):
    folder = stored.directory / "sealed"
    folder.mkdir()
    shutil.copy(stored.db, folder)
    folder.chmod(0o555)
    powerless = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.getuid() == 0 else []
    result = stored(*stored.run_arguments(zones[0], None, "--db", folder / name), prefix=powerless)
    assert result.code == 2 and f"its folder {folder}: Permission denied" in result.stderr

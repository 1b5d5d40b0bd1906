"""Signals, a full disk, a second master and files that are no store: nothing stored is lost."""

import random
import re
import shutil
import signal
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest

from lab import Master, Responder, Zone, publish, wait_until
from lab.master import Result


@pytest.fixture(scope="module")
def zones(nsd):
    zones = [Zone(f"sturdy{number}", [nsd]) for number in range(4)]
    publish(*zones)
    return zones


@pytest.fixture
def earlier(master, zones):
    """Run 1 of the master's store."""
    result = master.run(zones[0], None)
    assert result.code == 0
    return result


def runs(master, *options):
    return master("runs", "--format", "json", *options).reports


@pytest.mark.sanitized
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_interrupts_only_the_open_run(lab, master, earlier, zones, nsd, number):
    silent = Responder(lab.host(f"mute{int(number)}"), nsd, lambda query: None)
    process = master.start(*master.run_arguments([Zone("stuck", [silent]), zones[1]], None,
                                                 "--query-timeout", "60"))
    wait_until(lambda: silent.queries and runs(master)[-1]["state"] == "finished",
               "the healthy zone's verdict")
    process.send_signal(number)
    # Well before the queries would time out.
    stdout, stderr = process.communicate(timeout=30)
    assert (process.returncode, stdout) == (-number, "")
    assert "interrupted, with 1 of 2 runs finished" in stderr
    assert [(run["state"], run["verdict"]) for run in runs(master)] == [
        ("finished", "pass"), ("interrupted", None), ("finished", "pass")]
    for command in "report", "replay":
        result = master(command, "2")
        assert (result.code, result.stdout) == (2, "") and "was interrupted" in result.stderr
    master.assert_replays(earlier)


def test_dead_zones_that_fill_the_window_do_not_hold_up_the_next(lab, master, earlier, zones):
    servers = {f"ns{number}.dead.": lab.dead_addresses() for number in range(8)}
    dead = [Zone(f"dead{number}", [], nameservers=servers) for number in range(2)]
    process = master.start(*master.run_arguments([*dead, zones[1]], None, "--query-timeout", "60"))
    wait_until(lambda: runs(master)[-1]["zone"] == zones[1].name and runs(master)[-1]["verdict"],
               "the healthy zone's verdict")
    process.terminate()
    process.communicate()
    assert [run["state"] for run in runs(master)[1:]] == ["interrupted", "interrupted", "finished"]


def assert_only_whole_runs_have_verdicts(master, earlier):
    master.assert_replays(earlier)
    for run in runs(master):
        replayed = master.replay(run=str(run["run"]))
        if run["state"] == "finished":
            assert (run["verdict"], replayed.code) == ("pass", 0)
        else:
            assert (run["verdict"], replayed.code, replayed.stdout) == (None, 2, "")
    with closing(sqlite3.connect(master.db)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_sigkill_at_random_moments(master, earlier, zones):
    arguments = master.run_arguments(zones[:2], None)
    started = time.monotonic()
    master(*arguments)
    duration = time.monotonic() - started
    moments = random.Random(1)
    for _ in range(30):
        process = master.start(*arguments)
        time.sleep(moments.uniform(0, duration))
        process.kill()
        process.communicate()
    assert_only_whole_runs_have_verdicts(master, earlier)


def test_a_write_that_was_cut_off_is_rolled_back(master, earlier):
    """What a master that is killed in mid-commit leaves: a changed file, and a hot journal."""
    journal = master.db.with_name("pdt.db-journal")
    with closing(sqlite3.connect(master.db, isolation_level=None)) as db:
        db.executescript("PRAGMA cache_size = 1; BEGIN; DELETE FROM exchange;"
                         "INSERT INTO response VALUES (2, 0, zeroblob(1000000));")
        half_written = {path: path.read_bytes() for path in (master.db, journal)}
    assert len(half_written[master.db]) > 500000
    for path, content in half_written.items():
        path.write_bytes(content)
    master.assert_replays(earlier)
    assert not journal.exists()


@pytest.mark.sanitized
def test_a_full_disk(lab, tmp_path, zones):
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", tmp_path], check=True)
    try:
        master = Master(tmp_path, lab)
        earlier = master.run(zones[0], None)
        arguments = master.run_arguments(zones[1:], None)
        filler = tmp_path / "filler"
        failures = 0
        for spare_pages in 0, 4, 8, 12, 16, 20, 24, 32:
            filler.write_bytes(bytes(max(0, shutil.disk_usage(tmp_path).free - 4096 * spare_pages)))
            result = master(*arguments)
            filler.unlink()
            if result.code != 0:
                assert (result.code, result.stdout) == (2, "") and "full" in result.stderr
                failures += 1
        assert failures >= 3
        assert "interrupted" in {run["state"] for run in runs(master)}
        assert_only_whole_runs_have_verdicts(master, earlier)
    finally:
        subprocess.run(["umount", tmp_path], check=True)


def test_masters_share_a_store_from_its_creation(master, zones):
    processes = [master.start(*master.run_arguments(zones, None)) for _ in range(4)]
    outputs = [process.communicate(timeout=120) for process in processes]
    assert [process.returncode for process in processes] == [0] * 4, outputs
    assert [(run["run"], run["zone"], run["verdict"]) for run in runs(master)] == [
        (number + 1, zones[number % 4].name, "pass") for number in range(16)]
    for stdout, stderr in outputs:
        master.assert_replays(Result(0, stdout, stderr))


def make_text(path, _):
    path.write_text("example. NS ns1.example.\n" * 20)


def make_other_database(path, _):
    with closing(sqlite3.connect(path)) as db:
        db.executescript("PRAGMA journal_mode = WAL; CREATE TABLE run (note);")


def make_newer_store(path, store):
    path.write_bytes(store)
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 4")


def make_cut_off_store(path, store):
    path.write_bytes(store[:len(store) // 3])


@pytest.mark.sanitized
@pytest.mark.parametrize("make, cause", [
    (make_text, "not a pdt-dns store"), (make_other_database, "not a pdt-dns store"),
    (make_newer_store, "store format 4.*newer pdt-master"), (make_cut_off_store, "is damaged")])
def test_a_file_that_is_no_usable_store_is_refused_untouched(master, earlier, zones, make, cause):
    folder = master.directory / "other"
    folder.mkdir()
    path = folder / "file"
    make(path, master.db.read_bytes())
    before = path.read_bytes()
    for arguments in master.run_arguments(zones[0], None), ["runs"], ["replay", "1"]:
        result = master(*arguments, "--db", path)
        assert result.code == 2 and re.search(cause, result.stderr)
    assert (path.read_bytes(), list(folder.iterdir())) == (before, [path])


def test_reading_does_not_create_a_store(master):
    result = master("runs")
    assert result.code == 2 and "No such file" in result.stderr
    assert not master.db.exists()


@pytest.mark.parametrize("name", [":memory:", "file:pdt.db?mode=memory"])
def test_a_stores_name_is_only_a_file_name(master, zones, name):
    assert master.run(zones[0], None, "--db", name).code == 0
    assert (master.directory / name).stat().st_size > 0

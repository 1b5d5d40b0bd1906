"""Pruning where it is hard: on a full disk, cut short, and beside watches."""

import os
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing

import pytest

from lab import Master, Zone, publish
from scenarios.watching import passes_but_for_gaps, report_of

pytestmark = pytest.mark.sanitized

RUNS = 8


@pytest.fixture(scope="module")
def zone(nsd, knot):
    zone = Zone("pruned", [nsd, knot])
    publish(zone)
    return zone


@pytest.fixture(scope="module")
def filled(lab, zone, tmp_path_factory):
    """Each run has a large input of its own. The old ones also get the many small rows of a large
    fleet, which need the most journal."""
    master = Master(tmp_path_factory.mktemp("filled"), lab)
    for run in range(RUNS):
        (master.directory / "zone").write_text(zone.delegation() + f"; run {run}\n" * 40_000)
        master.run(master.directory / "zone", None, "--cases", "DNS16")
    with closing(sqlite3.connect(master.db)) as store, store:
        store.execute(f"""
            WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 10000)
            INSERT INTO exchange SELECT run, i, 0, 1, 0, i, 0, 0, 1, i, started_ms, NULL
            FROM run, n WHERE run < {RUNS} ORDER BY run, i""")
    return master


@pytest.fixture
def disk(master, filled):
    """The master's folder becomes a small disk with a copy of the store."""
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", master.directory],
                   check=True)
    shutil.copy(filled.db, master.db)
    yield master.directory
    subprocess.run(["umount", master.directory], check=True)


def free(disk):
    return shutil.disk_usage(disk).free


def leave_free(disk, size):
    with open(disk / "ballast", "ab") as ballast:
        ballast.write(bytes(free(disk) - size))


def numbers(master):
    return [run["run"] for run in master("runs", "--format", "json").reports]


def assert_whole(master, filled):
    kept = ("report", str(RUNS), "--format", "json")
    assert master(*kept).report == filled(*kept).report
    with closing(sqlite3.connect(master.db)) as store:
        assert store.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def watch(master, zone, *options):
    (master.directory / "zone").write_text(zone.delegation())
    process = master.start("watch", "zone", "--local", *options)
    assert process.stdout.readline()
    return process


@pytest.mark.parametrize("room_kib", [4400, 1000, 64])
def test_little_room_is_enough(master, filled, disk, room_kib):
    leave_free(disk, room_kib << 10)
    assert master.db.stat().st_size > 5_000_000
    result = master("prune", "--keep", "1", env={**os.environ, "SQLITE_TMPDIR": str(disk)})
    assert (result.stdout, result.stderr) == (f"Deleted {RUNS - 1} runs, and kept 1\n", "")
    assert master.db.stat().st_size < 600_000
    assert_whole(master, filled)


def test_without_any_room_it_says_what_it_needs(master, filled, disk):
    leave_free(disk, 0)
    result = master("prune", "--keep", "1")
    assert result.code == 2 and "free 256 KiB" in result.stderr
    assert master.db.read_bytes() == filled.db.read_bytes()


def test_after_a_watch_has_filled_the_disk(master, filled, disk, zone):
    process = watch(master, zone, "--every", "1s", "--for", "1h")
    leave_free(disk, 0)
    assert "disk is full" in process.communicate()[1]
    leave_free(disk, 0)

    # So much is kept that the file cannot be rewritten.
    result = master("prune", "--keep", str(RUNS - 2))
    assert result.code == 0 and "holes" in result.stderr and free(disk) > 1_000_000
    assert_whole(master, filled)
    resumed = master("watch", "zone", "--local", "--for", "100ms", "--resume", "--format", "json")
    assert passes_but_for_gaps(report_of(resumed, zone.name))
    assert master.replay().report["watch"]["rounds"] >= 2
    assert_whole(master, filled)


@pytest.mark.parametrize("calls, step", [
    ("ftruncate", 1), *(pytest.param(*each, marks=pytest.mark.soak)
                        for each in (("/^unlink", 3), ("fallocate", 300), ("pwrite64", 293)))])
def test_a_killed_prune_keeps_what_is_kept(master, filled, disk, calls, step):
    """It is killed at every `step`th of these system calls. A commit unlinks the journal."""
    for when in range(step, 65536, step):
        (disk / "ballast").unlink(missing_ok=True)
        shutil.copy(filled.db, master.db)
        leave_free(disk, 512 << 10)
        done = subprocess.run(
            ["strace", "-o", "/dev/null", "-e", f"trace={calls}", "-e",
             f"inject={calls}:signal=KILL:when={when}", master.program, "prune", "--keep", "1"],
            cwd=disk, capture_output=True)
        assert_whole(master, filled)
        assert master("prune", "--keep", "1").code == 0 and numbers(master) == [RUNS]
        assert master.db.stat().st_size < 600_000
        if done.returncode != -signal.SIGKILL:
            break
    assert when > step


def test_a_watch_stays_while_it_runs_or_can_be_resumed(master, zone):
    def left():
        with closing(sqlite3.connect(master.db)) as store, store:
            store.execute("UPDATE run SET started_ms = started_ms - 30 * 3600000")
            store.execute("UPDATE round SET finished_ms = finished_ms - 30 * 3600000")
        assert master("prune", "--keep", "0").code == 0
        with closing(sqlite3.connect(master.db)) as store, store:
            store.execute("UPDATE run SET started_ms = started_ms + 30 * 3600000")
            store.execute("UPDATE round SET finished_ms = finished_ms + 30 * 3600000")
        return numbers(master)

    first, second = (watch(master, zone, "--every", "36h", "--for", "100h") for _ in range(2))
    assert left() == [1, 2]
    second.terminate()
    second.communicate()
    assert left() == [1, 2]
    first.kill()
    first.communicate()
    assert left() == [2]
    assert master("watch", "zone", "--local", "--for", "100ms", "--resume").code == 0
    assert left() == []

"""A watch beside other programs: an open cursor, a reader that leaves, and SIGKILL."""

import json
import os
import shutil
import signal
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest

from lab import Zone, publish

pytestmark = pytest.mark.sanitized


@pytest.fixture(scope="module")
def zone(nsd, knot):
    zone = Zone("disturbed", [nsd, knot])
    publish(zone)
    return zone


@pytest.fixture
def watch(master, zone):
    (master.directory / "zone").write_text(zone.delegation())
    return ["watch", "zone", "--local", "--every", "100ms", "--format", "json"]


def state(master):
    return master("runs", "--format", "json").report["state"]


@pytest.mark.parametrize("lock, seconds", [
    ("SELECT * FROM setting", 6),
    pytest.param("SELECT * FROM setting", 150, marks=pytest.mark.soak),
    pytest.param("BEGIN EXCLUSIVE", 150, marks=pytest.mark.soak)])
def test_a_locked_store_makes_a_gap(master, watch, lock, seconds):
    process = master.start(*watch)
    process.stdout.readline()
    with closing(sqlite3.connect(master.db, isolation_level=None)) as store:
        with closing(store.execute(lock)):
            assert "is locked by another program" in process.stderr.readline()
            if lock.startswith("SELECT"):
                assert state(master) == "unfinished"
            time.sleep(seconds - 5)
    assert json.loads(process.stdout.readline())["event"] == "gap"
    process.terminate()
    process.communicate()
    report = master.replay().report
    [gap] = report["watch"]["gaps"]
    assert (process.returncode, report["verdict"], state(master)) == (
        3, "not-performed", "finished")
    assert gap["to_ms"] - gap["from_ms"] > 1000 * (seconds - 1)


@pytest.mark.parametrize("options, left", [((), "finished"), (("--for", "1h"), "interrupted")])
def test_it_stops_cleanly_when_its_reader_leaves(master, watch, options, left):
    process = master.start(*watch, *options, "--metrics", "metrics")
    process.stdout.readline()
    process.stdout.close()
    assert process.wait(timeout=60) == 0 and "the watch stops" in process.stderr.read()
    assert state(master) == left
    text = master("report", "1").stdout
    assert ("unfinished" in text.splitlines()[0]) == (left == "interrupted")
    assert ("\nUnfinished " in text) == (left == "interrupted")
    assert sorted(os.listdir(master.directory)) == ["metrics", "pdt.db", "zone"]

    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([master.program, "answers", "1"], cwd=master.directory, stdout=writer,
                          stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
def test_sigkill_leaves_nothing_beside_the_metrics(master, watch):
    """SQLite syncs with fdatasync, so an fsync is that of the metrics."""
    folder = master.directory / "metrics"
    folder.mkdir()

    def kill_at(calls):
        done = subprocess.run(["strace", "-f", "-o", "/dev/null", "-e", f"trace={calls}", "-e",
                               f"inject={calls}:signal=KILL:when=2", master.program, *watch,
                               "--metrics", folder / "zone.prom"], cwd=master.directory,
                              capture_output=True, timeout=60)
        assert done.returncode == -signal.SIGKILL
        return sorted(os.listdir(folder))

    assert kill_at("fsync") == ["zone.prom"]
    # Only between two system calls does the new file have a name, which the next write takes over.
    assert kill_at("/^rename") == [".zone.prom.pdt-new", "zone.prom"]
    assert master(*watch, "--for", "100ms", "--metrics", folder / "zone.prom").code == 0
    assert os.listdir(folder) == ["zone.prom"]

"""A watch whose master is frozen, whose clock steps or whose nodes or queries are lost, and one
that follows another."""

import glob
import os
import signal
import subprocess
import threading
import time
from pathlib import Path

import pytest

from lab import BUILD, Key, Responder, Result, Zone, wait_until
from lab.keys import KSK_FLAGS
from lab.parent import Parent
from scenarios.stand_in import NODES, TIMEOUT
from scenarios.watching import Play, Stage, Theatre, events, report_of, seconds
from test_verify_transfer import KnotPrimary, short_key

KSK, OLD, NEW = Key.generate(flags=KSK_FLAGS), Key.generate(), Key.generate()
SOUND = Stage([KSK, OLD], [KSK, OLD], [KSK])
PREPUBLISHED = Stage([KSK, OLD, NEW], [KSK, OLD], [KSK])
FAKETIME = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")
TTL = 600


@pytest.fixture(scope="module")
def parent(lab):
    return Parent(lab.host("timed"), "watched.", ttl=1)


def reasons(result):
    return [gap["reason"] for gap in result.report["watch"]["gaps"]]


def assert_replays(master, result, *options):
    again = master.replay(*options, run=str(result.report["run"])).report
    assert again.pop("replay")["differences"] == [] and again == result.report


@pytest.fixture
def set_clock(tmp_path, monkeypatch):
    """Steps the wall clock of the programs that the test starts, by seconds from the true time."""
    if not FAKETIME:
        pytest.skip("needs faketime")
    path = tmp_path / "faketime"

    def set_to(offset):
        draft = path.with_name(f"faketime-{threading.get_ident()}")
        draft.write_text(f"{offset:+}\n")
        draft.rename(path)

    set_to(0)
    for name, value in {"LD_PRELOAD": FAKETIME[0], "FAKETIME_TIMESTAMP_FILE": str(path),
                        "FAKETIME_NO_CACHE": "1", "FAKETIME_DONT_FAKE_MONOTONIC": "1",
                        "ASAN_OPTIONS": "verify_asan_link_order=0"}.items():
        monkeypatch.setenv(name, value)
    return set_to


@pytest.mark.parametrize("step", [660, pytest.param(-660, marks=pytest.mark.soak)])
def test_a_step_of_the_clock_changes_no_wait(master, parent, set_clock, step):
    play = Play("stepped", {1: SOUND, 2: PREPUBLISHED}, TTL,
                fault=lambda round, *_: set_clock(step) if round == 4 else None)
    result = report_of(Theatre(master, parent, [play]).watch(7), play.name)
    first, taken_back, second = events(result, "next-step", "step-safe", "step-unsafe")
    assert (first["event"], taken_back["event"], second["event"]) == (
        "next-step", "step-unsafe", "next-step")
    assert seconds(second["safe_at"]) - seconds(first["safe_at"]) - step in (-1, 0, 1)
    assert reasons(result) == ["the master's clock stepped"] and not result.cases("fail")
    assert result.report["watch"]["length_ms"] < 1000 * TTL
    assert_replays(master, result)


def test_a_clock_that_is_a_month_ahead_for_a_while_fails_nothing(master, parent, set_clock):
    """Two nodes are too few to overrule a clock that has not stepped."""
    play = Play("ahead", {1: SOUND},
                fault=lambda round, *_: set_clock(30 * 86400 if round in (3, 4, 5) else 0))
    result = report_of(Theatre(master, parent, [play], NODES[:2]).watch(12), play.name)
    assert result.tags(None, "ERROR", "WARNING") == {"WATCH02_TOO_MANY_GAPS"}
    [gap] = result.report["watch"]["gaps"]
    assert result.report["watch"]["gap_rounds"] == 4 and gap["to_ms"] - gap["from_ms"] < 1000 * TTL
    assert_replays(master, result)


def test_a_transfer_under_a_wrong_clock_is_repeated(lab, master, parent, set_clock):
    play = Play("transferred", {1: SOUND},
                fault=lambda round, *_: set_clock(0) if round == 4 else None)
    primary = KnotPrimary(lab.host("timed-primary"))
    primary.serve(play.zone(SOUND))
    (master.directory / "key").write_text(short_key("key256", "hmac-sha256"))
    set_clock(30 * 86400)
    result = report_of(Theatre(master, parent, [play]).watch(
        12, "--primary", primary.addresses[0], "--tsig-key", "key"), play.name)
    told = events(result, "zone-transferred", "zone-unsound", "transfer-fails")
    assert [event["event"] for event in told] == ["zone-transferred"]


@pytest.mark.parametrize("with_master, reason", [
    (True, "the master was held up"), pytest.param(False, "too few nodes", marks=pytest.mark.soak)])
def test_a_round_in_which_the_programs_were_frozen_is_a_gap(lab, master, nsd, with_master, reason):
    armed, frozen, pids = threading.Event(), threading.Event(), []

    def freeze(query):
        if armed.is_set() and not query.tcp and query.type == "SOA":
            armed.clear()
            for pid in pids:
                os.kill(pid, signal.SIGSTOP)
            frozen.set()
        return query.forward_wire()

    servers = [Responder(lab.host(f"frozen-{with_master}-{number}".lower()), nsd, freeze)
               for number in (1, 2)]
    zone = Zone("frozen", servers)
    nsd.serve(zone)
    (master.directory / "zone").write_text(zone.delegation())
    log = master.directory / "log"
    process = master.start("watch", "zone", "--local", "--every", "500ms", "--format", "json",
                           "--output", log)
    wait_until(lambda: log.exists() and "watch-begins" in log.read_text(), "a round")
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    pids += [*map(int, children), *[process.pid] * with_master]
    armed.set()
    assert frozen.wait(60)
    time.sleep(3)
    for pid in pids:
        os.kill(pid, signal.SIGCONT)
    wait_until(lambda: "gap-ends" in log.read_text(), "the end of the gap")
    process.terminate()
    stderr = process.communicate()[1]
    result = report_of(Result(process.returncode, log.read_text(), stderr), zone.name)
    assert reasons(result) == [reason] and not events(result, "service-down")
    assert [address["udp"]["slow"] for address in result.report["watch"]["addresses"]] == [0] * 4


def test_no_other_answer_stands_in_for_a_lost_soa(lab, master, nsd):
    def drop_soa(query):
        is_test = (query.name, query.type, query.tcp) == ("no-soa.", "SOA", False)
        return None if is_test else query.forward_wire()

    zone = Zone("no-soa", [Responder(lab.host(f"no-soa-{number}"), nsd, drop_soa)
                           for number in (1, 2)])
    nsd.serve(zone)
    (master.directory / "zone").write_text(zone.delegation())
    result = report_of(master("watch", "zone", "--local", "--for", "100ms", "--query-timeout", "1",
                              "--format", "json"), zone.name)
    assert result.tags("WATCH02", "ERROR") == {"WATCH02_SERVICE_DOWN", "WATCH02_TOO_SLOW"}
    assert "in time: none over UDP" in " ".join(master("report", "1").stdout.split())


@pytest.mark.sanitized
def test_a_watch_that_is_mostly_gaps_can_fail_but_not_pass(master, parent):
    def leaves(round, node, server, tcp):
        if round > 1 and node in NODES[1:3]:
            raise ConnectionError

    sound = Play("deserted", {1: SOUND}, fault=leaves)
    broken = Play("deserted-bogus", {1: Stage([KSK, OLD], [KSK, NEW], [KSK])})
    both = Theatre(master, parent, [sound, broken]).watch(5)
    result = report_of(both, sound.name)
    assert (result.verdict, report_of(both, broken.name).verdict) == ("not-performed", "fail")
    assert result.report["criteria"]["available"] == 3
    text = master("report", str(result.report["run"]))
    assert text.code == 3 and "was gaps (too few nodes)" in " ".join(text.stdout.split())
    assert_replays(master, result)


@pytest.mark.sanitized
def test_a_months_downtime_carries_over_and_stays_with_the_watch(master, parent):
    play = Play("again", {1: SOUND})
    theatre = Theatre(master, parent, [play])

    def watch(is_down, stop=signal.SIGTERM):
        play.fault = lambda round, node, server, tcp: is_down and server == "ns3" and TIMEOUT
        theatre.watch(theatre.round(play) + 1, "--metrics", "metrics", stop=stop)
        return master("report", "last", "--format", "json")

    results = [watch(True), watch(True, signal.SIGKILL), watch(False), watch(True)]
    own = [result.report["watch"]["addresses"][2]["down_ms"] for result in results]
    assert [result.report["watch"]["month"]["addresses"] for result in results] == [
        [{"address": play.addresses["ns3"], "down_ms": sum(own[:count])}] for count in (1, 2, 3, 4)]
    assert own[0] and own[1] and own[3] and results[2].verdict == "pass"
    [metric] = [line for line in (master.directory / "metrics").read_text().splitlines()
                if line.startswith("pdt_address_month_downtime_seconds") and "ns3" in line]
    assert float(metric.split()[-1]) == sum(own) / 1000

    assert master("export", "4", "copy.db").code == 0
    assert_replays(master, results[3], "--db", "copy.db")
    assert master("prune", "--keep", "1").code == 0 and master("report", "1").code == 2
    assert_replays(master, results[3])


@pytest.mark.soak
def test_following_the_advice_breaks_no_cache_for_new_seeds():
    seed = os.environ.get("PDT_SEED", "1000")
    print(f"PDT_SEED={seed}")
    subprocess.run([BUILD / "unit/test_safe_steps"], check=True,
                   env={**os.environ, "PDT_SEED": seed, "PDT_SEEDS": "2000"})

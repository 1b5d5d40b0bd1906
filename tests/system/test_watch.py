"""A watch as a run: its end, its store, its service levels, its metrics and its reports."""

import os
import re
import shutil
import signal
import sqlite3
import subprocess
import time
import zlib
from contextlib import closing
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

from browser import CHROMIUM, Browser
from lab import BUILD, ROOT, Key, Master, Zone, publish, wait_until
from lab.keys import KSK_FLAGS
from lab.parent import Parent
from scenarios.stand_in import NODES, TIMEOUT, stand_in_fleet
from scenarios.watching import (FEW_NODES, SERVERS, Play, Stage, Theatre, events,
                                passes_but_for_gaps, report_of, seconds)

pytestmark = pytest.mark.sanitized

KSK, OLD, NEW = Key.generate(flags=KSK_FLAGS), Key.generate(), Key.generate()
SOUND = Stage([KSK, OLD], [KSK, OLD], [KSK])
UPDATED = Stage([KSK, OLD], [KSK, OLD], [KSK], {"serial": 2024010105})
SWAPPED = Stage([KSK, NEW], [KSK, NEW], [KSK])
NSID = '<b a="\\">'
HOUR = 3600
SENT_AGAIN = {"attempts": 2, "rtt_us": 200_000}  # As with a short --query-timeout.


@pytest.fixture(scope="module")
def parent(lab):
    return Parent(lab.host("watched-too"), "watched.", ttl=1)


def at(*servers, result, rounds=range(1, 1000), tcp=None, nodes=NODES):
    return lambda round, node, server, over_tcp: (
        server in servers and round in rounds and tcp in (None, over_tcp) and node in nodes
        and result)


@pytest.fixture(scope="module")
def troubled(lab, parent, tmp_path_factory):
    """One watch of zones that each have one trouble."""
    expiring = Stage([KSK, OLD], [KSK, OLD], [KSK])
    plays = {play.label: play for play in (
        # Reports give whole seconds, and round 7 is never in the same one as round 1.
        Play("swapped", {1: SOUND, 7: SWAPPED}, HOUR),
        Play("one-down", {1: SOUND}, fault=at("ns3", result=TIMEOUT, rounds=range(3, 6))),
        Play("two-down", {1: SOUND}, fault=at("ns2", "ns3", result=TIMEOUT, rounds=[4])),
        Play("no-tcp", {1: SOUND}, fault=at("ns2", "ns3", result=TIMEOUT, tcp=True)),
        Play("site-down", {1: SOUND}, fault=at("ns2", "ns3", result=TIMEOUT, nodes=NODES[1:3])),
        Play("tcp-blinks", {1: SOUND}, fault=at("ns3", result=TIMEOUT, rounds=[4], tcp=True)),
        Play("fifth-lost", {1: SOUND}, fault=at(*SERVERS, result=SENT_AGAIN, tcp=False,
                                                nodes=NODES[1:2])),
        Play("few-lost", {1: SOUND}, fault=at("ns2", result=SENT_AGAIN, tcp=False, rounds=[2, 3])),
        Play("slow", {1: SOUND}, fault=at("ns2", result={"rtt_us": 501_000})),
        Play("just-in-time", {1: SOUND}, fault=lambda round, node, server, tcp: {
            "rtt_us": 1_500_000 if tcp else 500_000}),
        Play("slow-tcp", {1: SOUND}, fault=at("ns1", result={"rtt_us": 1_501_000}, tcp=True)),
        Play("too-slow", {1: SOUND},
             fault=at("ns2", "ns3", result={"rtt_us": 2_501_000, "attempts": 3}, tcp=False)),
        Play("behind", {1: SOUND, 3: UPDATED},
             site=lambda round, node, server: server == "ns2" and round < 7 and SOUND),
        Play("stays-behind", {1: SOUND, 3: UPDATED},
             site=lambda round, node, server: server == "ns2" and SOUND),
        Play("spreading", {1: SOUND, 3: UPDATED},
             site=lambda round, node, server: server == "ns2" and round < 4 and SOUND),
        Play("expiring", {1: expiring}, HOUR))}
    master = Master(tmp_path_factory.mktemp("troubled"), lab)
    theatre = Theatre(master, parent, list(plays.values()))
    theatre.nsid = lambda server: (server + NSID).encode()
    expiration = expiring.changes["expiration"] = int(time.time()) + 3
    result = theatre.watch(22, "--metrics", "metrics.prom")
    results = {label: report_of(result, play.name) for label, play in plays.items()}
    return SimpleNamespace(master=master, plays=plays, results=results, expiration=expiration)


@pytest.mark.parametrize("label, tags, servers, kind", [
    ("one-down", {"ADDRESS_DOWN"}, ["ns3"], "unreachable"),
    ("two-down", {"ADDRESS_DOWN", "SERVICE_DOWN"}, ["ns2", "ns3"], "unreachable"),
    ("no-tcp", {"ADDRESS_DOWN", "SERVICE_DOWN", "TOO_SLOW"}, ["ns2", "ns3"], "no-tcp"),
    ("site-down", {"TOO_SLOW"}, ["ns2", "ns3"], "unreachable"),
    ("fifth-lost", {"TOO_SLOW"}, SERVERS, "other"),
    ("slow", {"TOO_SLOW"}, ["ns2"], "other"),
    ("slow-tcp", {"TOO_SLOW"}, ["ns1"], "other"),
    ("too-slow", {"ADDRESS_DOWN", "SERVICE_DOWN", "TOO_SLOW"}, ["ns2", "ns3"], "other")])
def test_service_levels(troubled, label, tags, servers, kind):
    result = troubled.results[label]
    assert result.tags("WATCH02") == {f"WATCH02_{tag}" for tag in tags}
    assert result.cases("fail") == (set() if label == "one-down" else {"WATCH02"})
    worst = result.findings("WATCH02")[0]
    assert worst["servers"] == troubled.plays[label].place(*servers)
    assert result.report["causes"][worst["cause"]]["kind"] == kind


@pytest.mark.parametrize("label", ["just-in-time", "few-lost", "behind"])
def test_what_keeps_to_the_service_levels_passes(troubled, label):
    assert troubled.results[label].verdict == "pass"


def test_an_answer_over_udp_does_not_stand_in_for_one_over_tcp(troubled):
    assert troubled.results["tcp-blinks"].tags("WATCH02") == {"WATCH02_ADDRESS_DOWN"}


def test_a_cause_comes_and_goes(troubled):
    told = events(troubled.results["one-down"], "cause-comes", "cause-goes")
    assert [(event["round"], event["event"], event["kind"]) for event in told] == [
        (3, "cause-comes", "unreachable"), (6, "cause-goes", "unreachable")]


def test_a_site_is_behind_once_it_has_had_a_round_to_follow(troubled):
    result = troubled.results["behind"]
    assert [(event["round"], event["event"], event["servers"])
            for event in events(result, "site-behind", "site-catches-up")] == [
        (round, name, troubled.plays["behind"].place("ns2"))
        for round, name in ((4, "site-behind"), (7, "site-catches-up"))]
    assert result.report["causes"] == []
    assert [cause["kind"] for cause in troubled.results["stays-behind"].report["causes"]] == [
        "stale"]
    assert len(events(troubled.results["spreading"])) == 1


def test_a_signature_expires_on_time_although_no_answer_changes(troubled):
    result = troubled.results["expiring"]
    first = min(seconds(each["first_at"]) for each in result.findings("RESOLVER01", "ERROR"))
    due = min(began for began in troubled.plays["expiring"].began.values()
              if began >= troubled.expiration + 1)
    assert troubled.expiration <= first <= due
    assert result.cases("fail") == {"RESOLVER01", "WATCH02"}
    assert [cause["kind"] for cause in result.report["causes"]] == ["signature-time"]


def test_the_metrics_describe_the_last_round(troubled):
    text = (troubled.master.directory / "metrics.prom").read_text()

    def value(name, label, *parts):
        [line] = [line for line in text.splitlines()
                  if line.startswith(f'pdt_{name}{{zone="{label}.watched."')
                  and all(part in line for part in parts)]
        return float(line.split()[-1])

    assert value("address_availability_ratio", "site-down", "ns2", "udp") == 0.6
    assert value("address_up", "no-tcp", "ns2") == value("service_up", "no-tcp") == 0
    assert value("address_rtt_median_seconds", "slow", "ns2", "udp") == 0.501
    assert value("serial_lag", "stays-behind", r'nsid="ns2<b a=\"\\\">"') == 5
    # The new key signs too early, and the old one is withdrawn too early, in one step.
    assert value("causes", "swapped", "split-keys") == 1
    assert value("causes", "one-down", "unreachable") == 0
    assert value("nodes_available", "slow") == len(FEW_NODES)
    assert 13 * 24 * HOUR < value("signature_expiry_seconds", "slow", "ns1") <= 14 * 24 * HOUR
    assert value("signature_expiry_seconds", "expiring", "ns1") <= 0
    assert int(value("last_round_timestamp_seconds", "slow")) == seconds(
        troubled.results["slow"].report["finished_at"])


@pytest.mark.skipif(not shutil.which("promtool"), reason="needs prometheus")
def test_promtool_accepts_the_metrics_and_the_alert_rules(troubled):
    metrics = (troubled.master.directory / "metrics.prom").read_text()
    rules = ROOT / "deploy/prometheus/pdt-watch.rules.yml"
    subprocess.run(["promtool", "check", "metrics"], input=metrics, text=True, check=True)
    subprocess.run(["promtool", "check", "rules", rules], check=True)
    used = set(re.findall(r"\bpdt_\w+", rules.read_text()))
    assert used and used <= set(re.findall(r"^pdt_\w+", metrics, re.MULTILINE))


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_the_unit_verifies(tmp_path):
    text = (ROOT / "deploy/systemd/pdt-watch@.service").read_text()
    unit = tmp_path / "pdt-watch@example.service"
    unit.write_text(text.replace("/usr/bin/pdt-master", str(BUILD / "pdt-master")))
    done = subprocess.run(["systemd-analyze", "verify", "--man=no", "--recursive-errors=no", unit],
                          capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def test_it_is_listed_reported_exported_and_digested_as_a_run_is(troubled, tmp_path):
    master, report = troubled.master, troubled.results["swapped"].report
    listed = master("runs", "--format", "json").reports[0]
    assert (listed["state"], listed["verdict"], listed["available"]) == ("finished", "fail", 5)
    assert master("report", "1", "--format", "json").report == report
    text = " ".join(master("report", "1").stdout.split())
    assert all(event["message"] in text for event in report["events"])
    assert f"from {report['causes'][0]['first_at']}" in text
    junit = ElementTree.fromstring(master("report", "1", "--format", "junit").stdout)
    assert len(junit.findall(".//failure")) == 1
    assert master("export", "1", tmp_path / "copy.db").code == 0
    again = master.replay("--db", tmp_path / "copy.db", "--expect-digest", report["digest"])
    assert again.report["events"] == report["events"] and again.code == 1
    assert "WATCH01_KEY_SIGNS_TOO_EARLY" in master("cases", "watch01").stdout


def test_answers_shows_the_round_at_a_time(troubled):
    def keys(*options):
        return troubled.master("answers", "1", "--type", "DNSKEY", *options).stdout

    old, new = (key.dnskey.to_text(chunksize=0).split()[-1][:20] for key in (OLD, NEW))
    assert new in keys() and old not in keys()
    began = events(troubled.results["swapped"])[0]["at"]
    assert keys("--at", began) != keys()
    assert "no round" in troubled.master("answers", "1", "--at", "2001-01-01T00:00:00Z").stderr


def test_a_replay_can_leave_nodes_out(troubled):
    run = str(troubled.results["swapped"].report["run"])
    without = [word for node in NODES[:2] for word in ("--exclude-node", node)]
    result = troubled.master.replay(*without, "--reason", "why not", run=run)
    assert (result.verdict, result.code) == ("not-performed", 3)
    assert troubled.master.replay("--at", "2030-01-01T00:00:00Z", run=run).code == 2


@pytest.mark.parametrize("change", [
    "UPDATE round SET packed = zeroblob(9) WHERE round = 2", "DELETE FROM round WHERE round = 2",
    "DELETE FROM round WHERE round > 20", "UPDATE round SET started_ms = started_ms - 1",
    "UPDATE watch SET expect = 'zsk'", "DELETE FROM watch"])
def test_a_changed_watch_is_refused(troubled, master, change):
    shutil.copy(troubled.master.db, master.db)
    with closing(sqlite3.connect(master.db)) as store, store:
        store.execute(change)
    for command in ("report", "replay"):
        result = master(command, "1")
        assert result.code == 2 and "damaged" in result.stderr


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_the_timeline(troubled, tmp_path):
    page = tmp_path / "report.html"
    troubled.master("report", "1", "--format", "html", "--output", page)
    with closing(Browser(tmp_path / "profile")) as browser:
        browser.open(page, width=400)
        assert browser.evaluate("document.documentElement.scrollWidth") <= 400
        assert not browser.seen("Log.entryAdded") and not browser.each("b[a]")
        names = " ".join(browser.each(".timeline .label b"))
        assert all(name in names for name in (
            f"DS {KSK.tag}", f"KSK {KSK.tag}", f"ZSK {OLD.tag}", f"ZSK {NEW.tag}", "split-keys"))
        assert f"ns1{NSID}" in browser.each(".timeline .label")[0]
        [moment] = set(browser.each(".marks .moment", "e.getAttribute('d').match(/\\d+/)[0]"))
        report = troubled.results["swapped"].report
        start, end = report["watch"]["from_ms"], report["watch"]["to_ms"]
        broken = 1000 * seconds(report["causes"][0]["first_at"])
        assert 0 < int(moment) == 2400 * (broken - start) // (end - start)
        assert len(browser.each(".tall .udp")) == 3
        # Without its styles, every bar would be black.
        assert len(set(browser.each(".rows > svg rect", "getComputedStyle(e).fill"))) >= 3


def test_a_quiet_round_stores_no_response_again(troubled):
    with closing(sqlite3.connect(troubled.master.db)) as store:
        rounds = [packed for packed, in store.execute(
            "SELECT packed FROM round WHERE run = ? ORDER BY round",
            [troubled.results["slow"].report["run"]])]
    plain = [packed if packed[0] else zlib.decompress(packed[5:]) for packed in rounds]
    assert [KSK.dnskey.key in each for each in plain] == [True] + [False] * (len(rounds) - 1)
    exchanges = len(FEW_NODES) * (3 * 6 + 3)
    # The sample's queries are new in each round, and take the rest.
    assert max(map(len, rounds[1:])) < 12 * exchanges + 500


@pytest.fixture
def theatre(master, parent):
    return Theatre(master, parent, [Play("lasting", {1: SOUND}, HOUR)])


def test_after_sigkill_the_rounds_are_there_and_it_resumes(theatre, master):
    [play] = theatre.plays
    theatre.watch(3, stop=signal.SIGKILL)
    cut = master("report", "last", "--format", "json")
    assert cut.verdict == "pass" and not cut.report["watch"]["finished"]
    assert cut.report["watch"]["rounds"] >= 3
    assert master("export", "last", "cut.db").code == 0
    assert master.replay("--db", "cut.db", "--expect-digest", cut.report["digest"]).code == 0
    assert "another --every" in theatre.watch(99, "--resume", every="1s").stderr

    # What caches hold is remembered over the gap.
    play.stages[1] = SWAPPED
    result = report_of(theatre.watch(theatre.round(play) + 2, "--resume"), play.name)
    assert result.report["run"] == 1 and result.cases("fail") == {"WATCH01"}
    assert [gap["reason"] for gap in result.report["watch"]["gaps"]] == ["the master was stopped"]
    assert master.replay().report["events"] == result.report["events"]
    assert "finished and sealed" in theatre.watch(99, "--resume").stderr


def test_a_signal_leaves_a_watch_with_an_end_to_be_resumed(theatre, master):
    [play] = theatre.plays
    assert report_of(theatre.watch(1, "--for", "1h"), play.name).verdict == "pass"
    assert master("runs", "--format", "json").report["state"] == "interrupted"
    result = report_of(theatre.watch(99, "--for", "500ms", "--resume"), play.name)
    assert result.report["watch"]["finished"] and passes_but_for_gaps(result)
    assert master("prune", "--before", "2999-01-01T00:00:00Z").code == 0
    with closing(sqlite3.connect(master.db)) as store:
        assert store.execute("SELECT count(*) FROM round").fetchone() == (0,)


def test_a_running_watch_is_neither_resumed_nor_pruned(theatre, master, parent):
    with stand_in_fleet(master, theatre.answer, FEW_NODES) as fleet:
        arguments = ["watch", theatre.plays[0].name, *fleet, "--min-nodes", "4", "--every", "1h",
                     "--resolver", parent.addresses[0]]
        process = master.start(*arguments)
        assert "Watching 3 addresses from 5 nodes" in process.stdout.readline()
        assert "still being watched" in master(*arguments, "--resume").stderr
        with closing(sqlite3.connect(master.db)) as store:
            store.execute("UPDATE run SET started_ms = started_ms - 2 * 86400000")
            store.commit()
            master("prune", "--before", "2999-01-01T00:00:00Z")
            assert store.execute("SELECT count(*) FROM round").fetchone() == (1,)
        process.kill()
        process.communicate()


def test_after_a_full_disk_the_rounds_are_there(lab, parent, tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", disk], check=True)
    master = Master(tmp_path, lab)

    def fill(round, node, server, tcp):
        if round == 4 and not (disk / "ballast").exists():
            with open(disk / "ballast", "wb") as ballast:
                os.posix_fallocate(ballast.fileno(), 0, shutil.disk_usage(disk).free)

    try:
        theatre = Theatre(master, parent, [Play("filling", {1: SOUND}, fault=fill)])
        result = theatre.watch(99, "--db", disk / "pdt.db")
        assert result.code == 2 and "full" in result.stderr and "--resume" in result.stderr
        report = master("report", "last", "--db", disk / "pdt.db", "--format", "json").report
        assert (report["verdict"], report["watch"]["rounds"]) == ("pass", 3)
        (disk / "ballast").unlink()
        [play] = theatre.plays
        resumed = theatre.watch(theatre.round(play) + 2, "--db", disk / "pdt.db", "--resume")
        watch = report_of(resumed, play.name).report["watch"]
        assert watch["rounds"] > 3 and len(watch["gaps"]) == 1
        assert passes_but_for_gaps(report_of(resumed, play.name))
    finally:
        subprocess.run(["umount", disk], check=True)


def test_it_follows_the_parents_ns_and_outlasts_its_silence(master, parent):
    play = Play("moving", {1: SOUND})
    fewer = dict(list(play.nameservers.items())[:2])
    play.stages[3] = Stage([KSK, OLD], [KSK, OLD], [KSK], {"nameservers": fewer})
    play.parent_answers = lambda round: round != 6
    result = report_of(Theatre(master, parent, [play]).watch(7), play.name)
    assert [(event["round"], event["event"]) for event in events(result)
            if not event["event"].startswith("cause")] == [
        (1, "watch-begins"), (4, "delegation-changes"), (6, "parent-lost"), (7, "parent-returns")]
    assert result.verdict == "pass" and play.addresses["ns3"] not in master("answers", "1").stdout


def test_a_real_node_that_is_lost_is_logged_in_to_again(lab, master, nsd, knot):
    zone, nodes = Zone("rejoined", [nsd, knot]), [*lab.nodes(1), lab.add_node("comes-back")]
    publish(zone)
    (master.directory / "zone").write_text(zone.delegation())
    log = master.directory / "log"
    process = master.start("watch", "zone", *master.fleet_arguments(nodes), "--min-nodes", "1",
                           "--every", "200ms", "--output", log)
    wait_until(lambda: log.exists() and "Watching" in log.read_text(), "a round")
    nodes[1].signal(signal.SIGKILL, "pdt-agent")
    wait_until(lambda: "Node comes-back is back" in log.read_text(), "the node")
    process.send_signal(signal.SIGHUP)
    assert process.communicate() == ("", "") and process.returncode == 0
    assert log.read_text().count("is lost") == 1 and "\nPASS  rejoined." in log.read_text()


@pytest.mark.parametrize("options, words", [
    (["--resume"], "cannot open the store"), (["--metrics", "zone"], "would overwrite"),
    (["--metrics", "pdt.db"], "would overwrite"), (["--metrics", "no/such"], "cannot write"),
    (["--every", "0s"], "not a time"), (["--expect", "csk"], "not zsk, ksk or algorithm")])
def test_bad_usage_leaves_no_trace(master, theatre, options, words):
    (master.directory / "zone").write_text(theatre.plays[0].zone(SOUND).delegation())
    result = master("watch", "zone", "--local", "--for", "1s", *options)
    assert result.code == 2 and words in result.stderr and not master.db.exists()

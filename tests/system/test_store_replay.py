"""Judging a stored run again."""

import json
import shutil

import pytest

from manual_digest import reseal
from stored_run import FIXTURES, sql

pytestmark = pytest.mark.sanitized


def test_replay_writes_nothing_and_finds_no_difference(master, report):
    before = master.db.read_bytes()
    replayed = master.replay()
    assert (replayed.code, replayed.report["replay"]["differences"]) == (4, [])
    assert {key: replayed.report[key] for key in report} == report
    assert master("report", "last", "--format", "json").report == report
    assert master.db.read_bytes() == before


def test_replay_at_another_time_says_each_difference_once(master, report):
    replayed = master.replay("--at", "2040-01-01T00:00:00Z").report
    differences = replayed["replay"]["differences"]
    assert replayed["replay"]["altered"]
    assert "DNSSEC04: RRSIG_EXPIRED from 3 of the nodes is new" in differences
    assert len(differences) == len(set(differences))


def test_replay_says_why_it_skips_a_case(master, report):
    text = " ".join(master("replay", "1", "--cases", "DNS33,NAMESERVER10").stdout.split())
    assert "never asked the questions of 1 skipped case" in text
    assert "Unasked" not in master("replay", "1", "--cases", "DNS33").stdout


def test_excluding_nodes_applies_the_criteria_again(master, report):
    first, second, third = "ams01", "fra01", "lhr01"
    one = master.replay("--exclude-node", first, "--reason", "intercepted")
    assert one.report["replay"]["altered"] and one.report["criteria"]["available"] == 2
    assert one.nodes[first]["reason"] == "excluded: intercepted"
    assert one.findings("DNS19", "WARNING")[0]["nodes"] == [second, third]

    two = master.replay("--exclude-node", first, "--exclude-node", second, "--reason", "both")
    assert (two.code, two.verdict, two.report["cases"]) == (3, "not-performed", [])
    assert master.replay("--exclude-node", first).code == 2
    assert "no node 'nobody'" in master.replay("--exclude-node", "nobody", "--reason", "x").stderr


def test_replay_points_out_a_node_that_was_left_out_with_all_its_answers(master, report):
    assert master.replay("--exclude-node", "ams01", "--reason", "x").report["replay"][
        "withheld_nodes"] == []
    sql(master.db, "UPDATE node SET unavailable = 'connection lost' WHERE name = 'fra01'")
    reseal(master.db)
    assert master.replay().report["replay"]["withheld_nodes"] == ["fra01"]
    sql(master.db, "DELETE FROM exchange WHERE node = 1 AND query = 0")
    reseal(master.db)
    assert master.replay().report["replay"]["withheld_nodes"] == []


def test_the_runs_of_the_oldest_store_replay_to_their_verdicts(master):
    """Of two serials, its master named the servers of both, where only one is behind."""
    shutil.copy(FIXTURES / "store-1.db", master.db)
    for line in (FIXTURES / "store-1.jsonl").read_text().splitlines():
        expected = json.loads(line)
        replayed = master.replay(run=str(expected["run"])).report
        corrected = ["DNS19: DNS19_SERIAL_DIFFERS has other servers or nodes, or another level"
                     ] if "reviews" in expected else []
        assert (replayed["verdict"], replayed["replay"]["differences"]) == (expected["verdict"],
                                                                            corrected)

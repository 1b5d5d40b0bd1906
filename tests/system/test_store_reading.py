"""What an auditor gets out of a store: exports, views and the bytes that came."""

import json
import os
import subprocess

import pytest

from lab import Responder, Zone, publish
from stored_run import TABLES, sql

pytestmark = pytest.mark.sanitized


def test_a_look_up_that_failed_keeps_its_reason(master, nsd):
    zone = Zone("unresolved", [nsd], records="@ NS nowhere.test.")
    publish(zone)
    master.run(zone, None, "--cases", "dnssec")
    (name, addresses, error), = sql(master.db, "SELECT name, addresses, error FROM lookup")
    assert (name, addresses) == ("nowhere.test.", "") and error


def test_an_export_holds_one_run_and_replays_from_read_only_media(master, report, nsd):
    zone = Zone("exported", [nsd])
    publish(zone)
    second = master.run(zone, None).report
    medium = master.directory / "medium"
    medium.mkdir()
    assert master("export", "2", medium / "run.db").code == 0
    assert "File exists" in master("export", "1", medium / "run.db").stderr

    subprocess.run(["mount", "--bind", "-o", "ro", medium, medium], check=True)
    try:
        assert not os.access(medium / "run.db", os.W_OK)
        replayed = master.replay("--db", medium / "run.db").report
        assert {key: replayed[key] for key in second} == second
        assert {run for table in TABLES
                for run, in sql(medium / "run.db", f"SELECT run FROM {table}")} == {2}
    finally:
        subprocess.run(["umount", medium], check=True)


def test_the_views_agree_with_the_report(master, report):
    def shell(statement):
        return json.loads(subprocess.run(["sqlite3", "-json", "-readonly", master.db, statement],
                                         capture_output=True, check=True).stdout)

    run, = shell("SELECT * FROM v_runs")
    assert run == {
        "state": "finished", "decision": None, "listed": 4, "available": 3, "complete": 3,
        **{key: report[key] for key in ("run", "zone", "started_at", "verdict", "digest")}}
    assert shell("SELECT node, status FROM v_nodes") == [
        {"node": node["name"], "status": node["status"]} for node in report["nodes"]]
    assert shell("SELECT case_id, outcome FROM v_cases") == [
        {"case_id": case["id"], "outcome": case["outcome"]} for case in report["cases"]]
    findings = shell("SELECT tag, nodes FROM v_findings")
    assert [(row["tag"], json.loads(row["nodes"])) for row in findings] == [
        (each["tag"], each["nodes"]) for case in report["cases"] for each in case["findings"]]


def test_the_exact_bytes_of_each_response_are_recoverable(lab, master, nsd):
    sent = []

    def script(query):
        sent.append(query.forward_wire())
        return sent[-1]

    zone = Zone("verbatim", [Responder(lab.host("verbatim"), nsd, script)])
    nsd.serve(zone)
    assert master.run(zone, lab.nodes(2), "--min-nodes", "2").code == 0
    stored = [bytes.fromhex(text) for text, in sql(master.db, "SELECT response_hex FROM v_answers")]
    assert set(stored) == set(sent)
    assert sql(master.db, "SELECT count(*) FROM response")[0][0] <= len(stored) / 2

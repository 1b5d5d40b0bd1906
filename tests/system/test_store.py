"""The digest: what it covers, and every change to a store that it refuses."""

import hashlib
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from lab import AGENT_COMMAND
from lab.process import check
from manual_digest import digests_by_the_manual, reseal
from stored_run import ACCEPT, FIXTURES, TABLES, sql

pytestmark = pytest.mark.sanitized

SHARED_TABLES = ["input_content", "pruned"]
# What only other cases, or a delegation that was looked up, would have left in the store.
RARE_ROWS = {
    "query_shape": "0, 2, 1, 1",
    "query_field": "0, 'shape', 2",
    "parent_answer": "0, '.', 'a.root.test.', '198.19.0.1', 2, 1700000000000, x'0102', NULL",
    "record_lookup": "'1.0.19.198.in-addr.arpa.', 12, 0, NULL",
    "aside": "0, 0, 0, 1, '198.19.0.2'",
    "whole_zone": f"'file', '{'0' * 64}', 1, 9, 1, 4, 3, 1700000000000, 0, 0",
    "zone_answer": "0, 'a.test.', 2, x'0102'",
}
# test_watch.py changes the rows of a real watch.
WATCH_ROWS = {"watch": "60000, 0, '', 0", "round": "1, 0, 0, 0, 3, x'00', 'x'"}


def test_the_manual_lists_every_table_and_column(master, report):
    tables = [name for name, in sql(master.db, "SELECT name FROM sqlite_master WHERE type='table'")]
    assert tables == [*TABLES, *SHARED_TABLES]
    for table in TABLES:
        columns = {row[1] for row in sql(master.db, f"PRAGMA table_info({table})")}
        assert columns - {"run", "state"} == set(TABLES[table][0])


def test_the_manual_is_enough_to_compute_the_digests(master, report):
    master("review", "1", *ACCEPT)
    reviewed = master("report", "1", "--format", "json").report
    assert digests_by_the_manual(master.db) == [report["digest"], reviewed["reviews"][0]["digest"]]


def test_the_digest_does_not_depend_on_row_ids_or_layout(master, report):
    with closing(sqlite3.connect(master.db)) as old:
        statements = list(old.iterdump())
    inserts = [line for line in statements if line.startswith("INSERT")]
    master.db.unlink()
    with closing(sqlite3.connect(master.db)) as new:
        new.executescript("\n".join([
            "PRAGMA page_size = 1024; PRAGMA application_id = 0x50445444; PRAGMA user_version = 3;",
            "BEGIN;", *(line for line in statements if line.startswith("CREATE")),
            *reversed(inserts), *(f"UPDATE {table} SET run = 77;" for table in TABLES), "COMMIT;"]))
    replayed = master.replay("--expect-digest", report["digest"].upper()).report
    assert (replayed["run"], replayed["cases"]) == (77, report["cases"])


def changed(value):
    if isinstance(value, bytes):
        return value[:-1] + bytes([value[-1] ^ 1])
    if isinstance(value, str):
        return value[:-1] + ("1" if value[-1] == "0" else "0")
    return "x" if value is None else value ^ 1 if value < 2 else value + 1000


def tamperings(path, table):
    """Statements that each change one column of the table's last row, remove it, or add one."""
    columns, key = TABLES[table]
    names = ", ".join(columns)
    row = dict(zip(columns, sql(path, f"SELECT {names} FROM {table}")[-1]))
    where = " AND ".join(["run = 1", *(f"{column} = ?" for column in key)])
    keys = [row[column] for column in key]
    for column in columns:
        numbers_the_row = column in key and isinstance(row[column], int)
        value = row[column] + 1000 if numbers_the_row else changed(row[column])
        yield f"UPDATE {table} SET {column} = ? WHERE {where}", [value, *keys]
    yield f"DELETE FROM {table} WHERE {where}", keys
    if key:
        last = row[key[-1]]
        added = row | {key[-1]: last + 1 if isinstance(last, int) else changed(last)}
        yield (f"INSERT INTO {table} (run, {names}) VALUES (1{', ?' * len(columns)})",
               list(added.values()))


@pytest.mark.parametrize("table", [table for table in TABLES if table not in WATCH_ROWS])
def test_replay_refuses_a_changed_missing_or_added_row(master, report, table):
    assert master("review", "1", *ACCEPT).code == 0
    if table in RARE_ROWS:
        for each in ("whole_zone", table) if table == "zone_answer" else (table,):
            sql(master.db, f"INSERT INTO {each} VALUES (1, {RARE_ROWS[each]})")
        reseal(master.db)
    assert master.replay().report["digest"] == digests_by_the_manual(master.db)[0]
    intact = master.db.read_bytes()
    for statement, parameters in list(tamperings(master.db, table)):
        master.db.write_bytes(intact)
        sql(master.db, statement, *parameters)
        result = master.replay(run="1")
        assert (result.code, result.stdout) == (2, ""), statement
        assert re.search("run 1 is damaged|has no run 1", result.stderr), statement


@pytest.mark.parametrize("table", WATCH_ROWS)
def test_replay_refuses_a_run_that_was_given_a_watchs_rows(master, report, table):
    sql(master.db, f"INSERT INTO {table} VALUES (1, {WATCH_ROWS[table]})")
    result = master.replay()
    assert result.code == 2 and "run 1 is damaged" in result.stderr


@pytest.mark.parametrize("statement", ["CREATE TABLE Node_Identity (run, node, host_key)",
                                       "CREATE VIEW v_inputs AS SELECT 1 AS run, 'x' AS content"])
def test_an_old_store_cannot_pretend_to_what_format_2_records(master, statement):
    shutil.copy(FIXTURES / "store-662faca.db", master.db)
    sql(master.db, statement)
    result = master.replay(run="1")
    assert result.code == 2 and "a name that format 2 uses" in result.stderr


@pytest.mark.parametrize("statement", ["DELETE FROM input_content",
                                       "UPDATE input_content SET content = x'00'"])
def test_replay_refuses_a_changed_or_missing_input(master, report, statement):
    sql(master.db, statement)
    assert "its input is missing or changed" in master.replay().stderr


def test_a_run_records_its_input_and_which_machine_each_node_was(lab, master, report):
    (name, content, sha256), = sql(master.db, "SELECT name, content, sha256 FROM v_inputs")
    assert content == Path(name).read_bytes() and sha256 == hashlib.sha256(content).hexdigest()
    assert report["inputs"] == [{"name": name, "sha256": sha256}]
    for node, stored in zip(lab.nodes(3), (each for each in report["nodes"] if "asked" in each)):
        listed = check("ssh-keygen", "-l", "-f", "-", stdin=node.host_keys["ed25519"])
        assert (stored["host_key"], stored["peer"], stored["agent_command"]) == (
            listed.split()[1], f"{node.ipv4}:22", AGENT_COMMAND)
    assert len({each.get("machine") for each in report["nodes"]} - {None}) == 3


@pytest.mark.parametrize("command", [("report", "1"), ("answers", "1"), ("diff", "1", "1"),
                                     ("export", "1", "copy.db"), ("review", "1", *ACCEPT)])
def test_every_command_checks_the_digest(master, report, command):
    sql(master.db, "UPDATE exchange SET rtt_us = rtt_us + 1 WHERE query = 0")
    result = master(*command)
    assert (result.code, result.stdout) == (2, "")
    assert "does not match its digest" in result.stderr
    assert not (master.directory / "copy.db").exists()


@pytest.mark.parametrize("statements", [
    "DROP VIEW v_runs; CREATE VIEW v_runs AS SELECT 'pass' AS verdict",
    "ALTER TABLE node ADD COLUMN note",
    "DROP TABLE lookup",
    "CREATE TRIGGER quiet BEFORE INSERT ON review BEGIN SELECT RAISE(IGNORE); END",
])
def test_a_changed_schema_is_refused(master, report, statements):
    with closing(sqlite3.connect(master.db)) as db:
        db.executescript(statements)
    result = master.replay()
    assert result.code == 2 and "is damaged" in result.stderr


def test_an_auditors_own_index_and_view_are_welcome(master, report):
    sql(master.db, "CREATE INDEX slow ON exchange (rtt_us)")
    sql(master.db, "CREATE VIEW mine AS SELECT * FROM v_answers")
    assert master.replay().report["cases"] == report["cases"]


def test_an_index_that_hides_rows_from_the_views_is_refused(master, report):
    with closing(sqlite3.connect(master.db)) as db:
        db.executescript("""
            CREATE INDEX hiding ON exchange (round) WHERE node > 0;
            PRAGMA writable_schema = ON;
            UPDATE sqlite_master SET sql = replace(sql, '> 0', '>= 0') WHERE name = 'hiding'""")
    result = master.replay()
    assert result.code == 2 and "an added index disagrees" in result.stderr


def test_a_sealed_run_cannot_pass_for_an_interrupted_one(master, report):
    sql(master.db, "UPDATE run SET state = 'interrupted'")
    assert "run 1 is damaged" in master.replay().stderr
    assert master("runs", "--format", "json").report["state"] == "damaged"


def test_a_forgery_with_new_digests_needs_the_digest_kept_elsewhere(master, report):
    sql(master.db, "UPDATE result SET verdict = 'pass',"
                   " document = replace(document, '\"review\"', '\"pass\"')")
    reseal(master.db)
    assert master("report", "1").code == 0
    replayed = master.replay()
    assert (replayed.code, replayed.report["replay"]["differences"]) == (
        4, ["verdict: review, was pass", "DNS19: review, was pass"])
    refused = master.replay("--expect-digest", report["digest"])
    assert refused.code == 2 and f"not the expected {report['digest']}" in refused.stderr


@pytest.mark.parametrize("statement", [
    "UPDATE exchange SET response = 9999", "UPDATE exchange SET node = node + 9999",
    "UPDATE run SET zone = 'Not A Name'", "UPDATE query SET address = 'nowhere'",
    "UPDATE node SET name = 'twin'", "DELETE FROM setting WHERE name = 'subdomain'",
    "UPDATE setting SET value = 0 WHERE name = 'min_nodes'", "UPDATE result SET document = '[]'",
])
def test_nonsense_under_a_right_digest_is_refused(master, report, statement):
    sql(master.db, statement)
    reseal(master.db)
    result = master.replay()
    assert result.code == 2 and "run 1 is damaged" in result.stderr

"""The digest, exports, reviews and the views: what an auditor relies on."""

import hashlib
import json
import os
import re
import shutil
import sqlite3
import struct
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from lab import AGENT_COMMAND, Master, Nsd, Responder, Zone, add_host_name, publish
from lab.paths import BUILD
from lab.process import check
from lab.zone import Layout

pytestmark = pytest.mark.sanitized

DOCS = Path(__file__).parents[2] / "docs"
FIXTURES = Path(__file__).parent / "fixtures"
ACCEPT = ("--accept", "--by", "provider", "--reason", "one update behind")


def documented_tables():
    """Each table of docs/store.md: its columns, and those of its key."""
    section = (DOCS / "store.md").read_text().split("## Tables")[1].split("## The digest")[0]
    return {table: (re.findall(r"`(\w+)`", columns), re.findall(r"\*\*`(\w+)`", columns))
            for table, columns in re.findall(r"^\| `(\w+)` \| (.*?) \|", section, re.M)}


TABLES = documented_tables()
ADDED_TABLES = re.findall(r"^\| `(\w+)` \|.*\| \(2\)", (DOCS / "store.md").read_text(), re.M)
SHARED_TABLES = ["input_content", "pruned"]
# What only other cases, or a delegation that was looked up, would have left in the store.
RARE_ROWS = {
    "query_shape": "0, 2, 1, 1",
    "parent_answer": "0, '.', 'a.root.test.', '198.19.0.1', 2, 1700000000000, x'0102', NULL",
    "record_lookup": "'1.0.19.198.in-addr.arpa.', 12, 0, NULL",
    "aside": "0, 0, 0, 1, '198.19.0.2'",
}
# test_watch.py changes the rows of a real watch.
WATCH_ROWS = {"watch": "60000, 0, '', 0", "round": "1, 0, 0, 0, 3, x'00', 'x'"}


def sql(path, statement, *parameters):
    with closing(sqlite3.connect(path)) as db, db:
        return db.execute(statement, parameters).fetchall()


@pytest.fixture(scope="module")
def measured(lab, nsd, knot, bind, tmp_path_factory):
    """A store whose run 1 awaits review, with a row in every table but those of RARE_ROWS."""
    add_host_name("dns.provider.test", *bind.addresses)
    zone = Zone("audited", [nsd, knot], layout=Layout.UNDER_NIC)
    nsd.serve(zone)
    knot.serve(zone.variant(serial=zone.serial + 1))
    bind.serve(zone.nic)
    master = Master(tmp_path_factory.mktemp("measured"), lab)
    nodes = [f"{node.login} name={name} region=eu"
             for node, name in zip(lab.nodes(3), ("ams01", "fra01", "lhr01"))]
    nodes.append("pdt@127.0.0.1:1 name=gone")
    result = master.run(zone, nodes, "--min-nodes", "2")
    assert (result.code, result.verdict) == (4, "review"), result.stdout
    return master.db, result.report


@pytest.fixture
def report(master, measured):
    """Gives `master` a copy of that store."""
    shutil.copy(measured[0], master.db)
    return measured[1]


def item(marker, number, data=b""):
    return marker + struct.pack(">q", number) + data


def canonical(table, rows):
    out = item(b"T", len(table), table.encode())
    for row in rows:
        out += item(b"R", len(row))
        for value in row:
            if value is None:
                out += item(b"N", 0)
            elif isinstance(value, int):
                out += item(b"I", value)
            elif isinstance(value, str):
                out += item(b"S", len(value.encode()), value.encode())
            else:
                out += item(b"B", len(value), value)
    return out


def digests_by_the_manual(path):
    def rows(table):
        columns, key = TABLES[table]
        return sql(path, f"SELECT {', '.join(columns)} FROM {table} WHERE run = 1"
                         f" ORDER BY {', '.join(['run', *key])}")

    evidence = [table for table in list(TABLES)[:list(TABLES).index("result")]
                if table not in ADDED_TABLES or rows(table)]
    digests = [hashlib.sha256(b"".join(canonical(table, rows(table)) for table in evidence))]
    for part in [canonical("result", rows("result")),
                 *(canonical("review", [row]) for row in rows("review"))]:
        digests.append(hashlib.sha256(item(b"D", 32, digests[-1].digest()) + part))
    return [digest.hexdigest() for digest in digests[1:]]


def reseal(path):
    for position, digest in enumerate(digests_by_the_manual(path)):
        sql(path, "UPDATE seal SET digest = ? WHERE position = ?", digest, position)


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
            "PRAGMA page_size = 1024; PRAGMA application_id = 0x50445444; PRAGMA user_version = 2;",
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
        sql(master.db, f"INSERT INTO {table} VALUES (1, {RARE_ROWS[table]})")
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


def test_a_review_only_appends_and_the_last_one_decides(master, report):
    def rows():
        return {(name, row) for name in TABLES for row in sql(master.db, f"SELECT * FROM {name}")}

    before = rows()
    assert master("review", "1", "--reject", "--by", "a\x1b[2Jb", "--reason", "stale").code == 0
    rejected = master("report", "1", "--format", "json")
    assert (rejected.code, rejected.verdict) == (1, "fail")
    assert rejected.report["reviews"][0]["by"] == "a\\x1b[2Jb"

    assert master("review", "last", *ACCEPT).code == 0
    for accepted in master("report", "1", "--format", "json"), master.replay():
        assert (accepted.code, accepted.verdict) == (0, "pass")
        assert [review["decision"] for review in accepted.report["reviews"]] == ["reject", "accept"]
        assert (accepted.report["measured_verdict"], accepted.report["digest"],
                accepted.report["cases"]) == ("review", report["digest"], report["cases"])
    assert before < rows()
    listed = master("runs", "--format", "json").report
    assert (listed["verdict"], listed["measured_verdict"], listed["decision"]) == (
        "pass", "review", "accept")


def test_a_review_does_not_carry_over_to_another_result(master, report):
    master("review", "1", *ACCEPT)
    altered = master.replay("--exclude-node", "ams01", "--reason", "what if")
    assert (altered.code, altered.report["replay"]["unapplied_reviews"]) == (4, 1)
    assert "has 1 review, not applied" in master("replay", "1", "--cases", "DNS19").stdout
    assert master.replay().report["replay"]["unapplied_reviews"] == 0
    assert master.replay("--at", "2090-01-01T00:00:00Z").code == 1


def test_a_reviews_digest_shows_that_it_was_taken_out(master, report):
    digest = master("review", "1", *ACCEPT).stdout.split()[-1]
    assert master("export", "1", "copy.db").stdout.split()[-1] == digest
    for db in master.db, "copy.db":
        assert master.replay("--expect-digest", digest, "--db", db).code == 0
    sql(master.db, "DELETE FROM review")
    sql(master.db, "DELETE FROM seal WHERE position = 1")
    assert (master.replay().code, master.replay("--expect-digest", digest).code) == (4, 2)


def test_a_review_after_the_expected_digest_does_not_count(master, report):
    digest = master("review", "1", "--reject", *ACCEPT[1:]).stdout.split()[-1]
    newest = master("review", "1", *ACCEPT).stdout.split()[-1]
    replays = [master.replay("--expect-digest", each)
               for each in (report["digest"], digest, newest)]
    assert [(each.code, each.verdict, each.report["replay"]["uncovered_reviews"])
            for each in replays] == [(4, "review", 2), (1, "fail", 1), (0, "pass", 0)]
    assert "Unproven" in master("replay", "1", "--expect-digest", digest).stdout
    assert "Unproven" not in master("replay", "1", "--expect-digest", newest).stdout


def test_an_accepted_review_leaves_the_other_warnings_of_its_case(lab, master, nsd, knot):
    others = [Nsd(lab.host(f"beside{number}")) for number in range(4)]
    zone = Zone("unjudged", [nsd, knot, *others])
    publish(zone)
    knot.serve(zone.variant(serial=zone.serial + 1))
    with others[0].host.drop("ip protocol udp"):
        result = master.run(zone, None, "--cases", "DNS19", "--query-timeout", "1")
    assert result.tags("DNS19", "WARNING") == {"DNS19_SERIAL_DIFFERS", "DNS19_SERVER_UNJUDGED"}
    assert "is now warning" in master("review", "1", *ACCEPT).stdout


def test_a_look_up_that_failed_keeps_its_reason(master, nsd):
    zone = Zone("unresolved", [nsd], records="@ NS nowhere.test.")
    publish(zone)
    master.run(zone, None, "--cases", "dnssec")
    (name, addresses, error), = sql(master.db, "SELECT name, addresses, error FROM lookup")
    assert (name, addresses) == ("nowhere.test.", "") and error


def test_only_differing_serials_can_be_reviewed(master, nsd):
    zone = Zone("unreviewable", [nsd])
    publish(zone)
    assert master.run(zone, None).code == 0
    result = master("review", "1", *ACCEPT)
    assert result.code == 2 and "nothing to review" in result.stderr


def test_an_accepted_review_does_not_mend_another_failure(master, nsd, knot):
    zone = Zone("twofold", [nsd, knot], ds=[])
    nsd.serve(zone)
    knot.serve(zone.variant(serial=zone.serial + 1))
    assert master.run(zone, None).outcomes["DNS19"] == "review"
    assert 'type="review"' in master("report", "1", "--format", "junit").stdout
    assert master("review", "1", *ACCEPT).code == 0
    accepted = master("report", "1", "--format", "junit")
    assert accepted.code == 1 and 'type="review"' not in accepted.stdout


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


def test_the_commands_of_the_auditors_guide(master, report):
    home = master.directory / "home"
    (home / ".ssh").mkdir(parents=True)
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", home / ".ssh/id_ed25519"],
                   check=True)
    environment = {"HOME": str(home), "USER": "provider", "PATH": f"{BUILD}:{os.environ['PATH']}"}
    blocks = re.findall(r"```sh\n(.*?)```", (DOCS / "auditor.md").read_text(), re.S)
    commands = "".join(blocks).splitlines()
    assert len(commands) > 10
    for command in commands:
        done = subprocess.run(command, shell=True, cwd=master.directory, env=environment,
                              capture_output=True, text=True)
        expected = 4 if "--exclude-node" in command else 1 if "--at" in command else 0
        assert done.returncode == expected, (command, done.stderr)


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

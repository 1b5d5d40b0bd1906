"""Accepting or rejecting a run that awaits review."""

import pytest

from lab import Nsd, Zone, publish
from stored_run import ACCEPT, TABLES, sql

pytestmark = pytest.mark.sanitized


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


def test_a_waiver_leaves_the_serials_to_be_reviewed(master, nsd, knot):
    zone = Zone("waived", [nsd, knot], ds=[])
    nsd.serve(zone)
    knot.serve(zone.variant(serial=zone.serial + 1))
    tags = master.run(zone, None).tags(None, "ERROR")
    waive = ("--waive", ",".join(tags), *ACCEPT[1:])
    steps = [waive, ACCEPT, ("--reject", *ACCEPT[1:]), waive, ACCEPT]
    assert [master("review", "1", *step).code or master.replay().verdict for step in steps] == [
        "review", "pass", "fail", "fail", "pass"]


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

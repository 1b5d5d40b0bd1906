"""The commands that show a run's evidence, and compare two runs."""

import dns.message
import dns.rdatatype
import pytest

from lab import Nsd, Zone, publish
from report_runs import HOSTILE_NODE, HOSTILE_NSID

pytestmark = pytest.mark.sanitized


def exchanges(run, *filters):
    result = run("answers", "--format", "json", *filters)
    assert result.code == 0, result
    return result.reports


def diff(before, after, *options):
    result = before("diff", after.number, *options)
    assert result.code == 0, result
    return result


def test_json_lines_hold_the_bytes_that_each_node_received(runs):
    lines = exchanges(runs.failing, "--node", "n005", "--server", "ns1.lame")
    sent = {query.message.id for query in runs.lame_site.queries}
    assert len(lines) > 20
    for line in lines:
        message = dns.message.from_wire(bytes.fromhex(line["wire"]))
        question = message.question[0]
        assert str(question.name).lower() == line["name"]
        assert str(question.name) in line.get("dig", line["name"]).split()
        assert dns.rdatatype.to_text(question.rdtype) == line["type"]
        assert message.id in sent and line["nsid"] == HOSTILE_NSID


def test_filters_narrow_together(runs):
    first = runs.lame.nameservers["ns1.lame."]
    for server in (first[1].upper(), f"NS1.lame./{first[1]}"):
        lines = exchanges(runs.failing, "--server", server, "--case", "dns33", "--case", "DNS20",
                          "--type", "soa,TYPE48", "--node", "n000", "--node", HOSTILE_NODE)
        assert sorted((line["node"], line["address"], line["type"], line["tcp"]) for line in lines
                      ) == [(node, first[1], "SOA", tcp)
                            for node in (HOSTILE_NODE, "n000") for tcp in (False, True)]


@pytest.mark.parametrize("option, value", [
    ("--node", "n999"), ("--server", "ns9.lame"), ("--server", "198.19.0.9"), ("--type", "SAO"),
    ("--type", "TYPE6x"), ("--case", "DNS99")])
def test_a_filter_that_names_nothing_is_an_error(runs, option, value):
    result = runs.failing("answers", option, value)
    assert (result.code, result.stdout) == (2, "") and value in result.stderr


def test_equal_answers_are_printed_once_as_dig_prints_them(runs):
    address = runs.lame.nameservers["ns1.lame."][0]
    filters = ("--server", address, "--case", "DNS33")
    text = runs.failing("answers", *filters).stdout
    assert [line.split("; QUERY")[0] for line in text.splitlines()
            if " nodes: " in line or line.startswith(";; flags")] == [
        ";; 4 nodes: n000, n001, n003, n004", ";; flags: qr aa",
        f";; 2 nodes: {HOSTILE_NODE}, n005", ";; flags: qr aa",
        ";; 4 nodes: n000, n001, n003, n004", ";; flags: qr aa",
        f";; 2 nodes: {HOSTILE_NODE}, n005", ";; flags: qr"]
    assert "lame.\t3600\tIN\tSOA\tns1.lame. hostmaster.lame. 2024010100 1800 900 604800 300" in text


def test_silence_is_shown_with_its_reason(runs):
    filters = ("--server", "ns2.lossy", "--type", "NS")
    assert ";; no valid response: timeout" in runs.no_quorum("answers", *filters).stdout
    assert {(line["wire"], line["error"]) for line in exchanges(runs.no_quorum, *filters)} == {
        (None, "timeout")}


def test_diff_shows_a_fix(runs):
    changes = diff(runs.failing, runs.fixed, "--format", "json").report
    assert [(case["id"], case["before"], case["after"]) for case in changes["cases"]] == [
        ("DNS33", "fail", "pass")]
    assert [(finding["change"], finding["tag"], finding["before"]["nodes"])
            for finding in changes["findings"]] == [
        ("gone", "DNS33_NOT_AUTHORITATIVE", runs.far_names(6))]
    assert [(cause["change"], cause["kind"], cause["before"]["nodes"])
            for cause in changes["causes"]] == [("gone", "lame", runs.far_names(6))]
    [answer] = changes["answers"]
    assert (answer["questions"], answer["addresses"]) == (
        ["lame. SOA over TCP"], runs.lame.nameservers["ns1.lame."])
    assert [(node["name"], node["after"]) for node in changes["nodes"]] == [("gone0", None)]

    text = " ".join(diff(runs.failing, runs.fixed).stdout.split())
    for part in ("Before FAIL", "After PASS", "gone lame", "DNS33 fail -> pass", "adds 1 finding",
                 "- header: NOERROR, AA clear (2 of 6 nodes)", "unavailable -> not listed"):
        assert part in text
    assert "DNS33 ERROR" not in text and "one digest" not in text
    assert "new DNS33 ERROR" in " ".join(diff(runs.fixed, runs.failing, "--verbose").stdout.split())
    assert "one digest" in diff(runs.fixed, runs.fixed).stdout


def test_diff_ignores_fresh_signatures_unless_asked(lab, runs):
    servers = [Nsd(lab.host(name)) for name in ("signer1", "signer2")]
    zone = Zone("resigned", servers)
    zone = zone.variant(inception=zone.inception - 7200, expiration=zone.inception + 7200)
    results = []
    for version in (zone, zone.variant(expiration=zone.expiration + 3600)):
        publish(version)
        results.append(runs.run([zone], runs.fleet(2), "--min-nodes", "2"))
    assert "REMAINING_SHORT" in results[0].result.tags("DNSSEC04")
    assert "No outcome, finding, answer or node changed." in diff(*results).stdout
    noisy = diff(*results, "--format", "json", "--verbose").report
    assert noisy["findings"] and "RRSIG" in str(noisy["answers"])


def test_a_finding_is_not_gone_when_its_case_was_not_judged(runs):
    changes = diff(runs.failing, runs.not_performed, "--format", "json").report
    assert changes["changed"] and changes["findings"] == changes["causes"] == []
    assert {"change": "added", "text": "NS ns1.example."} in changes["input"]


def test_diff_needs_both_runs(runs):
    assert runs.healthy("diff", "999").code == 2

"""The text, JSON and JUnit reports, on real runs of every kind."""

import copy
import json
import os
import pty
import subprocess
from xml.etree import ElementTree

import dns.flags
import jsonschema
import pytest

from lab import BUILD, ROOT, Nsd, Responder, Zone, publish
from report_runs import HOSTILE_NODE, HOSTILE_NSID

SCHEMA = json.loads((ROOT / "docs/report.schema.json").read_text())


def closed(schema):
    """The schema allows for later keys; today's output must have none that it does not describe."""
    if isinstance(schema, dict):
        extra = {"additionalProperties": False} if {"type", "properties"} <= set(schema) else {}
        return {key: closed(value) for key, value in schema.items()} | extra
    return schema


def validate(report):
    jsonschema.validate(report, closed(SCHEMA), jsonschema.Draft202012Validator)


def flowed(text):
    return " ".join(text.split())


def in_order(text, *parts):
    places = [flowed(text).index(part) for part in parts]
    return places == sorted(places)


def junit(result):
    root = ElementTree.fromstring(result.stdout)
    for element in [root, *root]:
        for count, child in ("tests", "testcase"), ("failures", "failure"), ("errors", "error"):
            assert int(element.get(count)) == len(element.findall(f".//{child}"))
    return root


def problems(root):
    return {test.get("name").split()[0]: child.tag for test in root.iter("testcase")
            for child in test if child.tag in ("failure", "error")}


@pytest.mark.parametrize("kind", ["healthy", "failing", "no_quorum", "not_performed"])
def test_each_kind_of_run_fits_the_schema(runs, kind):
    run = getattr(runs, kind)
    validate(run.result.report)
    validate(run("replay", "--format", "json").report)


def test_a_waived_report_fits_the_schema(runs):
    run = runs.review()
    run("review", "--waive", "DNS19_SERIAL_DIFFERS", "--by", "operator", "--reason", "agreed")
    report = run("report", "--format", "json").report
    validate(report)
    assert (report["verdict"], report["conforming"]) == ("pass", False)


def test_reviewed_altered_and_rst_reports_fit_the_schema(runs):
    run = runs.review()
    validate(run.result.report)
    run("review", "--accept", "--by", "operator", "--reason", "transfers work")
    validate(run("report", "--format", "json").report)
    validate(runs.healthy("replay", "--format", "json", "--at", "2099-01-01T00:00:00Z",
                          "--exclude-node", "n000", "--reason", "moved").report)
    validate(runs.run([runs.idn], runs.fleet(3), "--min-nodes=3", "--cases=rst").result.report)


def test_the_schema_refuses_an_error_without_advice(runs):
    report = copy.deepcopy(runs.failing.result.report)
    del next(case for case in report["cases"] if case["id"] == "DNS33")["findings"][0]["advice"]
    with pytest.raises(jsonschema.ValidationError):
        validate(report)


def test_a_healthy_zone_fits_a_screen(runs):
    lines = runs.healthy.text().splitlines()
    assert len(lines) < 24 and max(map(len, lines)) <= 80
    assert lines[0] == "PASS  example.  20 cases pass, 1 was skipped"
    assert in_order("\n".join(lines), "Pass ", *runs.healthy.result.outcomes, "Sample")
    assert lines[-1].split() == ["Digest", runs.healthy.result.report["digest"]]


def test_it_still_fits_with_nodes_missing(runs):
    text = runs.run([runs.zone], runs.fleet(3) + runs.absent(30), "--min-nodes", "3").text()
    assert len(text.splitlines()) < 24
    assert in_order(text, "PASS", "not a conforming test: --min-nodes 3", "DNSSEC17", "3 of 33",
                    "gone0", "and 22 more", "--verbose")


def test_a_broken_zone_leads_with_cause_server_and_nodes(runs):
    [cause] = runs.failing.result.report["causes"]
    [finding] = runs.failing.result.findings("DNS33")
    assert finding["advice"] == cause["fix"]
    addresses = ", ".join(runs.lame.nameservers["ns1.lame."])
    place = (f"ns1.lame. ({addresses}), instance {HOSTILE_NSID}, seen from 2 nodes "
             f"Nodes {HOSTILE_NODE}, n005")
    assert in_order(runs.failing.text(), "FAIL lame. 1 case fails", cause["summary"], place,
                    cause["fix"], cause["dig"], "Fails DNS33", "Pass DNS16")
    assert (f"ERROR {finding['tag']} (cause 1) {finding['message']} Where {place} "
            f"Expected {finding['expected']} Seen {finding['seen']} "
            f"Repeat {finding['dig']}") in flowed(runs.failing.text("--verbose"))


def test_the_suggested_command_shows_the_fault_from_that_node_only(runs):
    [command] = [line.split(None, 1)[1] for line in runs.failing.text().splitlines()
                 if line.split()[:1] == ["Repeat"]]
    near, far = (subprocess.check_output([*host.inside, "sh", "-c", command], text=True)
                 for host in (runs.hosts[0], runs.hosts[-1]))
    assert "flags: qr aa;" in near and "flags: qr;" in far


def test_one_fault_at_150_nodes_is_placed_once(runs):
    text = runs.large.text()
    assert in_order(text, "FAIL", "instance stale, seen from 50 nodes", "and 38 more", "DNS16")
    assert flowed(text).count("instance stale") == 1 and len(text.splitlines()) <= 30
    assert ", ".join(runs.far_names(150)) in flowed(runs.large.text("--verbose"))


def test_a_failed_quorum_leads_with_the_dead_server(runs):
    text = runs.no_quorum.text()
    dead = runs.no_quorum.result.report["loss"][0]["servers"][0]
    assert dead.startswith("ns2.lossy./")
    assert in_order(text, "FAIL", dead.split("/")[1], "Quorum not met")
    assert "QUORUM_NOT_MET" not in text and len(text.splitlines()) <= 30
    assert in_order(runs.no_quorum.text("--verbose"), "Fix", "The quorum is not met", dead,
                    "Asking", "DNS32_UNREACHABLE")


def test_too_few_nodes_leads_with_the_reasons(runs):
    assert in_order(runs.not_performed.text(), "NOT PERFORMED example. 3 nodes available, 20",
                    "12 nodes", "no agent greeted", "gone0, gone1", "Digest")
    assert flowed(runs.not_performed.text()).count("no agent greeted") == 1


def test_a_replay_says_whether_it_is_altered_and_whether_it_differs(runs):
    plain = flowed(runs.healthy("replay").stdout)
    assert "equals the stored one" in plain and "Altered" not in plain
    altered = runs.healthy("replay", "--at", "2099-01-01T00:00:00Z", "--exclude-node", "n000",
                           "--reason", "moved").stdout
    assert in_order(altered, "FAIL", "Altered", "as of 2099-01-01", "without n000 (moved)",
                    "the verdict changed from pass to fail")


@pytest.mark.parametrize("decision, start, failures", [
    ("--accept", "PASS xn--p1ai. (рф.)", {}), ("--reject", "FAIL", {"DNS19": "failure"})])
def test_a_review_shows_in_text_and_junit(runs, decision, start, failures):
    run = runs.review()
    assert problems(junit(run("report", "--format", "junit"))) == {"DNS19": "failure"}
    run("review", decision, "--by", "<operator>", "--reason", "looked")
    assert in_order(run.text(), start, "1 case was reviewed", "by <operator>", "looked",
                    "the measured verdict was review", "Review DNS19")
    report = run("report", "--format", "json").report
    covering = report["reviews"][-1]["digest"]
    assert in_order(run.text(), f"Digest {covering}", report["digest"])
    assert f"SHA-256 {covering}" in run("report", "--format", "html").stdout
    assert junit(run("report", "--format", "junit")).find(
        ".//property[@name='covering_digest']").get("value") == covering
    assert problems(junit(run("report", "--format", "junit"))) == failures


def test_a_campaign_starts_with_its_causes_worst_first(runs):
    assert in_order(runs.campaign().stdout, "3 zones: 1 fail, 1 review, 1 pass", "Cause 1",
                    "Zone lame.", "Cause 2", "Zone xn--p1ai. (рф.)", "fail lame.",
                    "review xn--p1ai.", "pass example.")
    assert in_order(runs.campaign("--verbose").stdout, "Cause 2", "Verdict Zone", "FAIL lame.",
                    "REVIEW xn--p1ai.", "PASS example.")


def test_junit_tells_a_failure_from_a_test_not_performed(runs):
    healthy, failing, not_performed = (junit(run("report", "--format", "junit")) for run in
                                       (runs.healthy, runs.failing, runs.not_performed))
    assert (problems(healthy), healthy.get("tests")) == ({}, "22")
    assert problems(not_performed) == {"Measurement": "error"}
    assert problems(failing) == {"DNS33": "failure"}
    assert in_order(failing.find(".//failure").text, HOSTILE_NSID, HOSTILE_NODE)


def test_a_replay_that_differs_is_a_failure_in_junit(runs):
    assert problems(junit(runs.healthy("replay", "--format", "junit"))) == {}
    root = junit(runs.healthy("replay", "--format", "junit", "--exclude-node", "n000",
                              "--reason", "moved"))
    assert problems(root) == {"Replay": "failure"}
    assert "n000: unavailable, was complete" in root.find(".//failure").text


def test_junit_has_a_suite_for_each_zone(runs):
    root = junit(runs.campaign("--format", "junit"))
    assert [suite.get("name") for suite in root] == ["example.", "xn--p1ai. (рф.)", "lame."]


@pytest.mark.parametrize("environment, coloured", [({}, True), ({"NO_COLOR": "1"}, False)])
def test_colour_is_for_terminals(runs, environment, coloured):
    ours, theirs = pty.openpty()
    subprocess.run([BUILD / "pdt-master", "report", runs.healthy.number, "--db", runs.master.db],
                   stdout=theirs, env=environment, check=True)
    first = os.read(ours, 100)
    os.close(ours)
    os.close(theirs)
    assert first.startswith(b"\x1b[1;32mPASS" if coloured else b"PASS")
    assert "\x1b" not in runs.healthy.text()


def test_instances_name_the_nodes_that_reached_them(runs):
    servers = {server["address"]: server for server in runs.healthy.result.report["servers"]}
    assert set(servers) == {*runs.first.addresses, *runs.second.addresses}
    for address in runs.first.addresses:
        server = servers[address]
        instances = {instance["nsid"]: instance["nodes"] for instance in server["instances"]}
        assert instances == {"syd1": runs.far_names(24),
                             "fra1": sorted(set(runs.names(24)) - set(runs.far_names(24)))}
        assert 0 < server["median_us"] <= server["p95_us"]


def test_a_dead_address_has_all_the_loss_and_no_round_trip(runs):
    for server in runs.no_quorum.result.report["servers"]:
        if server["names"] == ["ns2.lossy."]:
            assert server["lost"] == server["asked"] > 0 and server["median_us"] is None
        else:
            assert server["lost"] < server["asked"]


def test_an_intercepted_node_is_flagged_and_the_verdict_stands(lab, runs):
    def set_ra(query):
        response = query.forward()
        response.flags |= dns.flags.RA
        return response

    servers = [Nsd(lab.host(name)) for name in ("true1", "true2")]
    zone = Zone("intercepted", servers)
    publish(zone)
    addresses = [address for server in servers for address in server.addresses]
    Responder(lab.site("middlebox", addresses, runs.hosts[1:2]), servers[0], set_ra)
    run = runs.run([zone], runs.fleet(3), "--min-nodes", "3", "--cases", "DNS33")
    assert run.result.verdict == "pass"
    assert {name: node["flags"] for name, node in run.result.nodes.items() if node["flags"]} == {
        "n001": ["intercepted"]}
    assert "Intercepted n001:" in flowed(run.text())

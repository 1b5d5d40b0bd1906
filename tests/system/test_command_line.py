"""Usage, help, exit codes and what a terminal shows."""

import os
import pty
import re
import shutil
import subprocess

import dns.rcode
import dns.rrset
import pytest

from lab import Responder, Zone, publish
from lab.isolation import with_resolver
from lab.paths import BUILD, ROOT
from lab.zone import Layout

pytestmark = pytest.mark.sanitized

COMMANDS = ("check ask run verify change watch replay report runs answers diff export review "
            "prune nodes cases").split()
ARGUMENTS = {"runs": [], "prune": [], "nodes": [], "ask": ["example", "--nodes", "absent"]}
FLAG_FORM = ("run", "example", "--ns", "ns1.example/198.19.0.1")


@pytest.fixture(scope="module")
def zone(nsd):
    zone = Zone("plain", [nsd])
    publish(zone)
    return zone


def test_version_and_overview(master):
    assert re.fullmatch(r"pdt-master \d+\.\d+\.\d+ \(.*\)\n", master("--version").stdout)
    assert re.findall(r"^  (\w+) +[A-Z]", master("--help").stdout, re.M) == COMMANDS
    assert (master().code, master().stdout) == (2, "")


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help_whose_examples_use_its_own_options(master, command):
    result = master(command, "--help")
    options, examples = result.stdout.split("Options:")[1].split("Examples:")
    own = [line for line in examples.splitlines() if line.startswith(f"  pdt-master {command}")]
    assert result.code == 0 and own and master("help", command).stdout == result.stdout
    assert set(re.findall(r" --[\w-]+", " ".join(own))) <= set(re.findall(r" --[\w-]+", options))


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_offers_exactly_the_formats_that_it_takes(master, command):
    offer = re.search(r"--format FORMAT +(.*)", master(command, "--help").stdout)
    for name in ("text", "json", "html", "junit"):
        # There is no such store, node list or zone file, so nothing is measured.
        refusal = master(command, *ARGUMENTS.get(command, ["./absent"]), "--format", name).stderr
        assert ("--format" not in refusal) == bool(offer and name in offer[1]), refusal


@pytest.mark.parametrize("arguments, cause", [
    (("measure",), "unknown command 'measure'"),
    (("--db", "x", "runs"), "options follow the command"),
    (("runs", "--at", "now"), "unknown option --at"),
    (("runs", "--form", "json"), "perhaps --format"),
    (("nodes", "--known_hosts=x"), "perhaps --known-hosts"),
    (("replay", "e.db"), "name the store with --db"),
    (("verify", "zone", "--ds", "1", "13", "2", "AB"), "or a DS record in quotes"),
    ((*FLAG_FORM, "--local", "--ds", "other. IN DS 1 13 2 AB"), "DS of other., not of example."),
    (("verify", "zone", "--ds", "1 13 2 AB x. DS 1 13 2 " + "AB" * 32), "--ds 1 13 2 AB"),
    (("verify", "zone", "--at", "2030-02-30"), "not an RFC 3339 time"),
    (("runs", "--db"), "--db needs a value"),
    (("runs", "--db="), "--db: the value is empty"),
    (("runs", "--format", "html"), "text or json"),
    (("runs", "1"), "unexpected argument '1'"),
    (("replay",), "too few arguments"),
    (("replay", "1", "--at", "2030-02-30T00:00:00Z"), "not an RFC 3339 time"),
    (("review", "1", "--accept", "--reject"), "either --accept or --reject"),
    (("review", "1", "--accept", "--by", " ", "--reason", "x"), "--by: the value is empty"),
    (("review", "1", "--accept", "--reason", "x"), "needs --by"),
    (("replay", "1", "--exclude-node", "x", "--reason", " "), "--reason: the value is empty"),
    (("replay", "1", "--expect-digest", "00", "--expect-digest", "01"), "only once"),
    (("nodes", "--nodes", "a", "--nodes", "b"), "--nodes: give it only once"),
    (("runs", "--db", "a", "--db", "b"), "--db: give it only once"),
    (("diff", "1", "--db", "a", "--db", "b", "--db", "c"), "to diff twice"),
    (("prune",), "give --keep N, --before TIME or both"),
    (("prune", "--keep", "-1"), "not a number of runs"),
    (("prune", "--before", "yesterday"), "not an RFC 3339 time"),
    ((*FLAG_FORM, "--local", "--suite", "all"), "not pdt, rst or zone"),
    ((*FLAG_FORM, "--local", "--quiet", "--verbose"), "either --quiet or --verbose"),
    (("export", "1", "-"), "name a file"),
    (("cases", "DNS22"), "no case or group is called 'DNS22'"),
    (FLAG_FORM, "either --nodes FILE or --local"),
    ((*FLAG_FORM, "--local", "--nodes", "x"), "either --nodes FILE or --local"),
    ((*FLAG_FORM, "--local", "--identity", "x"), "--local uses no SSH"),
    ((*FLAG_FORM, "--local", "other"), "takes one ZONE"),
    ((*FLAG_FORM, "--local", "--cases", ","), "list of cases is empty"),
    ((*FLAG_FORM, "--local", "--min-nodes", "0"), "--min-nodes: '0' is not a number from 1"),
    ((*FLAG_FORM, "--local", "--query-timeout", "7,5"), "not a number of seconds"),
    ((*FLAG_FORM, "--local", "--query-timeout", "nan"), "not a number of seconds"),
    ((*FLAG_FORM, "--local", "--no-ipv4"), "leaves no address of example. to ask"),
    ((*FLAG_FORM, "--local", "--no-ipv4", "--no-ipv6"), "nothing to test"),
    ((*FLAG_FORM, "--local", "--subdomain", "nic.other"), "not a name below the zone"),
    ((*FLAG_FORM, "--local", "--subdomain", "example."), "not a name below the zone"),
    ((*FLAG_FORM, "--local", "--recursion-name", "www.example"), "inside the zone"),
    ((*FLAG_FORM, "--local", "--output", "absent/report"), "cannot write absent/report"),
    ((*FLAG_FORM, "--local", "--output", "pdt.db"), "would overwrite"),
    (("run", "example", "--ns", "unknown.test", "--local"), "unknown.test. has no address"),
])
def test_bad_usage_exits_2_with_its_cause_and_leaves_no_store(master, arguments, cause):
    result = master(*arguments)
    assert (result.code, result.stdout) == (2, "") and cause in result.stderr
    assert not master.db.exists()


def test_the_output_never_replaces_a_store_or_an_input(master, zone):
    arguments = master.run_arguments(zone, None)
    master(*arguments)
    master("export", "1", "kept.db")
    kept = {path: path.read_bytes() for path in master.directory.iterdir()}
    for path in kept:
        assert master(*arguments, "--output", path).code == 2
    assert master("report", "9", "--output", "kept.txt").code == 2
    assert {path: path.read_bytes() for path in master.directory.iterdir()} == kept


def test_the_output_never_replaces_a_key_standard_input_or_the_journal(lab, master, zone):
    key, hosts = (shutil.copy(path, master.directory) for path in (lab.identity, lab.known_hosts))
    fleet = master.fleet_arguments(["pdt@127.0.0.1:1"], "--identity", key, "--known-hosts", hosts)
    (master.directory / "piped").write_text(zone.delegation())
    kept = {path: path.read_bytes() for path in master.directory.iterdir()}
    results = [master("nodes", *fleet, "--output", key),
               master("nodes", *fleet, "--output", hosts),
               master("run", "piped", "--local", "--output", "pdt.db-journal"),
               master("run", "-", "--local", "--output", "piped",
                      prefix=["sh", "-c", '"$@" <piped', "sh"])]
    assert all(result.code == 2 and "would overwrite" in result.stderr for result in results)
    assert {path: path.read_bytes() for path in master.directory.iterdir()} == kept


def test_a_report_of_several_runs_is_whole_or_absent(master, zone):
    master.run(zone, None)
    for options in ("--format", "junit"), ("--format", "html", "--output", "all.html"):
        result = master("report", "1", "2", *options)
        assert (result.code, result.stdout) == (2, "")
    assert not (master.directory / "all.html").exists()


def test_a_digest_that_cannot_be_shown_is_an_error(master, zone):
    master.run(zone, None)
    result = master("export", "1", "kept.db", prefix=["sh", "-c", '"$@" >/dev/full', "sh"])
    assert result.code == 2 and "No space left" in result.stderr


@pytest.fixture
def stored(master):
    shutil.copy(ROOT / "tests/system/fixtures/store-d0ccf04.db", master.db)
    return master


def test_a_replay_at_a_date_names_the_verdict_that_was_measured(stored):
    result = stored("replay", "3", "--at", "2090-01-01")
    assert result.stdout == stored("replay", "3", "--at", "2090-01-01T00:00:00Z").stdout
    assert result.code == 1 and "the measured verdict was review" in " ".join(result.stdout.split())


def test_a_store_given_as_a_run_gets_a_hint(stored):
    for name in ("pdt.db", stored.db):
        assert "name it with --db" in stored("replay", name).stderr


@pytest.mark.parametrize("name, options, suggested", [
    ("r.html", (), ["html"]), ("r.XML", (), ["junit"]), ("r.json", (), ["json"]),
    ("r.txt", (), []), ("r.html", ("--format", "text"), [])])
def test_the_outputs_name_only_suggests_a_format(stored, name, options, suggested):
    result = stored("report", "1", "--output", name, *options)
    assert re.findall(r"--format (\w+)", result.stderr) == suggested
    assert (stored.directory / name).read_text() == stored("report", "1").stdout


@pytest.mark.parametrize("tag, case", [
    ("DNS35_NO_DS", "DNS35"), ("content01_unsigned", "CONTENT01"),
    ("DS11_DS_BUT_UNSIGNED_ZONE", "DNSSEC11")])
def test_cases_explains_one_tag(master, tag, case):
    found = master("cases", tag, "--format", "json").report
    assert (found["id"], [each["tag"] for each in found["tags"]]) == (case, [tag.upper()])
    assert tag.upper() in master("cases", tag).stdout


@pytest.mark.parametrize("form", [
    "{}", "DS {}", "IN DS {}", "plain. IN DS {}", "PLAIN.\t60\tin\tds\t{}", "@ 60 DS (\n{} )"])
def test_a_ds_may_be_given_as_zone_text(master, zone, form):
    name, addresses = next(iter(zone.nameservers.items()))
    flags = "run", "plain", "--ns", f"{name}/{addresses[0]}", "--local", "--cases", "DNS16", "--ds"
    master(*flags, zone.ds[0].replace(" ", ",", 3))
    master(*flags, form.format(zone.ds[0]))
    first, second = master("report", "1-2", "--format", "json").reports
    assert first["delegation"] == second["delegation"]


def test_lists_of_cases_add_up(master, zone):
    assert set(master.run(zone, None, "--cases", "dns16", "--cases", "dns21").outcomes) == {
        "DNS16", "DNS21"}


def test_the_name_that_dns21_asked_for_is_reported_and_compared(master, zone):
    master.run(zone, None)
    second = master.run(zone, None, "--recursion-name", "other.test").report
    assert second["delegation"]["recursion_name"] == "other.test."
    assert "--recursion-name other.test." in master("diff", "1", "2").stdout


def test_a_report_that_cannot_be_written_is_an_error_and_the_run_is_kept(master, zone):
    result = master.run(zone, None, "--output", "/dev/full")
    assert result.code == 2 and "No space left" in result.stderr
    assert master("report", "last").code == 0


def test_the_flag_form_gives_what_the_file_gives(master, zone):
    flags = [word for name, addresses in zone.nameservers.items() for address in addresses
             for word in ("--ns", f"{name}/{address}")]
    by_flags = master("run", "PLAIN", *flags, "--ds", zone.ds[0].replace(" ", ",", 3), "--local",
                      "--format", "json").report
    by_file = master.run(zone, None).report
    assert by_flags["verdict"] == "pass"
    assert (by_flags["delegation"], by_flags["cases"]) == (by_file["delegation"], by_file["cases"])


@pytest.mark.parametrize("rcode, code", [(dns.rcode.NOERROR, 0), (dns.rcode.SERVFAIL, 2)])
def test_a_look_up_that_fails_for_one_family_is_not_taken_for_its_absence(lab, master, nsd,
                                                                          rcode, code):
    zone = Zone(f"glueless{code}", [nsd], layout=Layout.OUTSIDE)
    publish(zone)
    name, = zone.nameservers

    def script(query):
        response = query.response()
        if query.type == "A":
            response.answer.append(dns.rrset.from_text(name, 60, "IN", "A", nsd.addresses[0]))
        else:
            response.set_rcode(rcode)
        return response

    resolver = Responder(lab.host(f"resolver{code}"), nsd, script)
    result = master("run", zone.name, "--ns", name, "--ds", zone.ds[0].replace(" ", ",", 3),
                    "--local", prefix=with_resolver(master.directory, resolver.addresses[0]))
    assert (result.code, "SERVFAIL" in result.stderr) == (code, code == 2)


@pytest.mark.parametrize("options", [("--query-timeout", "5"), ("--no-ipv4",), ("--no-ipv6",)])
def test_a_departure_from_the_specification_is_stored_and_shown(master, zone, options):
    master.run(zone, None, *options)
    report = master("report", "last", "--format", "json").report
    assert report["conforming"] is False
    assert any(departure.startswith(" ".join(options)) for departure in report["departures"])


def test_a_campaign_exits_with_its_gravest_verdict(master, zone, nsd, knot):
    stale = Zone("stale", [nsd, knot])
    unanchored = Zone("unanchored", [nsd], ds=[])
    nsd.serve(stale, unanchored)
    knot.serve(stale.variant(serial=1))
    unrouted = Zone("unrouted", [], nameservers={"ns.unrouted.": ["192.0.2.1", "3fff::1"]})
    result = master.run([zone, stale, unanchored, unrouted], None)
    assert [report["verdict"] for report in result.reports] == [
        "pass", "review", "fail", "not-performed"]
    assert [result.code, *(master("report", runs).code for runs in ("1-3", "1-2", "1"))] == [
        3, 1, 4, 0]


def on_terminal(master, arguments, **environment):
    ours, theirs = pty.openpty()
    with subprocess.Popen([BUILD / "pdt-master", *arguments], cwd=master.directory, stdout=theirs,
                          stderr=theirs, env=os.environ | {"TERM": "xterm"} | environment):
        os.close(theirs)
        shown = b""
        with open(ours, "rb", buffering=0) as terminal, pytest.raises(OSError):
            while True:
                shown += terminal.read(4096)
    return shown.decode()


def test_a_terminal_gets_progress_and_colour_and_a_pipe_neither(lab, master, nsd):
    slow = Responder(lab.host("slow"), nsd,
                     lambda query: None if query.name == "example.com." else query.forward())
    zone = Zone("watched", [slow])
    nsd.serve(zone)
    arguments = master.run_arguments(zone, None, "--format", "text", "--query-timeout", "1")
    colour = re.compile(r"\x1b\[[\d;]*m")

    shown = on_terminal(master, arguments, NO_COLOR="")
    assert "0/1 nodes done" in shown and colour.search(shown)
    shown = on_terminal(master, arguments, NO_COLOR="1")
    assert "0/1 nodes done" in shown and not colour.search(shown)
    piped = master(*arguments)
    assert piped.stderr == "" and "\x1b" not in piped.stdout


@pytest.mark.parametrize("names, ids", [
    (("dns-nameserver10", "dnssec-10", "zone07"), ["DNSSEC10", "NAMESERVER10", "ZONE07"]),
    (("dnssec-03", "dnssec-91"), ["DNSSEC03", "dnssec-91"]),
    (("resolver",), [f"RESOLVER0{number}" for number in range(1, 6)] + ["CHAIN01"]),
])
def test_cases_go_by_either_spelling(master, names, ids):
    assert [case["id"] for case in master("cases", *names, "--format", "json").reports] == ids


def test_rst_has_49_cases_and_zone_all_of_zonemasters(master):
    rst, zone, zonemaster, resolver = (
        {case["id"] for case in master("cases", *words, "--format", "json").reports}
        for words in (("--suite", "rst"), ("--suite", "zone"), ("zonemaster",), ("resolver",)))
    assert (len(rst), len(zonemaster & rst)) == (49, 44)
    assert zone == zonemaster | resolver and zonemaster >= {"DNSSEC15", "ZONE11"}

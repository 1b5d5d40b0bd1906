"""A provider's day: 30 TLDs on one back end, from the campaign to the retest."""

import json
import re
import shutil
import sqlite3
import time
from dataclasses import dataclass
from urllib.parse import unquote, urlparse
from xml.etree import ElementTree

import pytest

from lab import Knot, Master, Nsd, Zone

NAMES = [f"tld{number:02}" for number in range(1, 31)]
EXPIRED, WRONG_DS, LAME = "tld07.", "tld15.", "tld23."
BY = ("--by", "Ann <b>", "--reason", "agreed & filed")


@dataclass
class Day:
    """Its store has the morning's campaign alone."""

    master: Master
    fleet: list
    servers: list
    sound: list[Zone]
    text: str

    def run(self, master, *arguments):
        return master("run", *arguments, *self.fleet)

    def copy(self, directory):
        shutil.copy(self.master.db, directory)
        return Master(directory, self.master.lab)


@pytest.fixture(scope="module")
def day(lab, tmp_path_factory):
    """Each zone has names of its own for the three servers. The third server lacks TCP."""
    master = Master(tmp_path_factory.mktemp("day"), lab)
    servers = [Nsd(lab.host("back1")), Knot(lab.host("back2")), Nsd(lab.host("back3"))]
    sound = [Zone(name, servers) for name in NAMES]
    then = int(time.time()) - 86400
    served = [zone.variant(inception=then - 86400, expiration=then) if zone.name == EXPIRED
              else zone for zone in sound]
    for server in servers:
        server.serve(*(zone for zone in served if (zone.name, server) != (LAME, servers[0])))
    for zone in sound:
        text = zone.delegation()
        if zone.name == WRONG_DS:
            text = re.sub(r"(?i)[0-9a-f]{64}", "ab" * 32, text)
        (master.directory / f"{zone.name}zone").write_text(text)
    fleet = master.fleet_arguments(lab.nodes(2), "--min-nodes", "2")
    with servers[2].host.refuse_tcp(53):
        result = master("run", *(f"{name}.zone" for name in NAMES), *fleet, "--sample", "1")
    assert result.code == 1, result
    return Day(master, fleet, servers, sound, result.stdout)


@pytest.fixture
def own(day, tmp_path):
    """A master with a copy of the day's store."""
    return day.copy(tmp_path)


def flowed(text):
    return " ".join(text.split())


def zones_of(text, label):
    return re.findall(rf"^{label} .*\n(?: {{13}}.*\n)*  Zones? +(all \d+|.*?\.)(?: \(|$)",
                      text, re.M)


def show(master, run):
    return master("report", run, "--format", "json")


def error_tags(result):
    return sorted(result.tags(None, "ERROR"))


def test_four_causes_are_on_one_screen_each_with_its_zones(day):
    lines = day.text.splitlines()
    assert lines[0] == "30 zones: 30 fail"
    assert len(lines) <= 23 and max(map(len, lines)) <= 80
    assert zones_of(day.text, "Cause") == ["all 30", EXPIRED, WRONG_DS, LAME]
    assert day.text.count("no answer over TCP") == 1
    assert all(address in day.text for address in day.servers[2].addresses)


@pytest.mark.soak
@pytest.mark.parametrize("suite", ["rst", "zone"])
def test_the_other_suites_have_each_fault_once_too(day, master, suite):
    with day.servers[2].host.refuse_tcp(53):
        result = day.run(master, *(day.master.directory / f"{name}.zone" for name in NAMES),
                         "--suite", suite, "--verbose")
    summary = result.stdout.split("\nVerdict")[0]
    assert summary.count("no answer over TCP") == 1
    assert sorted(set(zones_of(summary, "Cause"))) == ["all 30", EXPIRED, WRONG_DS, LAME]


def test_verbose_adds_every_fix_and_every_run(day):
    text = flowed(day.master("report", "campaign", "--verbose").stdout)
    for report in show(day.master, "campaign").reports:
        assert report["digest"] in text and report["causes"][0]["fix"] in text


def test_one_sort_of_fault_at_two_servers_is_two_causes(lab, master):
    knot, nsd = Knot(lab.host("side1")), Nsd(lab.host("side2"))
    zones = [Zone(name, [knot, nsd]) for name in ("left", "right", "left2")]
    knot.serve(zones[1])
    nsd.serve(zones[0], zones[2])
    text = master.run(zones, None, "--format", "text", "--cases", "pdt").stdout
    assert zones_of(text, "Cause") == ["left., left2.", "right."]


@pytest.mark.parametrize("width", [1280, 390])
def test_the_page_leads_with_the_causes_and_clips_nothing(day, browser, tmp_path, width):
    day.master("report", "campaign", "--format", "html", "--output", tmp_path / "all.html")
    browser.open(tmp_path / "all.html", width=width)
    assert [text.split()[0] for text in browser.each("#index .cause dd:first-of-type")] == [
        "all", EXPIRED, WRONG_DS, LAME]
    grid = browser.each("#index tbody tr", "[...e.querySelectorAll('th, .mark')]"
                                           ".map(cell => cell.innerText.trim())")
    own = {EXPIRED: "2", WRONG_DS: "3", LAME: "4"}
    assert grid == [[f"{name}.", "1", *(mark if own.get(f"{name}.") == mark else ""
                                        for mark in "234")] for name in NAMES]
    assert max(browser.each("#index *", "e.getBoundingClientRect().right")) <= width
    assert not any(browser.each("#index :is(td, th)", "e.scrollWidth > e.clientWidth"))


def test_each_applicant_gets_a_report_of_its_own_zone_alone(day, own):
    result = own("report", "campaign", "--format", "html", "--output-dir", "out/today")
    folder = own.directory / "out/today"
    assert (result.code, result.stdout) == (1, "")
    assert sorted(path.name for path in folder.iterdir()) == [
        "index.html", *(f"{name}.html" for name in NAMES)]
    assert set(re.findall(r"tld\d\d", (folder / "tld07.html").read_text())) == {"tld07"}
    assert re.findall(r'href="(.*?)"', (folder / "index.html").read_text()) == [
        f"{name}.html" for name in NAMES]


def test_no_zones_name_leaves_the_folder_or_takes_anothers_file(day, master):
    long = ".".join(["a" * 60] * 3 + ["b" * 40])
    names = [".", "root", "index", "0/25.2.0.192.in-addr.arpa", "last", "7", long, "root"]
    for name in names:
        master("run", name, "--ns", f"ns.test/{day.servers[0].addresses[0]}", "--local",
               "--cases", "DNS16")
    assert master("report", "1-last", "--format", "html", "--output-dir", "out").code == 1
    folder = master.directory / "out"
    links = [unquote(urlparse(link).path)
             for link in re.findall(r'href="(.*?)"', (folder / "index.html").read_text())]
    assert links == ["@root.html", "root@2.html", "%69ndex.html",
                     "0%2F25.2.0.192.in-addr.arpa.html", "last.html", "7.html",
                     f"{long[:200]}@7.html", "root@8.html"]
    assert {path.name for path in folder.iterdir()} == {"index.html", *links}
    assert [show(master, name).report["run"] for name in (".", "ROOT", names[3], "last.", "7.")
            ] == [1, 8, 4, 5, 6]


def test_a_zones_file_never_replaces_an_input(day, own):
    (own.directory / "tld01.txt").write_text(day.sound[0].delegation())
    result = day.run(own, "tld01.txt", "--output-dir", ".")
    assert result.code == 2 and "would overwrite" in result.stderr
    assert (own.directory / "tld01.txt").read_text() == day.sound[0].delegation()


def test_every_command_takes_a_zones_name_and_campaign(own):
    assert [report["run"] for report in show(own, "tld07,3-4,TLD07.").reports] == [7, 3, 4]
    assert own.replay(run="tld09").report["run"] == 9
    assert {each["name"] for each in own("answers", "campaign", "--name", "NIC.tld09", "--format",
                                         "json").reports} == {"nic.tld09."}
    for arguments, cause in [(("report", "absent"), "none of the zone absent."),
                             (("answers", "tld09", "--name", "x.tld08"), "no such name"),
                             (("answers", "campaign", "--name", "x.test"), "no such name"),
                             (("replay", "1-2", "--expect-digest", "00"), "of one run"),
                             (("diff", "campaign"), "no run has an earlier one")]:
        result = own(*arguments)
        assert (result.code, result.stdout) == (2, "") and cause in result.stderr


def test_a_later_check_is_not_the_campaign(day, own):
    own("check", day.master.directory / "tld01.zone", "--cases", "DNS16", "--db", own.db,
        *day.fleet)
    assert show(own, "tld01").report["run"] == 31
    assert [report["run"] for report in show(own, "campaign").reports] == list(range(1, 31))


def test_several_runs_are_exported_and_replayed(own):
    digests = [report["digest"] for report in show(own, "6-8").reports]
    assert re.findall(r"digest (\w+)", own("export", "6-8", "three.db").stdout) == digests
    again = own("replay", "campaign", "--db", "three.db")
    assert again.code == 1 and flowed(again.stdout).count("equals the stored one") == 1
    assert own("export", "6-8", "--output-dir", "each").code == 0
    alone = own.replay("--db", "each/tld07.db", run="campaign").report
    assert alone["digest"] == digests[1]
    assert "nothing was exported" in own("export", "5-6", "--output-dir", "each").stderr
    assert not (own.directory / "each/tld05.db").exists()


def test_a_replay_that_differs_says_first_whether_the_verdict_changed(own):
    text = own("replay", "tld01", "--exclude-node", min(show(own, "1").nodes), "--reason", "x")
    assert "Replay the verdict changed from fail to not-performed" in flowed(text.stdout)
    text = own("replay", "tld01", "--at", "2099-01-01T00:00:00Z")
    assert "Replay the verdict is unchanged, fail," in flowed(text.stdout)


def test_the_failures_are_retested_and_compared_in_one_diff(day, own):
    own("review", "tld01", "--waive", ",".join(error_tags(show(own, "tld01"))), *BY)
    again = day.run(own, "--retest", "1-2,tld07,tld15,tld23", "--format", "json")
    assert {report["zone"]: report["verdict"] for report in again.reports} == {
        "tld02.": "pass", EXPIRED: "fail", WRONG_DS: "fail", LAME: "fail"}
    for report in again.reports:
        first = show(own, str(int(report["zone"][3:5]))).report
        assert all(report[key] == first[key] for key in ("delegation", "inputs"))
    own.assert_replays(again)

    text = own("diff", "campaign").stdout
    assert "fail -> pass tld02. fail -> fail tld07., tld15., tld23." in flowed(text)
    assert zones_of(text, "gone") == ["all 4"] and zones_of(text, "new") == []
    assert own("diff", "1-30", "campaign").stdout == text
    pairs = own("diff", "campaign", "--format", "json").reports
    assert [(each["before"]["run"], each["after"]["run"]) for each in pairs] == [
        (2, 31), (7, 32), (15, 33), (23, 34)]

    nothing = day.run(own, "--retest", "2,31")
    assert (nothing.code, nothing.stdout) == (0, "") and show(own, "last").report["run"] == 34


def test_a_retest_keeps_what_was_tested_unless_it_is_told_otherwise(day, master):
    day.run(master, day.master.directory / "tld07.zone", "--cases", "DNS16,DNS17,DNS21",
            "--recursion-name", "other.test")
    same = day.run(master, "--retest", "last", "--format", "json")
    assert set(same.outcomes) == {"DNS16", "DNS17", "DNS21"}
    assert same.report["delegation"]["recursion_name"] == "other.test."
    fewer = day.run(master, "--retest", "last", "--cases", "-DNS17", "--format", "json")
    assert set(fewer.outcomes) == {"DNS16", "DNS21"}


def test_a_waiver_changes_the_verdict_and_nothing_that_was_measured(day, master):
    day.run(master, day.master.directory / "tld15.zone")
    measured = show(master, "1")
    first, *rest = error_tags(measured)
    assert rest and "is now fail" in master("review", "1", "--waive", first.lower(), *BY).stdout
    master("review", "tld15", "--waive", ",".join(rest), *BY)

    waived = show(master, "1")
    assert (waived.code, waived.verdict, waived.report["measured_verdict"]) == (0, "pass", "fail")
    assert all(waived.report[key] == measured.report[key] for key in ("cases", "digest"))
    assert [(each["decision"], each["tag"]) for each in waived.report["reviews"]] == [
        ("waive", tag) for tag in (first, *rest)]
    assert f"{first} is waived" in waived.report["departures"]
    assert master("runs", "--format", "json").report["verdict"] == "pass"
    assert master.replay().code == 0
    assert master.replay("--expect-digest", measured.report["digest"]).code == 1
    assert master.replay("--expect-digest", waived.report["reviews"][0]["digest"]).code == 1
    junit = ElementTree.fromstring(master("report", "1", "--format", "junit").stdout)
    assert junit.get("failures") == "0"
    for text in (master("report", "1").stdout, "".join(junit.itertext())):
        assert re.search(f"Waived {first} by Ann <b> at .*: agreed & filed", flowed(text))
    assert "by Ann &lt;b&gt;" in master("report", "1", "--format", "html").stdout

    master("review", "1", "--reject", *BY)
    back = show(master, "1")
    assert (back.code, back.report["departures"]) == (1, measured.report["departures"])
    with sqlite3.connect(master.db) as store:
        store.execute("UPDATE review SET decision = 'waive OTHER' WHERE position = 1")
    assert "does not match its digest" in show(master, "1").stderr


def test_a_waived_warning_that_is_taken_back_warns_again(day, master):
    profile(master, {"PDT": {tag: "WARNING" for tag in error_tags(show(day.master, "tld15"))}},
            {"DNSSEC": {tag: "WARNING" for tag in error_tags(show(day.master, "tld15"))}})
    run = day.run(master, day.master.directory / "tld15.zone", "--profile", "profile.json",
                  "--format", "json")
    assert run.verdict == "warning"
    tags = ",".join(run.tags(None, "WARNING"))
    assert "is now pass" in master("review", "1", "--waive", tags, *BY).stdout
    assert "is now warning" in master("review", "1", "--reject", *BY).stdout


def test_a_campaign_shows_its_waivers_in_place_of_their_cause(own):
    tags = sorted(show(own, "tld01").tags(None, "ERROR", "WARNING"))
    wrong = own("review", "campaign", "--waive", tags[0], "--waive", "DNS16_TYPO", *BY)
    assert wrong.code == 2 and "DNS16_TYPO" in wrong.stderr
    assert "reviews" not in show(own, "1").report
    own("review", "1-3", "--waive", ",".join(tags), *BY)
    text = own("report", "1-4").stdout
    assert text.startswith("4 zones: 1 fail, 3 pass") and zones_of(text, "Cause") == ["tld04."]
    assert f"Waived in tld01., tld02., tld03.: {tags[0]} by Ann <b>" in flowed(text)


def profile(master, *modules):
    levels = {name: tags for module in modules for name, tags in module.items()}
    (master.directory / "profile.json").write_text(json.dumps({"test_levels": levels}))


def test_a_profile_is_stored_with_the_run_and_is_a_departure(day, master):
    profile(master, {"DNSSEC": {"DS03_NO_NSEC3": "CRITICAL", "DS99_UNKNOWN": "ERROR"}},
            {"ZONE": {"DURATION_OK": "ERROR"}})
    plain = day.run(master, day.master.directory / "tld01.zone", "--format", "json")
    raised = day.run(master, day.master.directory / "tld01.zone", "--format", "json",
                     "--profile", "profile.json")
    assert (plain.code, raised.code, error_tags(raised)) == (0, 1, ["DS03_NO_NSEC3"])
    assert "lacks 2 of its tags" in raised.stderr
    assert len(raised.report["causes"]) == 1
    assert "--profile" in raised.report["departures"][-1]

    other = master.replay("--profile", "profile.json", run="1").report
    assert (other["verdict"], other["replay"]["altered"]) == ("fail", True)
    assert not master.replay("--profile", "profile.json").report["replay"]["altered"]
    (master.directory / "profile.json").unlink()
    master.assert_replays(raised)
    assert day.run(master, "--retest", "last").code == 1


@pytest.mark.parametrize("text, cause", [
    ('{"net": {}}', "needs test_levels"),
    ('// ours\n{"test_levels": {}}', "p.json:1: bad JSON"),
    ('{"test_levels": {"DNS16_NO_RRSIG": "INFO"}}', "is no module"),
    ('{"test_levels": {"PDT": {\n"DNS16_NO_RRSIG": "FATAL"}}}', "p.json:2: the level of"),
    ('{"test_levels": {"PDT": {"DNS16_TYPO": "INFO"}}}', "no tag that this version has"),
    ("test_levels:\n PDT: {DNS16_NO_RRSIG: INFO}\n DNS: {DNS16_NO_RRSIG: ERROR}", "another level"),
])
def test_a_wrong_profile_names_its_fault(master, text, cause):
    name = "p.json" if text.endswith("}}") else "p.yaml"
    (master.directory / name).write_text(text)
    result = master("replay", "1", "--profile", name)
    assert result.code == 2 and cause in result.stderr


def test_cases_can_be_left_out(day, master):
    def judged(*cases):
        return set(day.run(master, day.master.directory / "tld01.zone", "--format", "json",
                           *cases).outcomes)

    every = judged()
    assert judged("--cases", "-dns21", "--cases=-DNS35") == every - {"DNS21", "DNS35"}
    assert judged("--cases", "-DNS21,pdt") == {case for case in every - {"DNS21"}
                                               if re.fullmatch(r"DNS\d+", case)}
    assert set(master.replay("--cases", "-DNS16", run="2").outcomes) == every - {
        "DNS16", "DNS21", "DNS35"}


@pytest.fixture
def configured(day, master):
    """Runs a command with a configuration in its default place."""
    folder = master.directory / "home/.config/pdt-dns"
    folder.mkdir(parents=True)
    options = dict(zip(day.fleet[::2], day.fleet[1::2]))
    shutil.copy(options.pop("--nodes"), folder / "fleet #1")
    lines = ["# For next time", 'nodes = "fleet #1"  # beside this file', "db=../kept.db",
             "cases = DNS16", "cases = DNS17", "format = junit", "verbose = no",
             "tsig-key = absent",
             *(f"{name[2:]} = {value}" for name, value in options.items())]
    (folder / "config").write_text("\r\n".join(lines))
    return lambda *arguments, **variables: master(
        *arguments, env={"HOME": str(master.directory / "home"), "PATH": "/usr/bin", **variables})


def test_the_configuration_keeps_the_fleet_the_key_and_the_store(day, master, configured):
    zone = day.master.directory / "tld01.zone"
    assert ElementTree.fromstring(configured("run", zone).stdout).get("tests") == "3"
    assert (master.directory / "home/.config/kept.db").exists() and not master.db.exists()
    assert "tld01." in configured("runs").stdout
    assert not configured("replay", "tld01", "--format", "json").report["replay"]["altered"]

    local = configured("run", zone, "--local", "--cases", "DNS21", "--format", "json",
                       "--agent-command", f"{master.program.parent}/pdt-agent session "
                                          "--allow 198.18.0.0/15 --allow 2001:db8::/32")
    assert (local.code, set(local.nodes), set(local.outcomes)) == (0, {"local"}, {"DNS21"})


def test_no_configuration_is_read_from_the_current_directory(master, configured):
    (master.directory / "pdt-dns").mkdir()
    for path in ("config", "pdt-dns/config"):
        (master.directory / path).write_text("db = here.db\n")
    assert "kept.db" in configured("runs", XDG_CONFIG_HOME=".").stderr
    assert "pdt.db" in configured("runs", HOME="home").stderr
    assert "pdt.db" in configured("runs", "--no-config").stderr
    assert "here.db" in configured("runs", XDG_CONFIG_HOME=str(master.directory)).stderr
    assert "pdt-dns/here.db" in configured("runs", "--config", "pdt-dns/config").stderr


@pytest.mark.parametrize("text, cause", [
    ("\n\nnode-list = x", "c:3: unknown option 'node-list'"),
    ("known_hosts = x", "c:1: unknown option 'known_hosts'; perhaps known-hosts"),
    ("config = other", "c:1: unknown option 'config'"),
    ("db x.db", "a line is OPTION = VALUE"),
    ("db =", "c:1: db: it needs '=' and a value"),
    ("db = a\ndb = b", "c:2: db: give it only once"),
    ("local = perhaps", "not yes or no"),
    ("format = pdf", "c:1: format: 'pdf' is not text"),
])
def test_a_wrong_configuration_names_its_line(master, text, cause):
    (master.directory / "c").write_text(text)
    result = master("runs", "--config", "c")
    assert result.code == 2 and cause in result.stderr
    assert master("runs", "--config", "c", "--help").code == 0

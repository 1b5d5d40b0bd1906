"""How each output shows causes. The zones are those of one campaign with the stand-in's nodes."""

from functools import cache

import pytest

from lab import Master, Nsec3
from scenarios.keys import KSK, SPARE_KSK, SPARE_ZSK, ZSK
from scenarios.language import (DAY, FAULTY, NOW, SECOND_LEVEL, SITE, Scenario, drop, ds_of, refuse,
                                serve, when)
from scenarios.stand_in import NODES
from scenarios.world import Internet, World
from test_reports import flowed, in_order, junit, validate

SERVERS = [f"ns{number}" for number in range(1, 5)]
MANY_NODES = NODES + [f"n{number}" for number in range(21, 151)]
LAME = when("", refuse, server="ns3")
EXPIRE = serve(inception=NOW - 9 * DAY, expiration=NOW - DAY)
EXPIRED = when("", EXPIRE, **FAULTY)
ONE_FAULT = {
    "lame": {"faults": [LAME]},
    "expired": {"faults": [EXPIRED]},
    "wrong-ds": {"delegation": {"ds": [ds_of(SPARE_KSK)]}},
    "unsigned": {"faults": [when("", serve(signed=False))]},
    "dead": {"faults": [when("", drop, server="ns3.v4")]},
    "other-keys": {"faults": [when("", serve(keys=[SPARE_KSK, SPARE_ZSK]), **FAULTY)]},
}
ZONES = ONE_FAULT | {
    "sound": {},
    "two": {"faults": [LAME, EXPIRED]},
    "warned": {"faults": [LAME], "zone": {"nsec3": Nsec3(0, "00")}},
    "no-mail": {"faults": [EXPIRED], "zone": {"records": ""}},
}


def world(number, name, zone=(), **fields):
    """Public addresses, which only the stand-in sees, and a mail server keep RST content."""
    return World(Scenario(
        name, **fields, name=SECOND_LEVEL,
        zone={"ns": dict(zip(SERVERS, SERVERS)), "records": "@ MX 10 ns1", **dict(zone)},
        addresses={server: (f"11.{index}.{number}.1", f"2a00:{index}:{number}::1")
                   for index, server in enumerate(SERVERS, 1)}))


class Campaign:
    def __init__(self, directory, suite, zones=ZONES, nodes=NODES):
        self.master = Master(directory)
        worlds = [world(number, name, **fields)
                  for number, (name, fields) in enumerate(zones.items(), 1)]
        self.reports = dict(zip(zones, Internet(worlds).run(self.master, "--suite", suite,
                                                            nodes=nodes)))

    def show(self, name, *options):
        return self.master("report", str(self.reports[name]["run"]), *options).stdout

    def page(self, name):
        path = self.master.directory / f"{name}.html"
        self.show(name, "--format", "html", "--output", path)
        return path


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    return cache(lambda suite="pdt": Campaign(tmp_path_factory.mktemp(suite), suite))


def findings(report):
    return [finding for case in report["cases"] for finding in case["findings"]]


@pytest.mark.parametrize("suite", ["pdt", "rst"])
@pytest.mark.parametrize("name", ONE_FAULT)
def test_one_cause_is_whole_in_30_lines(campaign, suite, name):
    report, text = campaign(suite).reports[name], campaign(suite).show(name)
    validate(report)
    [cause] = report["causes"]
    assert len(text.splitlines()) <= 30
    assert in_order(text, report["verdict"].upper(), cause["summary"], "Where", cause["fix"],
                    f"Repeat {cause['dig']}", "Fails " + min(cause["cases"]))
    assert all(case in text for case in cause["cases"]) and text.count("Repeat") == 1


def test_verbose_has_every_finding_in_rsts_words(campaign):
    text = flowed(campaign("rst").show("expired", "--verbose"))
    for finding in findings(campaign("rst").reports["expired"]):
        assert f"{finding['severity']} {finding.get('code', finding['tag'])}" in text
        assert finding["message"] in text


def test_a_warning_without_a_cause_stays_in_sight(campaign):
    warnings = [finding for finding in findings(campaign().reports["warned"])
                if finding["level"] == "WARNING" and "cause" not in finding]
    text = campaign().show("warned")
    assert in_order(text, "Fails", warnings[0]["message"]) and len(text.splitlines()) <= 30


def test_warnings_of_one_kind_take_one_place(campaign):
    assert len({each["message"] for each in findings(campaign("rst").reports["sound"])
                if each["tag"] == "NAMESERVER_IP_WITHOUT_REVERSE"}) == 8
    text = flowed(campaign("rst").show("sound"))
    assert text.count("NAMESERVER_IP_WITHOUT_REVERSE") == 1 and "7 more, in ADDRESS02" in text
    assert "And 7 more like it" in campaign("rst").page("sound").read_text()


def test_junit_names_only_its_own_causes_in_each_failure(campaign):
    report = campaign().reports["two"]
    root = junit(campaign().master("report", str(report["run"]), "--format", "junit"))
    messages = {test.get("name").split()[0]: test.find("failure").get("message")
                for test in root.iterfind(".//testcase[failure]")}
    assert len(report["causes"]) == 2
    for index, cause in enumerate(report["causes"]):
        assert {case for case, message in messages.items() if cause["summary"] in message} == {
            case["id"] for case in report["cases"] if case["outcome"] == "fail"
            and any(finding.get("cause") == index for finding in case["findings"])}


@pytest.mark.parametrize("name", [*ONE_FAULT, "two"])
def test_causes_and_the_map_are_on_the_first_screen(campaign, browser, name):
    browser.open(campaign().page(name))
    assert max(browser.each(".cause, .panels", "e.getBoundingClientRect().bottom")) < 800
    browser.open(campaign().page(name), width=360)
    browser.unfold()
    assert browser.each("html", "e.scrollWidth <= e.clientWidth") == [True]


@pytest.mark.parametrize("suite", ["pdt", "rst"])
@pytest.mark.parametrize("name", ["lame", "other-keys"])
def test_one_cause_prints_on_two_pages(campaign, browser, suite, name):
    browser.open(campaign(suite).page(name), media="print")
    assert browser.printed_pages() in (1, 2)


def map_rows(browser, panels):
    return [(row[0], row[1:]) for row in browser.each(
        f"{panels} tbody tr", "[...e.cells].map(cell => cell.textContent.trim())")]


def test_a_cause_that_shows_everywhere_does_not_hide_one_site(campaign, browser):
    site, everywhere = sorted(
        (len(cause["nodes"]), number)
        for number, cause in enumerate(campaign("rst").reports["no-mail"]["causes"], 1))
    browser.open(campaign("rst").page("no-mail"))
    assert browser.each(".panels .e") == [f"×{site[1]}"] * 2 * len(SITE)
    assert set(browser.each(".panels .v small")) == {f"×{everywhere[1]}"}


def test_one_site_of_150_nodes_under_rst(browser, tmp_path):
    far = MANY_NODES[-30:]
    large = Campaign(tmp_path, "rst", nodes=MANY_NODES,
                     zones={"large": {"faults": [when("", EXPIRE, server="ns2", nodes=far)]}})
    [cause] = large.reports["large"]["causes"]
    text = large.show("large")
    assert len(text.splitlines()) <= 30 and in_order(text, cause["summary"], cause["fix"])

    def marks(panels):
        return [(label, ["×" in cell for cell in cells])
                for label, cells in map_rows(browser, panels)]

    browser.open(large.page("large"))
    at_ns2 = [False] * 2 + [True] * 2 + [False] * 4
    assert marks(".map > .panels") == [("120 nodes", [False] * 8), ("30 nodes", at_ns2)]
    assert {node for node, cells in marks(".map details") if cells == at_ns2} == set(far)
    assert max(browser.each(".cause, .map", "e.getBoundingClientRect().bottom")) < 800
    browser.open(large.page("large"), media="print")
    assert browser.printed_pages() in (1, 2)


def test_findings_fold_beneath_their_own_cause(campaign, browser):
    report = campaign().reports["two"]
    browser.open(campaign().page("two"))
    shown = browser.each(".cause", "[...e.querySelectorAll('.tag code, .brief code')]"
                                   ".map(code => code.textContent).sort()")
    assert shown == [sorted(finding["tag"] for finding in findings(report)
                            if finding.get("cause") == index) for index in (0, 1)]


@pytest.mark.parametrize("name, broken, caption", [
    ("sound", [set()], "every server"),
    ("lame", [set()], "ns4."),
    ("wrong-ds", [{f"DS {SPARE_KSK.tag}"}], "no such key is published"),
    ("unsigned", [{"No keys"}], "no DNSKEY record"),
    ("other-keys", [{f"DS {KSK.tag}"}, set()], f"seen from {len(SITE)} nodes"),
    ("expired", [{"DNSKEY", "SOA", "NS", "A", "AAAA", "NSEC", "Child's DS"}],
     f"key tag {ZSK.tag} has expired, at ns2.")])
def test_each_key_set_is_drawn_with_its_break(campaign, browser, name, broken, caption):
    browser.open(campaign().page(name))
    marked = browser.each(".chain svg", "[...e.querySelectorAll('.broken > rect + text')]"
                                        ".map(text => text.textContent)")
    assert list(map(set, marked)) == broken
    assert browser.each(".chain svg", "e.querySelector('.link.broken') !== null") == list(
        map(bool, broken))
    assert caption in flowed(browser.each(".chain figcaption")[0])


def test_the_chain_tells_one_broken_site_from_a_broken_zone(campaign, browser):
    def soa(page):
        browser.open(page)
        [detail] = [lines[1] for lines in browser.each(
            ".chain g:has(rect)", "[...e.querySelectorAll('text')].map(text => text.textContent)")
            if lines[0] == "SOA"]
        return detail

    assert soa(campaign().page("sound")) == "expires in 14 days"
    assert soa(campaign().page("expired")) == "expired at some sites"
    later = campaign().master.directory / "later.html"
    campaign().master("replay", str(campaign().reports["sound"]["run"]), "--format", "html",
                      "--at", "2040-01-01T00:00:00Z", "--output", later)
    assert soa(later) == "expired"

"""Faults that a watch must not pass, and that each stay one cause while they last."""

import time
from contextlib import closing
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import dns.message
import dns.rcode
import dns.rrset
import pytest

from browser import CHROMIUM, Browser
from lab import Key, Knot, Master, Nsec3, Zone, edits
from lab.keys import KSK_FLAGS
from lab.parent import Parent
from scenarios.authority import respond
from scenarios.stand_in import NODES, TIMEOUT
from scenarios.watching import FEW_NODES, Play, Stage, Theatre, events, report_of

pytestmark = pytest.mark.sanitized

KSK, ZSK = Key.generate(flags=KSK_FLAGS), Key.generate()
SOUND = Stage([KSK, ZSK], [KSK, ZSK], [KSK])
HOUR, DAY = 3600, 86400
NOW = int(time.time())
END = 11


def changed(**changes):
    return replace(SOUND, changes=changes)


UPDATED = changed(serial=2024010105)
BOGUS = changed(after_signing=edits.spoil_signatures("SOA"))
EXPIRING = changed(inception=NOW - 30 * DAY, expiration=NOW + DAY)
EXPIRED = changed(inception=NOW - 30 * DAY, expiration=NOW - DAY)
UNSIGNED = Stage([KSK], [], [], {"signed": False})
UNSIGNED_DS = changed(after_signing=edits.remove("nic", "RRSIG", "DS"))
BAD_WWW = changed(records="www TXT a", after_signing=edits.spoil_signatures("TXT"))


def on(stage, rounds, *servers, nodes=NODES):
    return lambda round, node, server: (
        round in rounds and server in servers and node in nodes and stage)


def since(first):
    return range(first, 1000)


def first_of(*sites):
    return lambda *place: next(filter(None, (site(*place) for site in sites)), None)


def silent(rounds, *servers):
    return lambda round, node, server, tcp: round in rounds and server in servers and TIMEOUT


def refused(nodes, *servers):
    return lambda round, node, server, tcp: node in nodes and server in servers and {
        "error": "refused by the agent's policy: not a global address"}


class FickleParent(Parent):
    """Denies a child when `denies` says so, and gives no usable answer when `fails` does."""

    denies = {}
    fails = {}

    def _answer(self, query):
        response = super()._answer(query)
        if query.name in self.denies and self.denies[query.name](query):
            response = query.response()
            response.set_rcode(dns.rcode.NXDOMAIN)
            response.authority = [dns.rrset.from_text(self.name, 1, "IN", "SOA", ". . 1 1 1 1 1")]
        elif query.name in self.fails and self.fails[query.name](query):
            response = query.response()
            response.set_rcode(dns.rcode.SERVFAIL)
        return response


@pytest.fixture(scope="module")
def parent(lab):
    return FickleParent(lab.host("fickle"), "watched.", ttl=1)


@pytest.fixture(scope="module")
def watched(lab, parent, tmp_path_factory):
    plays = {play.label: play for play in (
        Play("spreads", {1: SOUND, 5: BOGUS}, site=on(BOGUS, since(3), "ns2")),
        Play("two-sites", {1: SOUND, 6: BOGUS}, site=first_of(
            on(BOGUS, since(2), "ns1", nodes=NODES[:3]),
            on(BOGUS, since(4), "ns2", nodes=NODES[3:]))),
        Play("returns", {1: SOUND}, site=on(BOGUS, [2, 3, 7], "ns2", nodes=NODES[:2]),
             fault=silent([5], "ns3")),
        Play("falls-silent", {1: SOUND}, site=on(BOGUS, [2, 3], "ns2"),
             fault=silent([4, 5], "ns2")),
        Play("stops-signing", {1: SOUND, 3: replace(SOUND, ds=[]), 5: UNSIGNED}, HOUR),
        Play("stops-first", {1: SOUND, 3: replace(UNSIGNED, ds=[KSK]), 6: UNSIGNED}, HOUR),
        Play("stale-expires", {1: SOUND, 2: UPDATED}, site=first_of(
            on(EXPIRED, since(8), "ns2"), on(EXPIRING, since(5), "ns2"),
            on(SOUND, since(1), "ns2"))),
        Play("expiring-site", {1: SOUND}, site=on(EXPIRING, since(3), "ns2", nodes=NODES[:1])),
        Play("stays-behind", {1: UPDATED}, site=on(SOUND, since(1), "ns2", nodes=NODES[:2])),
        Play("catches-up", {1: UPDATED}, site=on(SOUND, range(7), "ns2")),
        Play("unsigned-ds", {1: SOUND, 4: UNSIGNED_DS}),
        Play("given-name", {1: changed(records="www TXT a")}, site=on(BAD_WWW, since(3), "ns3")),
        Play("refused", {1: SOUND}, fault=refused(NODES, "ns2", "ns3")),
        Play("mostly-refused", {1: SOUND}, fault=refused(NODES[2:], "ns2", "ns3")),
        Play("refused-and-down", {1: SOUND}, fault=first_of(
            refused(NODES[2:], "ns2", "ns3"), silent([4], "ns2", "ns3"))),
        Play("removed", {1: SOUND}), Play("half-removed", {1: SOUND}),
        Play("half-unheard", {1: SOUND}), Play("half-dead", {1: SOUND}),
        Play("unfindable", {1: SOUND, 3: changed(nameservers={"a.gone.watched.": [],
                                                              "b.gone.watched.": []}), 6: SOUND},
             site=lambda round, node, server: SOUND))}
    master = Master(tmp_path_factory.mktemp("faults"), lab)
    theatre = Theatre(master, parent, list(plays.values()))

    def is_past(label, first, last, query):
        return first < theatre.asked[plays[label], query.server, query.type] <= last

    parent.denies = {
        plays["removed"].name: partial(is_past, "removed", 4, 7),
        **{plays[label].name: lambda query, label=label: (
            query.server == parent.addresses[0] and is_past(label, 4, 99, query))
           for label in ("half-removed", "half-unheard", "half-dead")}}
    parent.fails = {plays["half-unheard"].name: partial(is_past, "half-unheard", 4, 6),
                    plays["half-dead"].name: partial(is_past, "half-dead", 4, 99)}
    result = theatre.watch(END, "--name", plays["given-name"].name.join(["www.", "/TXT"]),
                           "--metrics", "metrics.prom")
    results = {label: report_of(result, play.name) for label, play in plays.items()}
    return SimpleNamespace(master=master, plays=plays, results=results)


def story(result):
    return [(event["round"], event["event"], event["kind"], event["level"])
            for event in events(result, "cause-comes", "cause-changes", "cause-goes")]


def test_a_fault_that_spreads_is_one_cause_worded_for_its_last_state(watched):
    result, play = watched.results["spreads"], watched.plays["spreads"]
    assert story(result) == [(3, "cause-comes", "bad-signature", "ERROR"),
                             (5, "cause-changes", "bad-signature", "ERROR")]
    first, last = events(result, "cause-comes", "cause-changes")
    [cause] = result.report["causes"]
    assert (first["servers"], last["servers"]) == (play.place("ns2"), play.place())
    assert first["fix"] != last["fix"] == cause["fix"]
    assert {each["advice"] for each in result.findings("RESOLVER01", "ERROR")} == {cause["fix"]}


def test_faults_at_two_sites_that_grow_together_become_one_cause(watched):
    result = watched.results["two-sites"]
    assert len(events(result, "cause-comes")) == 2 and not events(result, "cause-goes")
    [cause], [episode] = result.report["causes"], result.report["watch"]["episodes"]
    assert cause["first_at"] == events(result, "cause-comes")[0]["at"] and episode["cause"] == 0


def test_a_fault_is_not_over_while_its_server_is_silent(watched):
    assert [each[:2] for each in story(watched.results["falls-silent"])
            if each[2] == "bad-signature"] == [(2, "cause-comes"), (6, "cause-goes")]


@pytest.mark.parametrize("label", ["stops-signing", "stops-first"])
def test_signing_that_stops_within_the_ttl_of_the_ds_is_one_cause(watched, label):
    result = watched.results[label]
    assert [cause["kind"] for cause in result.report["causes"]] == ["unsigned"]
    assert len(events(result, "cause-comes")) == 1 and not events(result, "cause-goes")
    assert "WATCH01" in result.cases("fail")


def test_a_stale_site_whose_signatures_expire_gets_worse_and_is_not_over(watched):
    result = watched.results["stale-expires"]
    assert story(result) == [(3, "cause-comes", "stale", "WARNING"),
                             (5, "cause-changes", "stale", "WARNING"),
                             (8, "cause-changes", "signature-time", "ERROR")]
    assert "expires at" in events(result, "cause-changes")[0]["message"]
    assert [cause["kind"] for cause in result.report["causes"]] == ["signature-time"]


def test_signatures_near_their_end_warn_at_once_and_name_the_site(watched):
    result, play = watched.results["expiring-site"], watched.plays["expiring-site"]
    assert result.verdict == "warning" and result.cases("warning") == {"RESOLVER05", "WATCH03"}
    [event] = events(result, "cause-comes")
    assert (event["round"], event["level"], event["nodes"]) == (3, "WARNING", NODES[:1])
    assert event["instances"] == [{"server": play.place("ns2")[0], "nsid": "ns2"}]
    left = {line.split('nsid="')[1][:3]: float(line.split()[-1])
            for line in (watched.master.directory / "metrics.prom").read_text().splitlines()
            if line.startswith(f'pdt_signature_expiry_seconds{{zone="{play.name}"')}
    assert left["ns2"] <= DAY < left["ns1"]


def test_a_site_that_is_still_behind_at_the_end_warns(watched):
    result = watched.results["stays-behind"]
    [finding], [cause] = result.findings("WATCH03"), result.report["causes"]
    assert result.verdict == "warning" and finding["tag"] == "WATCH03_SITE_STAYS_BEHIND"
    assert finding["servers"] == watched.plays["stays-behind"].place("ns2")
    assert finding["nodes"] == NODES[:2] and cause["kind"] == "stale"
    assert "review" not in cause["fix"] and "test again" not in cause["fix"]
    assert watched.results["catches-up"].verdict == "pass"


@pytest.mark.parametrize("label, round, servers", [("unsigned-ds", 4, []),
                                                   ("given-name", 3, ["ns3"])])
def test_a_fault_below_the_apex_fails(watched, label, round, servers):
    result = watched.results[label]
    assert story(result) == [(round, "cause-comes", "bad-signature", "ERROR")]
    assert result.cases("fail") == {"RESOLVER01"}
    assert result.report["causes"][0]["servers"] == watched.plays[label].place(*servers)


@pytest.mark.parametrize("label, tag", [("removed", "NOT_DELEGATED"),
                                        ("unfindable", "SERVERS_NOT_FOUND")])
def test_a_zone_that_resolvers_cannot_find_is_down(watched, label, tag):
    result = watched.results[label]
    assert result.tags(None, "ERROR", "WARNING") == {f"WATCH03_{tag}", "WATCH02_SERVICE_DOWN"}
    [cause], [down], [up] = (result.report["causes"], events(result, "service-down"),
                             events(result, "service-up"))
    assert story(result) == [(down["round"], "cause-comes", "undelegated", "ERROR"),
                             (up["round"], "cause-goes", "undelegated", "INFO")]
    assert down["fix"] == cause["fix"]
    assert cause["party"] == "delegation"


@pytest.mark.parametrize("label, tags", [
    ("refused", {"ADDRESS_NOT_TESTED"}), ("mostly-refused", set()),
    ("refused-and-down", {"ADDRESS_DOWN", "SERVICE_DOWN"})])
def test_a_query_that_the_agent_refuses_is_no_downtime(watched, label, tags):
    assert watched.results[label].tags("WATCH02", "WARNING", "ERROR") == {
        f"WATCH02_{tag}" for tag in tags}


def test_one_server_of_the_parent_that_lacks_the_delegation_warns(watched, parent):
    result = watched.results["half-removed"]
    [finding] = result.findings("WATCH03")
    assert (finding["tag"], result.verdict) == ("WATCH03_PARTLY_DELEGATED", "warning")
    assert finding["servers"] == [f"ns.watched./{parent.addresses[0]}"]


def test_a_server_of_the_parent_counts_as_delegating_until_it_stays_unheard(watched):
    assert watched.results["half-unheard"].tags("WATCH03") == {"WATCH03_PARTLY_DELEGATED"}
    assert watched.results["half-unheard"].verdict == "warning"
    assert watched.results["half-dead"].tags("WATCH03", "ERROR") == {"WATCH03_NOT_DELEGATED"}


def test_each_of_them_replays_the_same(watched):
    for result in watched.results.values():
        again = watched.master.replay(run=str(result.report["run"])).report
        assert again.pop("replay")["differences"] == [] and again == result.report


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_the_timeline_has_a_lane_for_each_episode_and_tells_bogus_from_lost(watched, tmp_path):
    page = tmp_path / "report.html"
    watched.master("report", str(watched.results["returns"].report["run"]), "--format", "html",
                   "--output", page)
    with closing(Browser(tmp_path / "profile")) as browser:
        browser.open(page)
        lanes = [name for name in browser.each(".timeline .label b") if name.startswith("Cause")]
        assert [name.split()[-1] for name in lanes] == [
            "bad-signature", "unreachable", "bad-signature"]
        assert lanes[0] == lanes[2]
        assert browser.each(".tall .bogus") and not browser.each(".tall .lossy")
        assert len(set(browser.each(".tall rect", "getComputedStyle(e).fill"))) == 3


def test_what_the_sample_finds_is_asked_again_until_it_is_mended(master, parent):
    """One name alone has the fault, and one node happens to draw it in round 2."""
    bad = changed(nsec3=Nsec3(), after_signing=edits.spoil_signatures("NSEC3"))
    play = Play("sampled", {1: changed(nsec3=Nsec3())})
    theatre = Theatre(master, parent, [play])
    found, asked, answer = set(), [], theatre.answer

    def with_fault(node, to, wire, tcp):
        fields = answer(node, to, wire, tcp)
        label, round = wire[13:13 + wire[12]].lower(), theatre.round(play, node)
        is_drawn = label not in (b"nic", b"xx--example", b"sampled")
        if is_drawn and wire[13:13 + wire[12]] != label:
            asked.append((round, label))
        if is_drawn and round == 2 and node == NODES[0]:
            found.add(label)
        if label in found and round < 7:
            fields["response"] = respond_from(play.zone(bad), wire)
        return fields

    theatre.answer = with_fault
    result = report_of(theatre.watch(9, "--sample", "1"), play.name)
    assert [(round, event) for round, event, _, _ in story(result) if event != "cause-changes"] == [
        (2, "cause-comes"), (7, "cause-goes")]
    assert result.report["causes"][0]["servers"] == play.place()
    drawn = [{label for at, label in asked if at == round} for round in (8, 9)]
    assert len(drawn[0]) == len(FEW_NODES) and not drawn[0] & drawn[1]


def respond_from(zone, wire):
    return respond(dns.message.from_wire(wire), [zone.data]).to_wire()


@pytest.mark.parametrize("option, value", [("--name", "www"), ("--sample", "2"),
                                           ("--expiry-warning", "3d")])
def test_a_watch_is_resumed_only_with_the_same_questions(master, parent, option, value):
    theatre = Theatre(master, parent, [Play("resumed", {1: SOUND})])
    theatre.watch(1, "--for", "1h")
    assert f"another {option}" in theatre.watch(99, "--resume", option, value).stderr


def test_the_expiry_warning_comes_on_time_although_no_answer_changes(master, parent):
    expiration = int(time.time()) + DAY + 3
    play = Play("ageing", {1: changed(expiration=expiration)})
    theatre = Theatre(master, parent, [play])
    play.fault = lambda round, node, server, tcp: time.sleep(
        max(0, expiration - DAY + 2 - time.time()) * (round == 3))
    result = report_of(theatre.watch(4, "--expiry-warning", "1d"), play.name)
    assert result.cases("warning") == {"RESOLVER05", "WATCH03"}


def test_it_says_what_a_zone_that_is_signed_online_will_store(lab, master):
    knot = Knot(lab.host("signs-online"))
    (master.directory / "zone").write_text(knot.serve_online(Zone("online", [knot])).delegation())
    online = master("watch", "zone", *master.fleet_arguments(lab.nodes(1)), "--min-nodes", "1",
                    "--for", "1s", "--every", "200ms")
    assert online.stderr.count("is signed online") == 1 and "B a day" in online.stderr

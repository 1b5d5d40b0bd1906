"""Rollovers that are played round by round: the sound ones pass, and each faulty one fails with its
time and place."""

import itertools
import random
import time
from dataclasses import replace

import dns.dnssec
import pytest

from lab import Key, Master
from lab.keys import KSK_FLAGS
from lab.parent import Parent
from scenarios.stand_in import NODES, TIMEOUT
from scenarios.watching import Play, Stage, Theatre, events, report_of, seconds

pytestmark = pytest.mark.sanitized


class Sm2Key(Key):
    """Its algorithm is one that ICANN allows and nothing here can check, so any bytes will do."""

    @staticmethod
    def of(key):
        return Sm2Key(key.private, key.dnskey.replace(algorithm=17))

    def sign(self, *arguments):
        rrsig = Key(self.private, self.dnskey.replace(algorithm=13)).sign(*arguments)
        return rrsig.replace(algorithm=17, key_tag=dns.dnssec.key_id(self.dnskey))


K1, K2, Z1, Z2 = (Key.generate(flags=flags) for flags in (KSK_FLAGS, KSK_FLAGS, 256, 256))
K3, Z3 = Key.generate("ED25519", KSK_FLAGS), Key.generate("ED25519")
OTHER = Key.generate()
K5, Z5 = Key.generate("RSASHA1", KSK_FLAGS), Key.generate("RSASHA1")
BOGUS_Z2 = Key(OTHER.private, Z2.dnskey)

START = Stage([K1, Z1], [K1, Z1], [K1])
PREPUBLISHED = Stage([K1, Z1, Z2], [K1, Z1], [K1])
SWITCHED = Stage([K1, Z1, Z2], [K1, Z2], [K1])
NEW_ZSK = Stage([K1, Z2], [K1, Z2], [K1])
TWO_KSKS = Stage([K1, K2, Z1], [K1, K2, Z1], [K1])
DS_SWAPPED = Stage([K1, K2, Z1], [K1, K2, Z1], [K2])
NEW_KSK = Stage([K2, Z1], [K2, Z1], [K2])

# Rounds are 0.2 s apart, so a TTL of 1 s has passed from one of these to the next. A step is
# too early where the TTL is a minute.
A, B, C, END = 3, 15, 27, 30
LONG = 60
ZSK_ROLLOVER = {1: START, A: PREPUBLISHED, B: SWITCHED, C: NEW_ZSK}
KSK_ROLLOVER = {1: START, A: TWO_KSKS, B: DS_SWAPPED, C: NEW_KSK}
ZSK, KSK, ALGORITHM = ("dnssecOps01-ZSKRollover", "dnssecOps02-KSKRollover",
                       "dnssecOps03-AlgorithmRollover")


def algorithm_rollover(ksk, zsk):
    both = [K1, Z1, ksk, zsk]
    return {1: START, 2: Stage([K1, Z1], [K1, Z1, zsk], [K1]), 10: Stage(both, both, [K1]),
            18: Stage(both, both, [ksk]), 26: Stage([ksk, zsk], [ksk, zsk, Z1], [ksk]),
            29: Stage([ksk, zsk], [ksk, zsk], [ksk])}


def loses_a_tenth(round, node, server, tcp, chance=random.Random(14)):
    """Most lost packets are sent again, which takes a second."""
    draw = chance.random()
    return TIMEOUT if draw < 0.01 else {"attempts": 2, "rtt_us": 1_020_000} if draw < 0.1 else None


def hangs_up(round, node, server, tcp):
    if round in (5, 16) and node in NODES[1:3]:
        raise ConnectionError


def beside_another_signer(stages, signs):
    """RFC 8901's second model, as each of its two providers serves it."""
    return {round: Stage([*stage.keys, OTHER], [K1, OTHER] if signs else stage.signers, stage.ds)
            for round, stage in stages.items()}


def raise_key_ttl(data):
    data.find_rdataset("@", "DNSKEY").ttl = LONG


SECOND_SIGNER = Play("second", beside_another_signer(ZSK_ROLLOVER, True))
PLAYS = {
    "zsk": [
        Play("sound", ZSK_ROLLOVER),
        Play("lossy", ZSK_ROLLOVER, fault=loses_a_tenth),
        Play("staggered", ZSK_ROLLOVER,
             site=lambda round, node, server: server == "ns3" and round in (A, A + 1) and START),
        Play("double-signed", {1: START, A: Stage([K1, Z1, Z2], [K1, Z1, Z2], [K1]), B: NEW_ZSK}),
        Play("two-signers", beside_another_signer(ZSK_ROLLOVER, False),
             site=lambda round, node, server: server == "ns3" and SECOND_SIGNER.stage(round)),
        # Caches go by the TTL that was signed.
        Play("ttl-raised", {**ZSK_ROLLOVER, 1: replace(START, changes={
            "after_signing": raise_key_ttl})}),
        Play("silent-site", {1: START, A: PREPUBLISHED}, LONG,
             fault=lambda round, node, server, tcp: server == "ns3" and round > 1 and TIMEOUT),
        Play("signs-early", {1: START, A: PREPUBLISHED, B: SWITCHED}, LONG),
        Play("signs-early-at-one", {1: START, A: PREPUBLISHED}, LONG,
             site=lambda round, node, server: server == "ns2" and round >= B and SWITCHED),
        Play("withdrawn-early", {1: PREPUBLISHED, A: SWITCHED, B: NEW_ZSK}, LONG),
        Play("missed-step", {1: START, A: PREPUBLISHED, B: SWITCHED}, LONG,
             site=lambda round, node, server: server == "ns3" and node in NODES[:2] and START),
        Play("most-missed", {1: START, A: PREPUBLISHED, B: SWITCHED}, 2,
             site=lambda round, node, server: server != "ns1" and START),
        Play("old-key-left", ZSK_ROLLOVER,
             site=lambda round, node, server: server == "ns2" and round >= C and SWITCHED),
        Play("idle", {1: START}),
        # As at .ru in 2024.
        Play("bogus-zsk", {1: START, A: PREPUBLISHED,
                           B: Stage([K1, Z1, Z2], [K1, BOGUS_Z2], [K1])}),
        Play("bogus-beside-sound", {1: START, A: Stage([K1, Z1, Z2], [K1, Z1, BOGUS_Z2], [K1])}),
        Play("silent-for-good", {1: START, A: PREPUBLISHED},
             fault=lambda round, node, server, tcp: server == "ns3" and round > 1 and TIMEOUT),
        Play("falls-back", {1: START, A: PREPUBLISHED},
             site=lambda round, node, server: server == "ns3" and round >= C and START),
        Play("unsigned", {1: Stage([K1], [], [], {"signed": False})}),
    ],
    "ksk": [
        Play("sound-ksk", KSK_ROLLOVER),
        Play("double-ds", {1: START, A: Stage([K1, Z1], [K1, Z1], [K1, K2]),
                           B: Stage([K2, Z1], [K2, Z1], [K1, K2]), C: NEW_KSK}),
        Play("weak-ds", {1: START, A: replace(START, changes={"ds": [
            K1.ds("weak-ds.watched."), K2.ds("weak-ds.watched.", "SHA1")]})}),
        Play("foreign-ds", {1: START, A: Stage([K1, Z1], [K1, Z1], [K1, K3])}),
        Play("two-algorithms", {1: Stage([K1, Z1, Z3], [K1, Z1, Z3], [K1]),
                                A: Stage([K1, Z1, Z3], [K1, Z1, Z3], [K1, K3])}),
        Play("parent-gone", {1: START}, parent_answers=lambda round: round < A),
        Play("ds-early", {1: START, A: TWO_KSKS, B: DS_SWAPPED}, LONG),
        Play("ksk-early", {1: TWO_KSKS, B: NEW_KSK}, LONG),
        Play("old-ds-left", {**KSK_ROLLOVER, B: Stage([K1, K2, Z1], [K1, K2, Z1], [K1, K2]),
                             C: Stage([K2, Z1], [K2, Z1], [K1, K2])}),
        Play("by-insecure", {1: START, A: Stage([K1, Z1], [K1, Z1], []),
                             B: Stage([K2, Z1], [K2, Z1], []), C: NEW_KSK}),
    ],
    "algorithm": [
        Play("sound-algorithm", algorithm_rollover(K3, Z3)),
        Play("to-sha1", algorithm_rollover(K5, Z5)),
        Play("from-sha1", {round: Stage(*([
            {K1.tag: K5, Z1.tag: Z5}.get(key.tag, key) for key in keys]
            for keys in (stage.keys, stage.signers, stage.ds)))
            for round, stage in algorithm_rollover(K3, Z3).items()}),
        Play("to-sm2", algorithm_rollover(Sm2Key.of(K2), Sm2Key.of(Z2))),
        Play("only-ksk", KSK_ROLLOVER),
    ],
}
PLAY = {play.label: play for plays in PLAYS.values() for play in plays}


@pytest.fixture(scope="module")
def parent(lab):
    return Parent(lab.host("watched"), "watched.", ttl=1)


@pytest.fixture(scope="module")
def watched(lab, parent, tmp_path_factory):
    """Gives the result of a play. Those that expect the same rollover share one watch."""
    watches = {}

    def result_of(label):
        [kind] = [kind for kind, plays in PLAYS.items() if PLAY[label] in plays]
        if kind not in watches:
            master = Master(tmp_path_factory.mktemp(kind), lab)
            theatre = Theatre(master, parent, PLAYS[kind])
            watches[kind] = master, theatre.watch(END, "--expect", kind)
        master, result = watches[kind]
        result = report_of(result, PLAY[label].name)
        again = master.replay(run=str(result.report["run"])).report
        assert again.pop("replay")["differences"] == [] and again == result.report
        return result
    return result_of


def assert_began_in(round, play, finding):
    """A round starts between the last one's first query and its own. Times are whole seconds."""
    assert int(play.began[round - 1]) <= seconds(finding["first_at"]) <= play.began[round]


def story(result):
    """The events about keys, DS records and steps."""
    return [(event["round"], event["event"], event["keytag"], event["everywhere"])
            for event in events(result) if "everywhere" in event]


def steps(result):
    return [(event["event"], event["step"], event["keytag"])
            for event in events(result, "next-step", "step-safe", "step-unsafe")]


@pytest.mark.parametrize("label, case", [
    ("sound", ZSK), ("staggered", ZSK), ("double-signed", ZSK),
    ("two-signers", ZSK), ("ttl-raised", ZSK),
    ("sound-ksk", KSK), ("double-ds", KSK), ("sound-algorithm", ALGORITHM)])
def test_a_sound_rollover_passes(watched, label, case):
    result = watched(label)
    assert result.outcomes == dict.fromkeys(
        [*(f"RESOLVER0{number}" for number in range(1, 6)), "WATCH01", "WATCH02", "WATCH03", case],
        "pass"), result.findings()
    assert result.verdict == "pass" and result.report["causes"] == []
    assert "DNSSEC_OPS_NOT_JUDGED" in result.tags(case)


def test_loss_fails_the_service_levels_and_nothing_else(watched):
    result = watched("lossy")
    assert result.cases("fail") == {"WATCH02"} and result.outcomes[ZSK] == "pass"


def test_a_rollover_that_is_not_watched_for_48_hours_is_a_departure(watched):
    assert any("instead of 48 h" in each for each in watched("sound").report["departures"])


def test_an_allowed_algorithm_that_cannot_be_checked_only_warns(watched):
    result = watched("to-sm2")
    assert result.tags(ALGORITHM, "ERROR", "WARNING") == {"DNSSEC_OPS_ALGORITHM_NOT_CHECKED"}
    assert result.verdict == "warning" and "swap-ds" not in [step for _, step, _ in steps(result)]


def test_each_step_is_one_event_first_at_some_sites_and_then_at_all(watched):
    result = watched("staggered")
    assert story(result) == [
        (A, "key-appears", Z2.tag, False), (A + 2, "key-appears", Z2.tag, True),
        (B, "key-stops-signing", Z1.tag, True), (B, "key-starts-signing", Z2.tag, True),
        (C, "key-goes", Z1.tag, True)]
    assert events(result, "key-appears")[0]["servers"] == PLAY["staggered"].place("ns1", "ns2")


def test_a_zone_that_does_not_change_is_quiet(watched):
    assert [event["event"] for event in events(watched("idle"))] == ["watch-begins"]


@pytest.mark.parametrize("label, expected", [
    ("sound", [("sign", Z2), ("withdraw", Z1)]),
    ("double-signed", [("sign-alone", Z2)]),
    ("sound-ksk", [("swap-ds", K2), ("withdraw", K1)]),
    ("double-ds", [("swap-ksk", K2), ("swap-ds", K2)]),
    # Validators ignore the one DS, and the zone has no signatures of the other's algorithm.
    ("weak-ds", []), ("foreign-ds", []),
    ("two-algorithms", []), ("bogus-beside-sound", [])])
def test_it_says_when_each_next_step_becomes_safe(watched, label, expected):
    assert steps(watched(label)) == [(event, step, key.tag) for step, key in expected
                                     for event in ("next-step", "step-safe")]


@pytest.mark.parametrize("label, told", [
    ("bogus-zsk", ["next-step", "step-safe", "step-unsafe"]),
    ("falls-back", ["next-step", "step-safe", "step-unsafe"]),
    ("silent-for-good", ["next-step"])])
def test_no_step_stays_safe_amid_a_fault(watched, label, told):
    assert steps(watched(label)) == [(event, "sign", Z2.tag) for event in told]


def test_a_step_is_safe_a_whole_ttl_after_the_last_site_took_the_one_before(watched):
    [step] = events(watched("signs-early-at-one"), "next-step")[:1]
    assert 0 <= seconds(step["safe_at"]) - PLAY["signs-early-at-one"].began[A] - LONG < 5
    assert not events(watched("signs-early-at-one"), "step-safe")


def test_advice_waits_for_a_silent_site_and_then_names_it(watched):
    [step] = events(watched("silent-site"), "next-step")
    assert step["round"] > A
    assert f"unless {PLAY['silent-site'].place('ns3')[0]} (ns3), now silent" in step["message"]


def test_rounds_that_could_not_be_validated_do_not_just_pass(watched):
    assert watched("parent-gone").tags("WATCH01") == {"WATCH01_PARENT_NOT_HEARD"}


@pytest.mark.parametrize("label, tag, servers, kind", [
    ("signs-early", "KEY_SIGNS_TOO_EARLY", [], "split-keys"),
    ("signs-early-at-one", "KEY_SIGNS_TOO_EARLY", ["ns2"], "split-keys"),
    ("withdrawn-early", "KEY_WITHDRAWN_TOO_EARLY", [], "split-keys"),
    ("missed-step", "SITE_MISSED_A_STEP", ["ns3"], "split-keys"),
    ("ksk-early", "KSK_CHANGED_TOO_EARLY", [], "ds-mismatch")])
def test_a_step_at_the_wrong_time_fails_with_its_time_and_place(watched, label, tag, servers, kind):
    result, play = watched(label), PLAY[label]
    [finding] = [each for each in result.findings("WATCH01") if each["tag"] == f"WATCH01_{tag}"]
    assert_began_in(B, play, finding)
    assert finding["servers"] == play.place(*servers)
    assert finding["nodes"] == NODES[:2 if label == "missed-step" else 5]
    assert result.report["causes"][finding["cause"]]["kind"] == kind
    assert events(result, "cause-comes")[0]["round"] == B
    [broken] = [each for each in result.findings(None, "ERROR") if each["tag"].endswith("_BROKEN")]
    assert broken["first_at"] == finding["first_at"] and broken["code"] == broken["tag"]
    assert result.verdict == "fail" and result.code == 1


def test_sites_that_had_a_ttl_to_follow_are_named_however_many(watched):
    [finding] = watched("most-missed").findings("WATCH01")
    assert finding["tag"] == "WATCH01_SITE_MISSED_A_STEP"
    assert finding["servers"] == PLAY["most-missed"].place("ns2", "ns3")


def test_no_single_round_shows_a_key_that_signs_too_early(watched):
    assert watched("signs-early").cases("fail") == {"WATCH01", ZSK}


def test_a_ds_that_is_swapped_too_early_is_the_parents_fault(watched, parent):
    result = watched("ds-early")
    [finding] = result.findings("WATCH01")
    assert finding["tag"] == "WATCH01_DS_CHANGED_TOO_EARLY"
    assert_began_in(B, PLAY["ds-early"], finding)
    assert finding["servers"] == [f"ns.watched./{address}" for address in parent.addresses]
    assert result.report["causes"][finding["cause"]]["party"] == "delegation"
    assert result.cases("fail") == {"WATCH01", KSK}


@pytest.mark.parametrize("label, tags, words", [
    ("old-key-left", ["ZSK_ROLLOVER_NOT_COMPLETED"], f"(ns2) still had key {Z1.tag}"),
    ("idle", ["ZSK_ROLLOVER_NOT_COMPLETED"], "no new key took over"),
    ("old-ds-left", ["KSK_ROLLOVER_NOT_COMPLETED"], f"still had the DS of key {K1.tag}"),
    ("by-insecure", ["KSK_ROLLOVER_CHAIN_OF_TRUST_BROKEN"], "no DS"),
    ("unsigned", ["ZSK_ROLLOVER_CHAIN_OF_TRUST_BROKEN", "ZSK_ROLLOVER_NOT_COMPLETED"], "no DS"),
    ("to-sha1", ["INVALID_ALGORITHM"] * 2, "has algorithm 5"),
    ("from-sha1", ["INVALID_ALGORITHM"] * 2, "has algorithm 5"),
    ("only-ksk", ["ALGORITHM_ROLLOVER_NOT_COMPLETED"], "no new key took over")])
def test_a_rollover_that_breaks_no_cache_can_still_fail(watched, label, tags, words):
    errors = watched(label).findings(None, "ERROR")
    assert [error["tag"] for error in errors] == [f"DNSSEC_OPS_{tag}" for tag in tags]
    assert words in errors[0]["message"]


def test_lost_nodes_and_gaps_do_not_fail_a_sound_rollover(master, parent):
    play = Play("interrupted", ZSK_ROLLOVER, fault=hangs_up)
    result = report_of(Theatre(master, parent, [play]).watch(END, "--expect", "zsk"), play.name)
    assert result.outcomes[ZSK] == "pass"
    assert result.tags(None, "ERROR", "WARNING") <= {"WATCH02_TOO_MANY_GAPS"}
    assert events(result, "gap")[0]["round"] < events(result, "gap-ends")[0]["round"]
    assert {event["node"] for event in events(result, "node-lost")} == set(NODES[1:3])
    assert len(events(result, "node-returns")) == len(events(result, "node-lost"))


@pytest.mark.parametrize("stages, gap, rounds", [
    ({1: START, 2: PREPUBLISHED}, range(7, 99), 8),
    ({1: START}, range(15, 99), 22),
    ({1: START, 2: NEW_ZSK}, range(1, 9), 30)], ids=["its end", "at the end", "at the start"])
def test_a_rollover_that_falls_in_a_gap_is_neither_passed_nor_failed(master, parent, stages, gap,
                                                                     rounds):
    def leaves(round, node, server, tcp):
        if round in gap and node in NODES[1:3]:
            raise ConnectionError

    play = Play("unfinished", stages, fault=leaves)
    result = report_of(Theatre(master, parent, [play]).watch(rounds, "--expect", "zsk"), play.name)
    assert result.tags(None, "ERROR", "WARNING") == {"DNSSEC_OPS_ROLLOVER_NOT_SEEN",
                                                     "WATCH02_TOO_MANY_GAPS"}


def test_answers_that_are_a_ttl_apart_need_not_validate_together(master, parent):
    """A query that is lost and sent again can straddle a whole rollover."""
    def is_delayed(round, node, server):
        return (round, node, server) == (2, NODES[4], "ns3")

    def answers_late(round, node, server, tcp):
        time.sleep(1.2 * (is_delayed(round, node, server) and tcp))

    play = Play("straddled", {1: START, 3: NEW_ZSK}, fault=answers_late)
    theatre = Theatre(master, parent, [play])
    asked = itertools.count()
    play.site = lambda *place: is_delayed(*place) and next(asked) == 1 and NEW_ZSK
    assert report_of(theatre.watch(3, "--expect", "zsk"), play.name).verdict == "pass"


def test_a_change_between_two_rounds_is_no_evidence_of_its_timing(master, parent):
    play = Play("unseen", {1: START, 2: NEW_ZSK})
    result = Theatre(master, parent, [play]).watch(2, "--expect", "zsk", every="1.1s")
    assert report_of(result, play.name).verdict == "pass" and result.code == 0


def test_a_given_ds_cannot_show_that_the_old_one_went(master, parent):
    play = Play("given", {1: START, 2: TWO_KSKS, 3: NEW_KSK})
    path = master.directory / "given.zone"
    path.write_text(play.zone(Stage([K1], [K1], [K1, K2])).delegation())
    result = Theatre(master, parent, [play]).watch(4, "--expect", "ksk", inputs=[path])
    assert report_of(result, play.name).tags(None, "ERROR", "WARNING") == {
        "DNSSEC_OPS_PARENT_NOT_READ"}
    assert "they must include the new key's" in result.stderr

"""A watch that transfers its zones from a real Knot, while stand-in agents play the sites."""

import json
import time
from functools import partial

import dns.rdatatype
import pytest

from lab import Key, Master, Nsec3
from lab.edits import spoil_signatures
from lab.keys import KSK_FLAGS
from lab.parent import Parent
from lab.rolling import with_ttl
from lab.zone_files import SIGNERS, Signing, registry_lines
from scenarios.watching import Play, Stage, Theatre, events, report_of, seconds
from test_verify_transfer import SECRET, KnotPrimary, short_key

pytestmark = pytest.mark.sanitized

KSK, OLD, NEW = (Key.generate(flags=flags) for flags in (KSK_FLAGS, 256, 256))
BEFORE = Stage([KSK, OLD, NEW], [KSK, OLD], [KSK])
AFTER = Stage([KSK, OLD, NEW], [KSK, NEW], [KSK])
CASE = "dnssecOps01-ZSKRollover"
DAY = 86400


def with_a_long_ttl(data):
    with_ttl(1, data)
    data.find_rdataset("www", "A").ttl = DAY


def sign_www_with(zone, data):
    data.replace_rdataset("www", zone.sign(data.find_rrset("www", "A")))


def sign_www_badly_anew(zone, data):
    """A valid signature of the old key stands beside a bad one of the new."""
    new, = data.find_rdataset("www", "RRSIG", dns.rdatatype.A)
    sign_www_with(zone, data)
    data.find_rdataset("www", "RRSIG", dns.rdatatype.A).add(new.replace(signature=bytes(64)))


def at_primary(play, stage=AFTER, **changes):
    return play.zone(stage).variant(records="www A 192.0.2.1", **changes)


def theatre_of(lab, parent, directory, plays):
    (directory / "key").write_text(short_key("key256", "hmac-sha256"))
    return Theatre(Master(directory, lab), parent, plays)


@pytest.fixture(scope="module")
def parent(lab):
    return Parent(lab.host("xfr-parent"), "watched.", ttl=1)


@pytest.fixture(scope="module")
def primary(lab):
    return KnotPrimary(lab.host("watch-primary"))


@pytest.fixture(scope="module")
def watched(lab, parent, primary, tmp_path_factory):
    plays = {label: Play(label, {1: BEFORE, 4: AFTER})
             for label in ("long-ttl", "half-signed", "badly-signed", "broken", "opted-out",
                           "refused")}
    half, badly = plays["half-signed"], plays["badly-signed"]
    primary.serve(
        at_primary(plays["long-ttl"], before_signing=with_a_long_ttl),
        at_primary(half, after_signing=partial(sign_www_with, half.zone(BEFORE))),
        at_primary(badly, after_signing=partial(sign_www_badly_anew, badly.zone(BEFORE))),
        at_primary(plays["broken"], after_signing=spoil_signatures("A")),
        at_primary(plays["opted-out"], nsec3=Nsec3(opt_out=True)))
    theatre = theatre_of(lab, parent, tmp_path_factory.mktemp("xfr"), list(plays.values()))
    result = theatre.watch(14, "--expect", "zsk", "--primary", primary.addresses[0],
                           "--tsig-key", "key")
    return theatre.master, result, {label: report_of(result, play.name)
                                    for label, play in plays.items()}


def reasons(result, tag):
    return [each["args"]["reason"] for each in result.findings(CASE) if each["tag"] == tag]


def withdrawals(result):
    return [each for each in events(result, "next-step") + events(result, "step-safe")
            if each["step"] == "withdraw"]


def test_a_step_waits_for_the_largest_ttl_of_the_zone(watched):
    step = withdrawals(watched[2]["long-ttl"])[-1]
    assert 0 < seconds(step["safe_at"]) - seconds(step["at"]) - DAY < 30
    assert "may need longer" not in step["message"]


@pytest.mark.parametrize("label", ["half-signed", "badly-signed"])
def test_a_key_that_one_rrset_still_needs_must_stay(watched, label):
    result = watched[2][label]
    assert withdrawals(result) == [] and events(result, "key-stops-signing")
    transferred, = events(result, "zone-transferred")
    assert f"1 by {OLD.tag}" in transferred["message"]


@pytest.mark.parametrize("label, words", [
    ("long-ttl", ["1 of the 10000"]),
    ("broken", ["www.broken.watched. A", "1 of the 10000"]),
    ("opted-out", ["1 of the 10000", "opt-out"]),
])
def test_an_invalid_zone_has_rsts_code(watched, label, words):
    found = reasons(watched[2][label], "DNSSEC_OPS_ZONE_IS_INVALID")
    assert len(found) == len(words) and all(word in text for word, text in zip(words, found))
    assert len(events(watched[2][label], "zone-unsound")) == (label == "broken")


def test_three_failures_in_a_row_have_rsts_code(watched):
    result = watched[2]["refused"]
    assert len(events(result, "transfer-fails")) == 3
    finding, = (each for each in result.findings(CASE) if "XFR" in each["tag"])
    assert finding["code"] == "DNSSEC_OPS_XFR_FAILED_TOO_MANY_TIMES"
    assert "was refused" in finding["message"]


def test_it_replays_from_the_store_which_has_no_secret(watched):
    master, result, reports = watched
    for each in reports.values():
        again = master.replay(run=str(each.report["run"])).report
        assert (again["cases"], again["events"]) == (each.report["cases"], each.report["events"])
        assert again["replay"].get("not_recomputed") == (None if each is reports["refused"]
                                                         else ["CONTENT01"])
    assert SECRET[:12] not in result.stdout + result.stderr
    assert SECRET[:12].encode() not in master.db.read_bytes()


def test_without_a_rollover_only_an_unsound_zone_fails(lab, parent, primary, tmp_path):
    plays = [Play(label, {1: AFTER}) for label in ("small", "spoilt", "withheld")]
    primary.serve(at_primary(plays[0]), at_primary(plays[1], after_signing=spoil_signatures("A")))
    result = theatre_of(lab, parent, tmp_path, plays).watch(
        10, "--primary", primary.addresses[0], "--tsig-key", "key")
    assert [report_of(result, play.name).tags("WATCH01", "WARNING", "ERROR") for play in plays] == [
        set(), {"WATCH01_ZONE_UNSOUND"}, {"WATCH01_TRANSFER_FAILS"}]
    assert report_of(result, plays[1].name).verdict == "fail"


def has_transferred(master):
    return lambda: "zone-transferred" in master("report", "1", "--format", "json").stdout


class SignedFile:
    def __init__(self, name, path):
        self.name, self.text = name, path.read_text


def test_rsts_input_names_the_primary_and_a_full_zone_is_valid(lab, parent, primary, tmp_path):
    play = Play("large", {1: BEFORE})
    (tmp_path / "signer").mkdir()
    unsigned = tmp_path / "signer/zone"
    unsigned.write_text("".join(registry_lines(play.name.rstrip("."), 10000)))
    primary.serve(SignedFile(play.name, SIGNERS["knot"](unsigned, play.name, Signing())))
    (tmp_path / "rst.json").write_text(json.dumps({
        "dnssecOps.nameservers": [{"name": name.rstrip("."), "v4Addrs": addresses}
                                  for name, addresses in play.nameservers.items()],
        "dnssecOps.zskRolloverZone": play.name.rstrip("."),
        "dnssecOps.primaryServers": {"v4Addrs": [primary.addresses[0]]},
        "dnssecOps.tsigKey": {"name": "key256", "algorithm": "hmac-sha256",
                              "secret": SECRET.rstrip("=")}}))
    theatre = theatre_of(lab, parent, tmp_path, [play])
    result = report_of(theatre.watch(has_transferred(theatre.master), inputs=["rst.json"]),
                       play.name)
    assert "10000 delegations" in events(result, "zone-transferred")[0]["message"]
    assert not [tag for tag in result.tags(CASE) if "ZONE_" in tag or "XFR" in tag]
    assert SECRET[:12].encode() not in theatre.master.db.read_bytes()
    assert SECRET[:12] not in json.dumps(result.report)


@pytest.mark.soak
def test_a_changed_zone_is_taken_again_after_five_minutes(lab, parent, primary, tmp_path):
    newer = Stage(AFTER.keys, AFTER.signers, AFTER.ds, {"serial": 2024010101})
    play = Play("again", {1: BEFORE, 3: newer})
    first = at_primary(play, BEFORE)
    primary.serve(first)

    def resign(round, node, server):
        if round == 2 and play.site is resign:
            play.site = lambda *_: None
            primary.serve(at_primary(play, newer, after_signing=lambda data: data.replace_rdataset(
                "@", first.data.find_rdataset("@", "RRSIG", "DNSKEY"))))

    play.site = resign
    began = time.time()
    result = report_of(theatre_of(lab, parent, tmp_path, [play]).watch(
        66, "--primary", primary.addresses[0], "--tsig-key", "key", every="5s", timeout=480),
        play.name)
    one, two = events(result, "zone-transferred")
    assert 295 < seconds(two["at"]) - began < 330
    total = int(one["message"].split(" of ")[1].split(".")[0])
    assert f"verified {total - 1} new signatures of {total}" in two["message"]
    assert withdrawals(result) and withdrawals(result)[0]["round"] >= two["round"]

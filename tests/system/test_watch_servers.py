"""Automatic rollovers by Knot and by BIND's dnssec-policy, watched from real nodes."""

import json
import signal
import time
from contextlib import ExitStack

import pytest

from lab import Master, Result, wait_until
from lab.parent import Parent
from lab.rolling import TTL, RollingBind, RollingKnot
from scenarios.watching import events, report_of

KINDS = ("zsk", "ksk", "algorithm")
CASES = dict(zip(KINDS, ("dnssecOps01-ZSKRollover", "dnssecOps02-KSKRollover",
                         "dnssecOps03-AlgorithmRollover")))


def rst_input(signer, zones):
    """The zones share their servers, so their names are outside all three."""
    v4, v6 = signer.addresses
    return {"dnssecOps.nameservers": [{"name": "a.provider.test", "v4Addrs": [v4]},
                                      {"name": "b.provider.test", "v6Addrs": [v6]}],
            "dnssecOps.csk": False,
            **{f"dnssecOps.{kind}RolloverZone": zone.rstrip(".") for kind, zone in zones.items()}}


def roll_all(lab, directory, nodes, signer_class, name, loss=0):
    """Watches one zone of each kind until every old key and signature has gone."""
    parent = Parent(lab.host(f"{name}-parent"), f"{name}.", TTL)
    signer = signer_class(lab.host(f"{name}-signer"), parent)
    signer.sign(*KINDS)
    zones = {kind: f"{kind}.{parent.name}" for kind in KINDS}
    old = {kind: set(signer.records(zone, "DNSKEY")) for kind, zone in zones.items()}
    (directory / "rst.json").write_text(json.dumps(rst_input(signer, zones)))
    master, log = Master(directory, lab), directory / "log"

    def has_rolled(kind):
        signer.follow_cds(zones[kind])
        keys = set(signer.records(zones[kind], "DNSKEY"))
        return len(keys) == 2 and keys != old[kind] and len(signer.ds[zones[kind]]) == 1

    def rounds():
        return master("runs", "--format", "json").code == 0 and (
            master("report", "1", "--format", "json").report["watch"]["rounds"])

    with ExitStack() as stack:
        time.sleep(2 * TTL)  # A signer may not roll the keys that it has only just made.
        process = master.start(
            "watch", "rst.json", *master.fleet_arguments(nodes), "--min-nodes", str(len(nodes)),
            "--resolver", parent.addresses[0], "--every", "500ms", "--format", "json",
            "--output", log)
        stack.callback(signer.stop)
        stack.callback(process.kill)
        wait_until(lambda: log.exists() and log.read_text().count("watch-begins") == 3, "a round")
        if loss:
            stack.enter_context(signer.host.drop("th dport 53", percent=loss))
        for kind, zone in zones.items():
            signer.roll(zone, kind)
        deadline = time.monotonic() + 240
        while not all([has_rolled(kind) for kind in KINDS]):
            assert time.monotonic() < deadline, signer.daemon.output()
            time.sleep(0.2)
        last = rounds() + 2
        wait_until(lambda: time.sleep(0.5) or rounds() >= last, "two more rounds", timeout=60)
        process.send_signal(signal.SIGINT)
        stderr = process.communicate(timeout=60)[1]
    result = Result(process.returncode, log.read_text(), stderr)
    return {kind: report_of(result, zone) for kind, zone in zones.items()}


@pytest.mark.parametrize("signer, name, loss", [
    (RollingKnot, "knot", 0),
    pytest.param(RollingBind, "bind", 0, marks=pytest.mark.soak),
    pytest.param(RollingKnot, "lossy-knot", 10, marks=pytest.mark.soak),
    pytest.param(RollingBind, "lossy-bind", 10, marks=pytest.mark.soak)])
def test_automatic_rollovers_pass(lab, tmp_path, signer, name, loss):
    nodes = lab.nodes(3)
    logins = [node.logins() for node in nodes]
    results = roll_all(lab, tmp_path, nodes, signer, name, loss)
    for kind, result in results.items():
        assert result.cases("fail") <= ({"WATCH02"} if loss else set())
        assert loss or result.code == 0
        assert result.outcomes[CASES[kind]] == result.outcomes["WATCH01"] == "pass"
        assert loss or result.verdict == "pass" and events(result, "next-step", "step-safe")
        assert events(result, "key-appears") and events(result, "key-goes")
        assert bool(events(result, "ds-goes")) == (kind != "zsk")
    assert [node.logins() for node in nodes] == [count + 1 for count in logins]

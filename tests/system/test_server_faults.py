"""Servers that misbehave on the wire: each run ends with the right verdict, and replays."""

import itertools
import random
import struct
import time

import dns.flags
import dns.rrset
import pytest

from lab import Key, Layout, Nsd, Responder, Zone, publish
from lab.responder import framed

pytestmark = pytest.mark.sanitized

SHORT_WAIT = ("--query-timeout", "2")


@pytest.fixture
def run(master):
    def run_and_replay(zone, nodes=None, *options):
        result = master.run(zone, nodes, *options)
        master.assert_replays(result)
        return result
    return run_and_replay


@pytest.fixture
def odd(lab, nsd):
    """One scripted server among healthy ones; its `zone` is served by them all."""
    responder = Responder(lab.host("odd"), nsd)
    others = [Nsd(lab.host("healthy")), nsd]
    responder.zone = Zone("faulty", [responder, *others], algorithm="ED25519")
    publish(responder.zone)
    return responder


def blamed(result):
    return {server for finding in result.findings(None, "ERROR") for server in finding["servers"]}


def all_answered(result):
    return all(node["answered"] == node["asked"] > 0 for node in result.nodes.values())


def test_a_dead_address_costs_one_wait_and_delays_no_other(master, run, odd):
    odd.script = lambda query: None if query.server == odd.host.ipv6 else query.forward_wire()
    result = run(odd.zone, None, *SHORT_WAIT)

    # Every query of the first round is on its way before any is sent for the last time.
    first = {(answer["name"], answer["type"]) for answer in master.answers()
             if answer["round"] == 1}
    sent = {}
    for query in odd.queries:
        if (query.name, query.type) in first:
            sent.setdefault((query.server, query.name, query.type, query.tcp),
                            []).append(query.arrived)
    last = [times[-1] for (server, _, _, tcp), times in sent.items()
            if server == odd.host.ipv6 and not tcp]
    assert len(last) >= 12
    assert max(times[0] for times in sent.values()) < min(last)
    assert {(answer["address"], answer["round"]) for answer in master.answers()
            if answer["error"]} == {(odd.host.ipv6, 1)}
    # A sixth of the answers is more than a node may lose.
    assert (result.verdict, result.report["criteria"]["quorum"]) == ("fail", "not-met")
    assert result.report["loss"][0]["servers"] == [f"ns1.faulty./{odd.host.ipv6}"]


def test_rate_limiting_with_slip(lab, master, run, nodes):
    server = Nsd(lab.host("limited"), ["rrl-ratelimit: 1", "rrl-slip: 2"])
    zone = Zone("limited", [server])
    publish(zone)
    result = run(zone, nodes)
    fates = {(answer["truncated"], answer["attempts"] > 2) for answer in master.answers()}
    assert fates >= {(True, False), (True, True)}, "some slipped at once, and some after drops"
    # A node whose every datagram is among those dropped makes DNS32 warn.
    assert result.cases("fail") == set() and result.cases("warning") <= {"DNS32"}
    assert result.code == 0


@pytest.mark.parametrize("campaign", [
    0, *(pytest.param(number + 1, marks=pytest.mark.soak) for number in range(20))])
def test_ten_percent_loss_each_way_never_fails_a_healthy_zone(lab, master, run, nodes, campaign):
    servers = [Nsd(lab.host("lossy")), Nsd(lab.host("lossy"))]
    zone = Zone("lossy", servers)
    publish(zone)
    with servers[0].host.drop(percent=10, direction="both"), \
            servers[1].host.drop(percent=10, direction="both"):
        result = run(zone, nodes)
    assert result.cases("fail") == set() and result.cases("warning") <= {"DNS32"}
    assert (result.code, result.report["criteria"]["available"]) == (0, 24)
    # 19% of round trips are lost.
    repeated = [answer["attempts"] > 1 for answer in master.answers() if not answer["tcp"]]
    assert 0.1 < sum(repeated) / len(repeated)


def dripping(pause):
    def script(query):
        if not query.tcp:
            return query.forward_wire()
        for byte in framed(query.forward_wire()):
            query.send(bytes([byte]))
            time.sleep(pause)
    return script


@pytest.mark.parametrize("script", [
    pytest.param(lambda query: None if query.tcp else query.forward_wire(), id="stalls"),
    pytest.param(dripping(0.2), id="drips")])
def test_tcp_that_never_finishes_is_silence(run, odd, script):
    odd.script = script
    result = run(odd.zone, None, *SHORT_WAIT)
    assert result.cases("fail") == {"DNS32", "DNS33"}
    assert blamed(result) == set(odd.zone.labels(odd))


def test_tcp_a_byte_at_a_time_is_an_answer(run, odd):
    odd.script = dripping(0.0005)
    result = run(odd.zone)
    assert result.verdict == "pass" and all_answered(result)


def cut_off(query):
    """The real answer with TC set, ending in the middle of a record."""
    wire = query.forward_wire()
    return wire[:2] + bytes([wire[2] | dns.flags.TC >> 8]) + wire[3:-5]


def test_cut_off_answers_are_asked_again_over_tcp(run, odd):
    odd.script = lambda query: query.forward_wire() if query.tcp else cut_off(query)
    result = run(odd.zone)
    assert result.verdict == "pass" and all_answered(result)


def test_a_cut_off_answer_whose_retry_fails_is_unanswered(run, odd):
    def script(query):
        if query.type != "NS":
            return query.forward_wire()
        return query.hang_up() if query.tcp else cut_off(query)

    odd.script = script
    result = run(odd.zone, None, *SHORT_WAIT)
    assert result.tags(None, "ERROR") == {"DNS20_SILENT", "DNS34_SILENT"}
    assert blamed(result) == set(odd.zone.labels(odd))


@pytest.mark.parametrize("place", ["owner", "rdata"])
def test_a_compression_loop_is_no_answer(run, odd, place):
    def script(query):
        if query.type != "NS":
            return query.forward_wire()
        response = query.response()
        response.use_edns(False)
        head = bytearray(response.to_wire())
        head[7] = 1  # ANCOUNT
        owner, target = (len(head), 12) if place == "owner" else (12, len(head) + 12)
        return bytes(head) + struct.pack("!HHHIHH", 0xC000 | owner, 2, 1, 60, 2, 0xC000 | target)

    odd.script = script
    result = run(odd.zone, None, *SHORT_WAIT)
    assert result.tags(None, "ERROR") == {"DNS20_SILENT", "DNS34_SILENT"}
    assert blamed(result) == set(odd.zone.labels(odd))


def test_answers_of_64_kb(run, odd):
    sizes = []

    def script(query):
        if not query.tcp:
            return query.truncated()
        wire = query.forward_wire()
        # One TXT record of empty strings fills the message to the last byte.
        room = 65535 - len(wire) - 12
        count = int.from_bytes(wire[10:12], "big") + 1
        wire = (wire[:10] + count.to_bytes(2, "big") + wire[12:]
                + struct.pack("!HHHIH", 0xC00C, 16, 1, 60, room) + bytes(room))
        sizes.append(len(wire))
        return wire

    odd.script = script
    result = run(odd.zone)
    assert result.verdict == "pass" and all_answered(result)
    assert set(sizes) == {65535}


def test_hundreds_of_colliding_keys_and_signatures(run, odd):
    zone, ksk = odd.zone, odd.zone.keys[0].dnskey
    # A key tag is a sum of 16-bit words, so it survives their reordering.
    words = [ksk.key[at:at + 2] for at in range(0, len(ksk.key), 2)]
    twins = [ksk.replace(key=b"".join(order))
             for order in itertools.islice(itertools.permutations(words), 300)]
    assert {Key(None, twin).tag for twin in twins} == {zone.keys[0].tag}
    keys = dns.rrset.from_rdata_list(zone.name, 3600, [*twins, zone.keys[1].dnskey])
    rrsig, noise = zone.sign(keys)[0], random.Random(1)
    forged = dns.rrset.from_rdata_list(zone.name, 3600, [
        rrsig.replace(signature=noise.randbytes(64)) for _ in range(300)])

    def script(query):
        if query.type != "DNSKEY":
            return query.forward_wire()
        response = query.response()
        response.answer = [keys, forged]
        return response

    odd.script = script
    result = run(zone)
    assert "DNS16_TOO_MANY_SIGNATURES" in result.tags("DNS16", "ERROR")
    assert blamed(result) == set(zone.labels(odd))


def referral(query, zone, server, address):
    response = query.response()
    response.flags &= ~dns.flags.AA
    response.authority.append(dns.rrset.from_text(zone, 60, "IN", "NS", server))
    response.additional.append(dns.rrset.from_text(server, 60, "IN", "A", address))
    return response


@pytest.mark.parametrize("referred_to", ["nic.loop.", "loop.", "ns1.nic.loop."])
def test_referral_loops_end(lab, run, nsd, referred_to):
    one, other = Responder(lab.host("one")), Responder(lab.host("other"))
    one.script = lambda query: referral(query, referred_to, f"b.{referred_to}", other.host.ipv4)
    other.script = lambda query: referral(query, referred_to, f"a.{referred_to}", one.host.ipv4)
    zone = Zone("loop", [nsd], Layout.UNDER_NIC, [one])
    publish(zone)
    result = run(zone, lab.nodes(1), "--min-nodes", "1")
    assert result.cases("fail") == {"DNS18"}
    asked = {(query.server, query.name, query.type, query.message.id) for query in one.queries}
    assert len(asked) == len({question[:3] for question in asked}) > 0


@pytest.mark.parametrize("allowed, failing",
                         [("198.18.0.0/15", set()), ("198.18.0.0/16", {"DNS18"})])
def test_a_referral_does_not_widen_the_agents_policy(lab, run, nsd, allowed, failing):
    target = Responder(lab.host("target", [f"198.19.0.{allowed[-2:]}"]), Nsd(lab.host("nic")))
    zone = Zone("fenced", [nsd], Layout.UNDER_NIC, [target])
    publish(zone)
    target.upstream.serve(zone.nic)
    result = run(zone, lab.nodes(1), "--min-nodes", "1", "--agent-command",
                 f"pdt-agent session --allow {allowed} --allow 2001:db8::/32")
    assert result.cases("fail") == failing
    assert bool(target.queries) == (not failing)
    assert result.report["criteria"]["complete"] == 1

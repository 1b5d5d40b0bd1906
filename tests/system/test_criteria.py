"""The measurement criteria on both sides of each boundary, with the specification's own figures."""

import itertools
import signal

import dns.flags
import pytest

from lab import Master, Responder, Zone, publish


@pytest.fixture(scope="module")
def fleet(lab):
    return lab.nodes(20)


@pytest.fixture(scope="module")
def lossy_campaign(lab, fleet, nsd, tmp_path_factory):
    """Each zone costs a node 30 queries. Its first `complete` nodes lose 3, and the others 4."""
    first, second = Responder(lab.host("first"), nsd), Responder(lab.host("second"), nsd)
    zones, lost = {}, set()
    for complete in (10, 11, 20):
        name = f"complete{complete}."
        servers = {f"ns1.{name}": first.addresses, f"ns2.{name}": second.addresses[:1]}
        zones[complete] = Zone(name, [nsd], nameservers=servers)
        # The losses take turns, so that no address is silent on any question.
        questions = [(name, "NS"), (name, "DNSKEY"), (f"xx--example.{name}", "SOA"),
                     (f"nic.{name}", "SOA")]
        queries = itertools.cycle(itertools.product(itertools.chain(*servers.values()), questions))
        for number, node in enumerate(fleet):
            for server, question in itertools.islice(queries, 3 if number < complete else 4):
                lost |= {(client, server, *question) for client in node.addresses}
    publish(*zones.values())

    def script(query):
        if (query.client, query.server, query.name, query.type) not in lost:
            return query.forward_wire()
        # TC and then a damaged answer: unanswered, without the wait for a timeout.
        return query.forward_wire()[:-5] if query.tcp else query.truncated()

    first.script = second.script = script
    master = Master(tmp_path_factory.mktemp("criteria"), lab)
    result = master.run(list(zones.values()), fleet, "--cases", "pdt")
    master.assert_replays(result)
    return {complete: result.of(zone) for complete, zone in zones.items()}


def test_exactly_90_percent_is_complete_and_one_answer_fewer_is_not(lossy_campaign, fleet):
    nodes = lossy_campaign[11].nodes
    assert [tuple(nodes[node.name][key] for key in ("status", "answered", "asked"))
            for node in fleet] == [("complete", 27, 30)] * 11 + [("incomplete", 26, 30)] * 9


@pytest.mark.parametrize("complete", [11, 20])
def test_11_complete_nodes_of_20_are_a_quorum(lossy_campaign, complete):
    result = lossy_campaign[complete]
    assert result.report["criteria"]["complete"] == complete
    assert (result.verdict, result.report["conforming"]) == ("pass", True)


def test_10_complete_nodes_of_20_fail_every_case(lossy_campaign):
    result = lossy_campaign[10]
    assert result.report["criteria"]["complete"] == 10
    assert list(result.outcomes.values()) == ["fail"] * 10
    assert sum(loss["lost"] for loss in result.report["loss"]) == 10 * 3 + 10 * 4


@pytest.fixture(scope="module")
def misled(lab, nsd):
    """A zone, and nodes that reach only a site whose every answer would fail it."""
    zone = Zone("misled", [nsd])
    publish(zone)
    nodes = {"no-ipv6": lab.add_node("no-ipv6", ipv6=False),
             "no-agent": lab.add_node("no-agent", agent=False),
             **{name: lab.add_node(name) for name in ("changed-key", "hung", "working")}}
    lab.known_hosts.write_text(lab.known_hosts.read_text().replace(
        nodes["changed-key"].host_keys["ed25519"], nodes["working"].host_keys["ed25519"]))
    withheld = set()

    def script(query):
        # The agent hangs when it repeats a query, by which time it has passed on the others.
        if query.client == nodes["hung"].ipv4 and query.type == "NS":
            if query.message.id in withheld:
                nodes["hung"].signal(signal.SIGSTOP, "pdt-agent")
            withheld.add(query.message.id)
            return None
        response = query.forward()
        response.flags &= ~dns.flags.AA
        return response

    Responder(lab.site("misleading", nsd.addresses, list(nodes.values())), nsd, script)
    yield zone, nodes
    nodes["hung"].stop()


def test_20_nodes_are_enough_and_nothing_from_the_unavailable_counts(master, fleet, misled):
    zone, nodes = misled
    reasons = {"no-ipv6": "IPv6", "no-agent": "not found", "changed-key": "host key",
               "hung": "heartbeat"}
    result = master.run(zone, [*fleet, *map(nodes.get, reasons)], "--stall-timeout", "5")
    assert (result.code, result.verdict) == (0, "pass")
    assert [result.report["criteria"][key] for key in ("listed", "available")] == [24, 20]
    for name, reason in reasons.items():
        assert result.nodes[name]["status"] == "unavailable"
        assert reason in result.nodes[name]["reason"]
    assert not any(set(finding["nodes"]) & set(reasons) for finding in result.findings())
    master.assert_replays(result)


def test_the_same_answers_fail_the_zone_when_their_node_is_available(master, fleet, misled):
    zone, nodes = misled
    result = master.run(zone, [*fleet[:2], nodes["working"]], "--min-nodes", "3")
    assert result.cases("fail") == {"DNS33"}
    assert {tuple(finding["nodes"]) for finding in result.findings("DNS33")} == {("working",)}


def test_19_nodes_are_too_few_to_judge(master, fleet, misled):
    zone, nodes = misled
    result = master.run(zone, [*fleet[:19], nodes["no-ipv6"]])
    assert (result.code, result.verdict, result.report["cases"]) == (3, "not-performed", [])
    assert [result.report["criteria"][key] for key in ("listed", "available")] == [20, 19]
    master.assert_replays(result)

"""One query, against real and faulty servers, as the agent reports it."""

import os
import signal
import socket
import struct
import threading
import time

import dns.message
import dns.rcode
import pytest

from agent_client import BRIEF, NEVER, UNPACED, Session, echo, packed, query
from lab import Nsd, Responder, Zone, publish, wait_until
from lab.isolation import network_namespace
from lab.network import ip
from lab.responder import framed

pytestmark = pytest.mark.sanitized

# Long enough for a responder on a loaded machine to have spoken; several tests wait it out.
AMPLE = 2000
BIG_RECORDS = "\n".join(f"big TXT {number:0250}" for number in range(235))


@pytest.fixture(scope="module")
def server(lab):
    server = Nsd(lab.host("agent-nsd"))
    publish(Zone("test", [server], records=BIG_RECORDS))
    return server


@pytest.fixture
def responder(lab):
    return Responder(lab.host("scripted"), script=echo)


@pytest.fixture
def agent():
    with Session() as session:
        yield session


def with_tc(received, size=None):
    return (received.wire[:2] + b"\x86" + received.wire[3:])[:size]


def with_loop(received):
    """Its one answer has an owner that points to itself."""
    question = received.wire[12:-11]
    return (received.wire[:2] + struct.pack("!5H", 0x8400, 1, 1, 0, 0) + question
            + struct.pack("!HHHIH", 0xc000 + 12 + len(question), 1, 1, 0, 0))


def test_both_families_and_transports(agent, server):
    queries = [query(address, tcp=tcp) for address in server.addresses for tcp in (False, True)]
    for asked, result in zip(queries, agent.ask(queries, NEVER)):
        response = dns.message.from_wire(result["response"])
        assert response.answer[0][0].serial == 2024010100
        assert response.id == result["id"]
        assert result.get("tcp", False) == asked["tcp"]
        assert result["attempts"] == 1 and result["rtt_us"] > 0
        assert "error" not in result and "truncated" not in result


def test_a_64_kb_answer_comes_over_tcp(agent, server):
    [result] = agent.ask([query(server.host.ipv6, "big.test.", "TXT")], NEVER)
    assert (result["truncated"], result["tcp"], result["attempts"]) == (True, True, 2)
    assert len(result["response"]) > 61000
    assert len(dns.message.from_wire(result["response"]).answer[0]) == 235


def test_ids_and_ports_are_drawn_for_each_query(agent, responder):
    agent.ask([query(responder.host.ipv4)] * 32, NEVER)
    for drawn in ([int.from_bytes(each.wire[:2], "big") for each in responder.queries],
                  [each.peer[1] for each in responder.queries]):
        assert len(set(drawn)) >= 29 and max(drawn) - min(drawn) > 5000
    assert {each.wire[2:] for each in responder.queries} == {query("::1")["wire"][2:]}


def test_silence_costs_six_datagrams_or_one_connection(agent, lab):
    dead = lab.dead_addresses()
    results = agent.ask([query(dead[0]), query(dead[1], tcp=True)], BRIEF)
    assert [(each["error"], each["attempts"], each.get("response")) for each in results] == [
        ("timeout", 6, None), ("timeout while connecting", 1, None)]


def test_a_retransmission_is_answered(agent, responder):
    responder.script = lambda received: echo(received) if len(responder.queries) > 2 else None
    [result] = agent.ask([query(responder.host.ipv4)], 4000)
    assert "error" not in result and result["attempts"] >= 3


def test_ten_percent_loss_costs_no_answer(server):
    with Session(*UNPACED) as agent, server.host.drop("udp dport 53", percent=10):
        results = agent.ask([query(address) for address in server.addresses] * 75)
    assert [each for each in results if "error" in each] == []
    assert any(each["attempts"] > 1 for each in results)


def test_rate_limiting_with_slip_costs_no_answer(agent, lab):
    limited = Nsd(lab.host("limited"), ["rrl-ratelimit: 10", "rrl-slip: 2"])
    publish(Zone("test", [limited]))
    results = agent.ask([query(limited.host.ipv4)] * 32)
    limited.stop()
    assert [each for each in results if "error" in each] == []
    assert any(each["attempts"] > 1 for each in results)


def test_strays_and_malformed_datagrams_do_not_end_the_wait(agent, responder):
    def script(received):
        good = echo(received)
        with socket.socket(type=socket.SOCK_DGRAM) as elsewhere:
            elsewhere.sendto(good[:3] + b"\x05" + good[4:], received.peer)
        for stray in (b"", b"\0", bytes([good[0] ^ 1]) + good[1:], received.wire, good[:7],
                      good.replace(b"test", b"tost"), with_tc(received).replace(b"test", b"tost"),
                      good + b"!", with_loop(received)):
            received.send(stray)
        return good

    responder.script = script
    [result] = agent.ask([query(responder.host.ipv4)], NEVER)
    assert result["response"] == echo(responder.queries[0])
    assert "error" not in result and "truncated" not in result


@pytest.mark.parametrize("tcp", [False, True])
def test_a_malformed_response_comes_beside_the_error(agent, responder, tcp):
    responder.script = with_loop
    [result] = agent.ask([query(responder.host.ipv4, tcp=tcp)], AMPLE)
    assert result["error"] == "malformed response"
    assert result["response"] == with_loop(responder.queries[0])


def test_an_error_without_a_question_is_an_answer(agent, responder):
    responder.script = lambda received: received.wire[:2] + b"\x80\x01" + bytes(8)
    [result] = agent.ask([query(responder.host.ipv4)])
    assert "error" not in result
    assert dns.message.from_wire(result["response"]).rcode() == dns.rcode.FORMERR


@pytest.mark.parametrize("size", [12, 15, 25, None])
def test_tc_counts_wherever_the_rest_is_cut(agent, responder, size):
    responder.script = lambda received: echo(received) if received.tcp else with_tc(received, size)
    [result] = agent.ask([query(responder.host.ipv6)])
    assert result["truncated"] and result["response"] == echo(responder.queries[0])


def test_a_failed_tcp_retry_keeps_the_truncated_response(agent, responder):
    responder.script = with_tc
    with responder.host.drop("tcp dport 53"):
        [result] = agent.ask([query(responder.host.ipv4)], AMPLE)
    assert (result["error"], result["truncated"]) == ("timeout while connecting", True)
    assert result["response"] == with_tc(responder.queries[0])


def test_the_truncated_response_comes_on_request(agent, responder):
    responder.script = lambda received: echo(received) if received.tcp else with_tc(received, 15)
    asked = query(responder.host.ipv4)
    [kept] = agent.ask([asked | {"keep_truncated": True}])
    assert kept["truncated_response"] == with_tc(responder.queries[0], 15)
    assert kept["response"] == echo(responder.queries[0])
    assert "truncated_response" not in agent.ask([asked])[0]


def send_from(host, address, data, peer):
    with network_namespace(host.namespace):
        sender = socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET,
                               socket.SOCK_DGRAM)
    with sender:
        sender.bind((address, 0))
        sender.sendto(data, peer)


@pytest.mark.parametrize("family", [0, 1])
def test_a_response_from_another_address_is_reported_as_no_answer(agent, responder, lab, family):
    other = lab.host("closed")

    def script(received):
        good = echo(received)
        send_from(other, other.addresses[family], good.replace(b"test", b"tost"), received.peer)
        send_from(other, other.addresses[family], good, received.peer)
        send_from(responder.host, received.server, good, received.peer)
        return good if received.name == "both.test." else None

    responder.script = script
    address = responder.addresses[family]
    foreign, both, ordinary = agent.ask([query(address) | {"any_source": True},
                                         query(address, "both.test.") | {"any_source": True},
                                         query(address)], AMPLE)
    assert (foreign["error"], foreign.get("response")) == ("timeout", None)
    assert foreign["foreign_response"][2:] == b"\x84" + query(address)["wire"][3:]
    assert foreign["foreign_source"] == both["foreign_source"] == packed(other.addresses[family])
    assert "error" not in both
    assert ordinary["error"] == "timeout" and "foreign_source" not in ordinary


def test_hearing_any_source_changes_no_other_result(agent, server, lab):
    targets = [*server.addresses, *lab.host("closed").addresses, *lab.dead_addresses()]
    results = agent.ask([query(each) | {"any_source": True} for each in targets], AMPLE)
    assert [each.get("error") for each in results] == [
        None, None, "port unreachable", "port unreachable", "timeout", "timeout"]
    assert not any("foreign_source" in each for each in results)


def test_tcp_may_drip_and_carry_strays(agent, responder):
    def drip(received):
        for byte in framed(b"") + framed(received.wire) + framed(echo(received)):
            received.send(bytes([byte]))
            time.sleep(0.002)

    responder.script = drip
    [result] = agent.ask([query(responder.host.ipv4, tcp=True)], NEVER)
    assert result["response"] == echo(responder.queries[0])


def test_each_tcp_fault_has_its_own_error(agent, responder):
    def drip_for_ever(received):
        received.send(b"\xff\xff")
        for _ in range(6000):
            received.send(b"\0")
            time.sleep(0.01)

    def reset(received):
        received.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        received.connection.close()

    faults = {"stall.": lambda received: None, "drip.": drip_for_ever, "reset.": reset,
              "close.": lambda received: received.hang_up()}
    responder.script = lambda received: faults[received.name](received)
    results = agent.ask([query(responder.host.ipv4, name, tcp=True) for name in faults], AMPLE)
    assert [(each["error"], each["attempts"]) for each in results] == [
        ("timeout after connecting", 1), ("timeout in the middle of the response", 1),
        ("connection reset", 2), ("connection closed without a response", 2)]


def test_a_connection_dropped_once_is_retried(agent, responder):
    responder.script = lambda got: echo(got) if len(responder.queries) > 1 else got.hang_up()
    [result] = agent.ask([query(responder.host.ipv4, tcp=True)], 4000)
    assert "error" not in result and result["attempts"] == 2


def tcp_series(responder, count):
    return [query(responder.host.ipv4, f"q{number}.", tcp=True) for number in range(count)]


def test_waiting_tcp_queries_reuse_a_connection(responder):
    with Session("--target-rate", "1") as agent:
        results = agent.ask(tcp_series(responder, 12), NEVER)
    assert [each["response"] for each in results] == [echo(each) for each in responder.queries]
    assert len({each.peer for each in responder.queries}) < 6


def test_a_query_can_demand_a_new_connection(responder):
    with Session("--target-rate", "100") as agent:
        agent.ask([each | {"new_connection": True} for each in tcp_series(responder, 6)], NEVER)
    assert len({each.peer for each in responder.queries}) == 6


@pytest.mark.parametrize("second", [
    lambda got: None, lambda got: got.hang_up(), lambda got: echo(got)[:-3],
    lambda got: got.send(b"\xff")], ids=["silence", "close", "malformed", "part"])
def test_a_server_need_not_take_a_second_query_on_a_connection(responder, second):
    def script(got):
        is_first = [each.peer for each in responder.queries].count(got.peer) == 1
        return echo(got) if is_first else second(got)

    responder.script = script
    with Session("--target-rate", "1") as agent:
        results = agent.ask(tcp_series(responder, 4), 6000)
    assert [(each.get("error"), each["attempts"]) for each in results] == [(None, 1)] * 4
    assert len(responder.queries) > 4


def test_a_fault_on_a_reused_connection_is_confirmed_on_a_new_one(responder):
    responder.script = lambda got: echo(got) if got.name == "q0." else None
    with Session("--target-rate", "1") as agent:
        assert agent.errors(tcp_series(responder, 2), AMPLE) == [None, "timeout after connecting"]
    assert len({each.peer for each in responder.queries if each.name == "q1."}) == 2


def test_a_closed_port_fails_at_once(agent, lab):
    host = lab.host("closed")
    queries = [query(address, tcp=tcp) for address in host.addresses for tcp in (False, True)]
    assert agent.errors(queries, NEVER) == ["port unreachable", "connection refused"] * 2


def test_no_route_fails_at_once(lab):
    host = lab.host("unrouted")
    ip(["route del 2001:db8::/32", "route replace unreachable 198.18.0.0/15"], inside=host.inside)
    queries = [query(dead, tcp=tcp) for dead in lab.dead_addresses() for tcp in (False, True)]
    with Session(prefix=host.inside) as agent:
        assert agent.errors(queries, NEVER) == ["no route"] * 4


def test_a_stalled_agent_reads_what_is_waiting_before_it_gives_up(agent, responder):
    answered = threading.Event()

    def stop_the_agent_then_answer(received):
        if len(responder.queries) == 6:
            os.kill(agent.pid, signal.SIGSTOP)
            received.reply(echo(received))
            answered.set()

    responder.script = stop_the_agent_then_answer
    batch = agent.start([query(responder.host.ipv4)], 3000)
    wait_until(answered.is_set, "the last datagram")
    time.sleep(0.8)  # Past the deadline.
    os.kill(agent.pid, signal.SIGCONT)
    assert "error" not in agent.finish(batch)[0]

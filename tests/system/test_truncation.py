"""A truncated query has a step over UDP and one over TCP, and the one that failed is blamed."""

import re
import time

import pytest

from lab import Responder, Zone


@pytest.fixture(scope="module")
def odd(lab, nsd):
    responder = Responder(lab.host("truncating"), nsd)
    responder.zone = Zone("truncating", [nsd, responder])
    nsd.serve(responder.zone)
    return responder


def test_udp_is_not_blamed_where_tcp_is_missing(master, odd):
    odd.script = lambda query: query.truncated()
    with odd.host.refuse_tcp(53):
        result = master.run(odd.zone, None, "--cases", "pdt,resolver,rst,zonemaster")
    assert {"DNS32", "DNS33", "dns-zz-consistency"} <= result.cases("fail")
    assert [each["message"] for each in result.findings() if "UDP" in each["message"]] == []
    assert {re.sub(r" \(.*", "", each["summary"][each["summary"].index("truncates"):])
            for each in result.report["causes"] if "UDP" in each["summary"]} == {
        "truncates answers over UDP, and gives no answer over TCP"}


@pytest.mark.parametrize("slow_over_tcp", [False, True], ids=["udp", "tcp"])
def test_rst_gives_the_udp_step_one_second(master, odd, slow_over_tcp):
    def script(query):
        if query.type != "DNSKEY":
            return query.forward()
        time.sleep(1.2 if query.tcp == slow_over_tcp else 0)
        return query.forward() if query.tcp else query.truncated()

    odd.script = script
    result = master.run(odd.zone, None, "--cases", "dns-zz-consistency")
    late = [each["args"]["transport"] for each in result.findings()
            if each["tag"] == "DNS_CONSISTENCY_QUERY_FAILED"]
    assert late == ([] if slow_over_tcp else ["udp"])

"""The RST cases against real servers, whose optional records decide dns-zz-consistency."""

import pytest

from lab import Bind, Nsd, Nsec3, Zone, publish

pytestmark = pytest.mark.sanitized

RST = ("--cases", "rst", "--min-nodes", "2")
CONSISTENCY = "dns-zz-consistency"


def differing_sections(result):
    return {finding["args"]["section"] for finding in result.findings(CONSISTENCY, "ERROR")}


def test_one_kind_of_server_passes_every_case(lab, master, nsd):
    zone = Zone("rst-alike", [nsd, Nsd(lab.host("alike"))], nsec3=Nsec3())
    publish(zone)
    result = master.run(zone, lab.nodes(2), *RST)
    assert (result.verdict, len(result.cases("pass"))) == ("pass", 5)


def test_records_left_out_over_udp_are_a_difference(lab, master, nsd):
    zone = Zone("rst-large", [nsd], algorithm="RSASHA256", nsec3=Nsec3())
    publish(zone)
    result = master.run(zone, lab.nodes(2), *RST)
    assert (result.cases("fail"), differing_sections(result)) == ({CONSISTENCY}, {"additional"})


def test_minimal_responses_make_different_servers_agree(lab, master, nsd, knot):
    plain = Zone("rst-plain", [nsd, knot])
    minimal = Zone("rst-minimal", [Nsd(lab.host("terse1"), ["minimal-responses: yes"]), knot,
                                   Bind(lab.host("terse2"), ["minimal-responses yes;"])])
    publish(plain, minimal)
    result = master.run([plain, minimal], lab.nodes(2), *RST)
    assert "authority" in differing_sections(result.of(plain))
    assert result.of(minimal).findings(CONSISTENCY, "WARNING", "ERROR") == []

"""A campaign's own burst must not fail sound zones on a server that limits its responses."""

import pytest

from lab import Bind, Knot, Nsd, Nsec3, Zone, publish
from scenarios.resolver import Resolver

pytestmark = pytest.mark.sanitized


class LimitedKnot(Knot):
    def _configuration(self):
        lines = super()._configuration()
        at = lines.index("template:")
        return [*lines[:at], "mod-rrl:", "  - id: default", "    rate-limit: 5", *lines[at:at + 2],
                "    global-module: mod-rrl/default", *lines[at + 2:]]


def limited_bind(slip):
    return lambda host: Bind(host, [f"rate-limit {{ responses-per-second 5; slip {slip}; }};",
                                    "minimal-responses yes;"])


SERVERS = {"BIND": limited_bind(2), "BIND without slip": limited_bind(0), "Knot": LimitedKnot,
           "NSD": lambda host: Nsd(host, ["rrl-ratelimit: 5"])}


def run(lab, master, kind, count, nodes, *options):
    server = SERVERS[kind](lab.host("rrl"))
    zones = [Zone(f"rrl{number}", [server], nsec3=Nsec3(), rname="hostmaster.mail",
                  records=f"mail MX 10 mail\nmail A {server.host.ipv4}") for number in range(count)]
    publish(*zones)
    result = master(*master.run_arguments(zones, lab.nodes(nodes), "--suite", "rst", "--min-nodes",
                                          "1", "--resolver", Resolver().address, *options),
                    timeout=600)
    return [result.of(zone) for zone in zones]


@pytest.mark.soak
@pytest.mark.parametrize("kind, nodes", [*((kind, 3) for kind in SERVERS), ("BIND", 20)])
def test_forty_sound_zones_fail_only_for_the_labs_addresses(lab, master, kind, nodes):
    for result in run(lab, master, kind, 40, nodes):
        assert result.cases("fail") <= {"ADDRESS01", "DELEGATION01", "DELEGATION02",
                                        "CONNECTIVITY03"}, result.report["causes"]


def test_what_a_limit_dropped_is_asked_again(lab, master):
    cases = "dns-zz-consistency,dns-nameserver02,dns-nameserver11,dns-nameserver12"
    result, = run(lab, master, "BIND", 1, 3, "--cases", cases, "--no-ipv6")
    timed = [each for each in master.answers() if each["zone_version"] and not each["tcp"]]
    assert any(each["rtt_us"] > 1e6 for each in timed)
    assert result.verdict == "pass", result.report["causes"]
    master.assert_replays(result)

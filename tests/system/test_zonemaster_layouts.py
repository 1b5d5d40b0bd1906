"""The cases about names, in each layout of a sound zone: NSD, Knot and BIND serve it, and the
master asks Unbound, to which the zone is unknown."""

import ipaddress
from contextlib import ExitStack

import pytest

from lab import Layout, Nsd, Unbound, Zone, publish
from lab.zone import address_records

pytestmark = pytest.mark.sanitized

CASES = {"ADDRESS01", "ADDRESS02", "ADDRESS03", "CONNECTIVITY03", "DNS18", "ZONE07", "ZONE10",
         *(f"CONSISTENCY0{number}" for number in range(2, 7)),
         *(f"DELEGATION0{number}" for number in (1, 2, 3, 4, 5, 7)),
         *(f"SYNTAX0{number}" for number in (5, 6, 7))}
RNAME = "hostmaster.mail"


def unsigned(name, server, *lines):
    return Zone(name, [server], nameservers={f"self.{name}.": server.addresses}, signed=False,
                records="\n".join(lines))


def behind_glueless_referrals(servers, hosts):
    """The servers' names are in sub, whose server is in host, whose server is in far."""
    sub, host, far = hosts
    names = {f"ns{number}.sub.names-nested.": each.addresses for number, each in enumerate(servers)}
    return [Zone("names-nested", servers, nameservers=names, rname=RNAME, records="\n".join([
                "mail MX 1 ns0.sub", "sub NS a.host", "host NS a.far", "far NS a",
                *address_records({"a": far.addresses})])),
            unsigned("sub.names-nested", sub, *address_records(names)),
            unsigned("host.names-nested", host, *address_records({"a": sub.addresses})),
            unsigned("far.names-nested", far, *address_records({"a": host.addresses}))]


def public_dns(zones, server):
    """Each address has so many PTR records that they need TCP."""
    hosts = {name: addresses for zone in zones for name, addresses in zone.nameservers.items()}
    pointers = [(ipaddress.ip_address(address).reverse_pointer, name)
                for name, addresses in hosts.items() for address in addresses]
    owners = sorted({owner for owner, _ in pointers})
    pointers += [(owner, f"{letter * 63}.test.") for owner in owners for letter in "abcdefgh"]
    origins = [owner.replace("in-addr.arpa", "origin.asn").replace("ip6.arpa", "origin6.asn")
               + f' TXT "{64496 + number} | 198.18.0.0/16"' for number, owner in enumerate(owners)]
    return [unsigned("arpa", server, *(f"{owner}. PTR {name}" for owner, name in pointers)),
            unsigned("test", server, *origins, *address_records(
                {name: addresses for name, addresses in hosts.items() if name.endswith(".test.")}))]


@pytest.fixture(scope="module")
def world(lab, nsd, knot, bind):
    servers, others = [nsd, knot, bind], [Nsd(lab.host(f"names{number}")) for number in range(4)]
    zones = [Zone(f"names-{layout.name.replace('_', '').lower()}", servers, layout, others[:2],
                  rname=RNAME,
                  records=f"mail MX 1 {layout.value.format(number=1, zone='names-outside.')}"
                  if layout is Layout.OUTSIDE else "mail MX 1 dns1.nic") for layout in Layout]
    nested, *below = behind_glueless_referrals(servers, others[:3])
    zones.append(nested)
    publish(*zones, *below, *public_dns(zones, others[3]))
    unbound = Unbound(lab.host("names-resolver"),
                      ['local-zone: "8.b.d.0.1.0.0.2.ip6.arpa." nodefault'])
    unbound.start(stubs=dict.fromkeys(["arpa.", "test."], others[3].addresses))
    outside = zones[list(Layout).index(Layout.OUTSIDE)]
    zones.append(outside.variant(nameservers=dict.fromkeys(outside.nameservers, [])))
    yield zones, [each.host for each in [*servers, *others[:3]]], unbound
    unbound.stop()


def run(master, zones, nodes, resolver):
    return master.run(zones, nodes, "--suite", "rst", "--cases", ",".join(CASES),
                      "--min-nodes", "1", "--resolver", resolver, "--asn-source", "asn.test")


def assert_only_address01_fails(result, zones):
    assert len(result.reports) == len(zones)
    for report in result.reports:
        assert {case["id"]: case["outcome"] for case in report["cases"]} == (
            dict.fromkeys(CASES, "pass") | {"ADDRESS01": "fail"}), report["cases"]
        tags = {each["tag"] for case in report["cases"] for each in case["findings"]}
        assert tags >= {"NAMESERVER_IP_PTR_MATCH", "IPV4_DIFFERENT_ASN", "IPV6_DIFFERENT_ASN",
                        "ADDRESSES_MATCH", "RNAME_RFC822_VALID", "MNAME_IS_NOT_CNAME"}


@pytest.mark.parametrize("family", [0, 1], ids=["ipv4", "ipv6"])
def test_only_the_labs_addresses_fail(lab, master, world, family):
    (*zones, without_addresses), _, unbound = world
    for some in (zones, [without_addresses]):
        result = run(master, some, lab.nodes(2), unbound.addresses[family])
        assert_only_address01_fails(result, some)
        master.assert_replays(result)


@pytest.mark.parametrize("count, repeats", [(3, 1), pytest.param(20, 3, marks=pytest.mark.soak)])
def test_loss_is_no_fault(lab, master, world, count, repeats):
    (*zones, _), hosts, unbound = world
    with ExitStack() as losses:
        for host in hosts:
            losses.enter_context(host.drop("meta l4proto { udp, tcp }", 10, "both"))
        for _ in range(repeats):
            assert_only_address01_fails(run(master, zones, lab.nodes(count), unbound.addresses[0]),
                                        zones)
            assert any(each["attempts"] > 1 for each in master.answers())

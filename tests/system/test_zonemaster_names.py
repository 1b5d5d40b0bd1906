"""zonemaster-cli and pdt-master give the same tags in the cases about names and the delegation."""

import shutil

import dns.name
import pytest

from lab import Zone, Zonemaster

pytestmark = pytest.mark.skipif(not shutil.which("zonemaster-cli"), reason="needs zonemaster-cli")

# Debian's engine predates ADDRESS01's tags, and has no origin-AS service in the lab.
CASES = ["ADDRESS02", "ADDRESS03", *(f"CONSISTENCY0{number}" for number in range(2, 7)),
         *(f"DELEGATION0{number}" for number in (1, 2, 3, 4, 5, 7)),
         "SYNTAX05", "SYNTAX06", "SYNTAX07", "ZONE07", "ZONE10"]
MAIL = "@ MX 1 mail\nmail A 198.18.255.1\n"


def with_soa(mname, rname, retry=900):
    def edit(data):
        soa = data.get_rdataset(data.origin, "SOA")
        changed = soa[0].replace(mname=dns.name.from_text(mname, data.origin),
                                 rname=dns.name.from_text(rname, data.origin), retry=retry)
        soa.clear()
        soa.add(changed)
    return edit


def everywhere(**changes):
    return lambda zone: [zone.variant(**changes)] * 2


def rename(zone, **names):
    return {f"{names.get(name[:3], name[:3])}.{zone.name}": addresses
            for name, addresses in zone.nameservers.items()}


def one_family(zone):
    return {name: addresses[:1] for name, addresses in zone.nameservers.items()}


# For each zone, what its two servers serve. The delegation is the healthy zone's.
ZONES = {
    "sound": everywhere(),
    "differing": lambda zone: [zone, zone.variant(
        before_signing=with_soa("ns2", "noc", retry=1), records=MAIL + "@ NS mail2")],
    "bad-names": everywhere(before_signing=with_soa("ab--c.a_b", r"a\@b")),
    "aliases": everywhere(before_signing=with_soa("primary", "noc"),
                          records="primary CNAME ns1\n@ MX 1 primary"),
    "localhost": everywhere(records="@ A 127.0.0.1"),
    "renamed": lambda zone: [zone.variant(nameservers=rename(zone, ns2="ns3"))] * 2,
    "one-label": everywhere(before_signing=with_soa("ns1", "hostmaster.test.")),
    "one-is-lame": lambda zone: [zone, Zone("zm-another.test", zone.servers)],
    "one-family": lambda zone: [zone.variant(nameservers=one_family(zone))] * 2,
    "further-address": lambda zone: [zone.variant(
        records=f"{MAIL}ns1 A {zone.servers[1].addresses[0]}")] * 2,
}
# What only one of them says, as (theirs, ours). docs/reference/zonemaster.md has the reasons.
DIFFERENCES = {"differing": ({"CONSISTENCY06 SOA_MNAME"}, set()),
               "one-label": ({"SYNTAX06 RNAME_RFC822_INVALID"},
                             {"SYNTAX06 RNAME_MAIL_DOMAIN_INVALID"}),
               "aliases": ({"ZONE07 MNAME_HAS_NO_ADDRESS"}, set())}


@pytest.fixture(scope="module")
def zones(nsd, knot):
    # Below a TLD, as the engine takes a mail domain of one label for invalid.
    healthy = {name: Zone(f"zm-{name}.test", [nsd, knot], records=MAIL) for name in ZONES}
    served = [ZONES[name](zone) for name, zone in healthy.items()]
    for server, its_zones in zip((nsd, knot), zip(*served)):
        server.serve(*its_zones)
    return healthy


@pytest.fixture(scope="module")
def zonemaster(lab):
    return Zonemaster(lab)


@pytest.mark.parametrize("name", ZONES)
def test_same_tags(master, zonemaster, zones, name):
    levels = zonemaster.levels(zones[name], Zonemaster.names(CASES))
    result = master.run(zones[name], None, "--cases", ",".join(CASES),
                        "--resolver", zonemaster.root)
    theirs = {f"{case} {tag}" for case, tags in levels.items() for tag in tags}
    ours = {f"{case} {tag}" for case in CASES for tag in result.tags(case)}
    assert (theirs - ours, ours - theirs) == DIFFERENCES.get(name, (set(), set()))

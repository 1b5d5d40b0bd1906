"""One anycast site alone is at fault: its case fails, and names that site's nodes and no others."""

from dataclasses import dataclass

import dns.flags
import pytest

from lab import Bind, Master, Nsd, Responder, Zone, publish
from lab.edits import change_soa, remove, spoil_signatures

pytestmark = pytest.mark.sanitized


@dataclass
class Scene:
    zone: Zone
    server: Nsd  # The one whose addresses the site shares.
    nodes: list
    nsid: str


def drop_last_ns(data):
    servers = data.find_rdataset("@", "NS")
    servers.remove(max(servers))


def real_faults():
    """What a real NSD serves at the site, as changes to the healthy zone."""
    return {
        "dns16": dict(after_signing=spoil_signatures("SOA")),
        "dns17": dict(after_signing=spoil_signatures("NSEC")),
        "dns18": dict(before_signing=remove("ns1", "AAAA")),
        "dns19": dict(before_signing=change_soa(refresh=60)),
        "dns20": dict(records="@ NS ns.provider.test."),
        "dns34": dict(before_signing=drop_last_ns),
        "dns35": dict(before_signing=remove("nic", "DS")),
        "serial": dict(serial=2023123100),
        "cdnskey": dict(after_signing=spoil_signatures("CDNSKEY")),
    }


def without_aa_over_tcp(query):
    response = query.forward()
    if query.tcp:
        response.flags &= ~dns.flags.AA
    return response


@pytest.fixture(scope="module")
def campaign(lab, nodes, knot, bind, tmp_path_factory):
    scenes, sites = {}, {}

    def add_site(nsid, its_nodes, *names):
        server = Nsd(lab.host("main"))
        for name in names:
            scenes[name] = Scene(Zone(name, [knot, bind, server]), server, its_nodes, nsid)
        sites[nsid] = lab.site(nsid, server.addresses, its_nodes)
        return sites[nsid]

    add_site("stale", nodes[3:7], *real_faults())
    add_site("open", nodes[20:], "dns21")
    # An address is silent when fewer than 51% get an answer, so 12 of 24 is the first to fail.
    add_site("udp-half", nodes[::2], "dns32")
    add_site("udp-less", nodes[:11], "dns32-minority")
    add_site("lame", nodes[9:10], "dns33")
    cdnskey = scenes["cdnskey"].zone
    cdnskey.records = f"@ CDNSKEY {cdnskey.keys[0].dnskey}\n@ CDS {cdnskey.ds[0]}"
    publish(*(scene.zone for scene in scenes.values()))

    Nsd(sites["stale"]).serve(*(scenes[name].zone.variant(**fault)
                                for name, fault in real_faults().items()))
    elsewhere = Nsd(lab.host("elsewhere"))
    publish(Zone("example.com", [elsewhere]))
    Bind(sites["open"], ["recursion yes; allow-recursion { any; };",
                         f"forward only; forwarders {{ {elsewhere.host.ipv4}; }};"]
         ).serve(scenes["dns21"].zone)
    Nsd(sites["udp-half"]).serve(scenes["dns32"].zone)
    Nsd(sites["udp-less"]).serve(scenes["dns32-minority"].zone)
    Responder(sites["lame"], scenes["dns33"].server, without_aa_over_tcp)

    master = Master(tmp_path_factory.mktemp("anycast"), lab)
    with sites["udp-half"].refuse_tcp(53), sites["udp-less"].refuse_tcp(53):
        result = master.run([scene.zone for scene in scenes.values()], nodes)
    master.assert_replays(result)
    return {name: (scene, result.of(scene.zone)) for name, scene in scenes.items()}


def assert_pinned(findings, scene):
    assert findings
    names = sorted(node.name for node in scene.nodes)
    for finding in findings:
        assert sorted(finding["nodes"]) == names
        assert sorted(finding["servers"]) == sorted(scene.zone.labels(scene.server))
        assert {instance["nsid"] for instance in finding["instances"]} == {scene.nsid}


@pytest.mark.parametrize("name, failing", [
    ("dns16", {"DNS16", "RESOLVER01"}),
    ("dns17", {"DNS17", "RESOLVER01"}),
    # Under the same serial, its NSEC record denies what the other sites have.
    ("dns18", {"DNS18", "RESOLVER03"}),
    ("dns19", {"DNS19"}),
    # A site whose NS set differs from the other sites' also differs from the delegation.
    ("dns20", {"DNS20", "DNS34"}),
    ("dns21", {"DNS21"}),
    # A server that gives no answer over TCP gives no authoritative one either.
    ("dns32", {"DNS32", "DNS33"}),
    ("dns33", {"DNS33"}),
    ("dns34", {"DNS20", "DNS34"}),
    ("dns35", {"DNS35", "RESOLVER03"}),
    ("cdnskey", {"DNSSEC17", "RESOLVER01"}),
])
def test_the_fault_is_pinned_to_the_site(campaign, name, failing):
    scene, result = campaign[name]
    assert (result.verdict, result.cases("fail")) == ("fail", failing)
    assert result.cases("warning") == set()
    assert "RESOLVER03" not in failing or len(result.report["causes"]) == 1
    for case in failing:
        assert_pinned(result.findings(case, "ERROR"), scene)


def test_an_open_resolver_is_called_one(campaign):
    assert campaign["dns21"][1].tags("DNS21", "ERROR") == {"DNS21_RECURSION"}


def test_an_old_serial_asks_for_review(campaign):
    scene, result = campaign["serial"]
    assert (result.verdict, result.cases("review")) == ("review", {"DNS19"})
    assert_pinned(result.findings(None, "WARNING"), scene)


def test_a_site_that_under_half_the_nodes_cannot_reach_is_a_warning(campaign):
    scene, result = campaign["dns32-minority"]
    assert (result.verdict, result.cases("warning")) == ("warning", {"DNS32"})
    assert_pinned(result.findings(None, "WARNING"), scene)

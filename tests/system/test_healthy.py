"""Healthy zones pass on NSD, Knot and BIND side by side, from 24 nodes over SSH."""

import itertools
import shutil
from types import SimpleNamespace

import pytest
from dns.rdatatype import DS

from lab import PDT_CASES, Knot, Layout, Master, Nsd, Nsec3, Zone, add_host_name, publish
from lab.edits import remove

pytestmark = pytest.mark.sanitized

MATRIX = {f"{algorithm}-{denial}-{layout.name.replace('_', '')}".lower(): (algorithm, nsec3, layout)
          for algorithm, (denial, nsec3), layout in itertools.product(
              ("RSASHA256", "ECDSAP256SHA256", "ED25519"),
              (("nsec", None), ("nsec3", Nsec3())), Layout)}


@pytest.fixture(scope="module")
def campaign(lab, nodes, nsd, knot, bind, tmp_path_factory):
    """All the zones in one campaign, with a broken one first."""
    servers, nic_servers = [nsd, knot, bind], [Nsd(lab.host("nic1")), Nsd(lab.host("nic2"))]
    zones = {"broken": Zone("broken", servers, before_signing=remove("nic", "DS"))}
    for name, (algorithm, nsec3, layout) in MATRIX.items():
        zones[name] = Zone(name, servers, layout, nic_servers, algorithm, nsec3)
        if layout is Layout.OUTSIDE:
            for server, addresses in zones[name].nameservers.items():
                add_host_name(server, *addresses)
    publish(*zones.values())
    signer = Knot(lab.host("signer"))
    zones["online"] = signer.serve_online(Zone("online", [signer]))

    master = Master(tmp_path_factory.mktemp("healthy"), lab)
    before = [node.logins() for node in nodes]
    result = master.run(list(zones.values()), nodes)
    logins = [node.logins() - count for node, count in zip(nodes, before)]
    referral = signer.ask("nic.online.", "SOA").authority
    return SimpleNamespace(master=master, zones=zones, result=result, logins=logins,
                           online_referral_has_ds=any(each.rdtype == DS for each in referral))


@pytest.mark.parametrize("name", MATRIX)
def test_passes(campaign, name):
    result = campaign.result.of(campaign.zones[name])
    assert result.findings(None, "WARNING", "ERROR") == []
    assert (result.verdict, result.report["conforming"]) == ("pass", True)
    assert result.cases("pass") >= PDT_CASES | {"DNSSEC03", "DNSSEC04"}
    assert len(result.nodes) == 24
    assert all(node["answered"] == node["asked"] > 0 for node in result.nodes.values())


def test_knots_online_signing_passes_dns17(campaign):
    result = campaign.result.of(campaign.zones["online"])
    assert result.cases("pass") >= PDT_CASES - {"DNS35"}
    # Knot 3.2 leaves the DS out of a referral that it signs online; DNS35 must say just that.
    assert ("DNS35_NO_DS" in result.tags()) == (not campaign.online_referral_has_ds)


def test_a_campaign_logs_in_once_and_stores_a_run_for_each_zone(campaign):
    assert campaign.logins == [1] * 24
    assert len({report["run"] for report in campaign.result.reports}) == len(campaign.zones)
    campaign.master.assert_replays(campaign.result)


def test_the_broken_zone_beside_them_fails_and_decides_the_exit(campaign):
    assert campaign.result.of(campaign.zones["broken"]).cases("fail") == {"DNS35"}
    assert campaign.result.code == 1


def test_servers_given_without_addresses_are_resolved(campaign, master):
    zone = campaign.zones["ed25519-nsec-outside"]
    result = master.run(zone.variant(nameservers=dict.fromkeys(zone.nameservers, [])), None)
    assert result.verdict == "pass"
    assert [(server["resolved"], sorted(server["addresses"]))
            for server in result.report["delegation"]["nameservers"]] == [
                (True, sorted(addresses)) for addresses in zone.nameservers.values()]


@pytest.mark.skipif(not shutil.which("faketime"), reason="needs faketime")
def test_replay_is_the_same_without_a_network_and_five_years_on(campaign):
    master, zone = campaign.master, campaign.zones["rsasha256-nsec3-undernic"]
    later = ["env", "ASAN_OPTIONS=verify_asan_link_order=0", "faketime", "-f", "+5y"]
    live = campaign.result.of(zone).report
    again = master("replay", str(live["run"]), "--format", "json",
                   prefix=["unshare", "--net", *later])
    assert (again.code, again.report["cases"]) == (0, live["cases"])
    # The master does believe that clock: to a new run, the same signatures have expired.
    assert "DNS16" in master(*master.run_arguments(zone, None), prefix=later).cases("fail")

"""The resolver cases where one changed answer cannot show it: against real servers' responses, and
against real validators given several servers or another DS."""

import dns.flags
import dns.rcode
import dns.rdatatype
import pytest

from differential.trial import INSECURE, REJECTED, SECURE, opinion
from lab import Key, Knot, Layout, Master, Nsd, Nsec3, Responder, Unbound, Zone
from lab.edits import remove, spoil_signatures
from lab.resolver import Named
from scenarios.keys import KSK, ZSK, key_with_tag
from scenarios.language import DAY, NOW, publish
from scenarios.validation import CHAINS, CONTENTS, DEEP

OTHER_KEY = Key.generate(flags=257)
TWINS = sorted([ZSK, key_with_tag(ZSK.tag, 256)], key=lambda key: key.dnskey.to_digestable())


def aliases(count):
    names = ["xx--example", *(f"a{number}" for number in range(count))]
    return "".join(f"{name} CNAME {target}\n" for name, target in zip(names, names[1:]))


def test_real_servers_prove_every_kind_of_answer(master, nsd, knot, bind):
    servers = [nsd, knot, bind]
    zones = [Zone(f"proven{number}-{chain}".lower(), servers, nsec3=nsec3, keys=[KSK, ZSK],
                  records=content.format(zone="elsewhere."))
             for number, content in enumerate(CONTENTS.values()) for chain, nsec3 in CHAINS.items()]
    hosts_its_child = Zone("hosting", servers, Layout.UNDER_NIC, servers)
    for server in servers:
        server.serve(*zones, hosts_its_child, hosts_its_child.nic)
    asking = [zone.variant(nameservers={**zone.nameservers, f"{DEEP}.{zone.name}": nsd.addresses})
              for zone in zones]
    result = master.run([*asking, hosts_its_child], None, "--cases", "resolver", "--no-ipv6")
    assert len(result.reports) == len(zones) + 1
    assert [(each["message"], each["servers"], each["seen"]) for zone in (*zones, hosts_its_child)
            for each in result.of(zone).findings(None, "WARNING", "ERROR")] == []
    assert {case["outcome"] for report in result.reports for case in report["cases"]
            if case["id"] != "CHAIN01"} == {"pass"}


def odd_answer(query):
    response, kind = query.response(), query.name.split(".")[-2]
    response.flags &= ~dns.flags.AA
    if kind == "picky" and not any(option.otype == 3 for option in query.message.options):
        return query.forward()
    response.set_rcode(dns.rcode.FORMERR if kind == "picky" else dns.rcode.REFUSED)
    return response


@pytest.fixture(scope="module")
def edges(lab, tmp_path_factory):
    sound = Nsd(lab.host("sound"))
    odd = Responder(lab.host("odd"), sound, odd_answer)
    ksk = Zone("any", []).keys[0]
    zones = [
        Zone("half-lame", [sound, odd]), Zone("lame", [odd]), Zone("picky", [odd]),
        Zone("sha1", [sound], ds=[ksk.ds("sha1.", "SHA1"), OTHER_KEY.ds("sha1.")]),
        Zone("sha384", [sound], ds=[ksk.ds("sha384."), OTHER_KEY.ds("sha384.", "SHA384")]),
        Zone("unknown-digest", [sound], ds=[f"{ksk.tag} 13 200 {'ab' * 32}"]),
        Zone("iterations150", [sound], nsec3=Nsec3(150)),
        Zone("iterations151", [sound], nsec3=Nsec3(151)),
        Zone("twins", [sound], keys=[KSK, TWINS[1]], records=publish(TWINS[0])),
        Zone("capitals", [sound], records="XX--A TXT before\nXY TXT after"),
        Zone("aliases11", [sound], records=aliases(11)),
        Zone("aliases12", [sound], records=aliases(12)),
        Zone("loop", [sound], records=aliases(1) + "a0 CNAME xx--example"),
        Zone("just-expired", [sound], inception=NOW - 9 * DAY, expiration=NOW - 60),
        Zone("revoked", [sound], keys=[KSK, ZSK.but(flags=384)]),
        Zone("bogus-denial", [sound], after_signing=spoil_signatures("NSEC"))]
    sound.serve(*zones)
    root_server = Nsd(lab.host("root"))
    root = Zone(".", [root_server], nameservers={"root.": root_server.addresses},
                records="".join(zone.delegation() for zone in zones))
    root_server.serve(root)
    resolvers = [kind(lab.host("validator")).start(roots=root_server.addresses,
                                                   anchors={".": root.ds})
                 for kind in (Unbound, Named)]
    result = Master(tmp_path_factory.mktemp("edges"), lab).run(zones, None, "--cases", "resolver")
    yield {zone.name: result.of(zone) for zone in zones}, resolvers
    for resolver in resolvers:
        resolver.stop()


@pytest.mark.parametrize("zone, unbound, bind, outcome", [
    ("half-lame.", SECURE, SECURE, "pass"),
    ("lame.", REJECTED, REJECTED, "fail"),
    ("picky.", SECURE, SECURE, "skipped"),
    ("sha1.", SECURE, REJECTED, "fail"),
    ("sha384.", SECURE, SECURE, "pass"),
    ("unknown-digest.", INSECURE, INSECURE, "warning"),
    ("iterations150.", SECURE, SECURE, "pass"),
    ("iterations151.", INSECURE, INSECURE, "warning"),
    ("twins.", SECURE, REJECTED, "warning"),
    ("capitals.", SECURE, SECURE, "pass"),
    ("aliases11.", SECURE, SECURE, "pass"),
    ("aliases12.", SECURE, REJECTED, "warning"),
    ("loop.", REJECTED, REJECTED, "fail"),
    ("just-expired.", SECURE, REJECTED, "fail"),
    ("revoked.", SECURE, REJECTED, "fail"),
    ("bogus-denial.", REJECTED, REJECTED, "fail")])
def test_the_outcome_follows_the_validators(edges, zone, unbound, bind, outcome):
    results, resolvers = edges
    assert [opinion(resolver, f"xx--example.{zone}", "SOA")
            for resolver in resolvers] == [unbound, bind]
    assert results[zone].outcomes["RESOLVER01"] == outcome


def without_the_ds_in_referrals(query):
    response = query.forward()
    response.authority = [rrset for rrset in response.authority
                          if dns.rdatatype.DS not in (rrset.rdtype, rrset.covers)]
    return response


@pytest.mark.parametrize("signing", ["online", "ahead"])
def test_resolvers_ask_for_the_ds_that_a_referral_leaves_out(lab, master, nsd, signing):
    """Knot 3.2's online signing puts an NSEC in its place."""
    knot, root_server = Knot(lab.host("signer")), Nsd(lab.host("root"))
    front = Responder(lab.host("front"), knot, without_the_ds_in_referrals)
    zone = Zone(f"signed-{signing}", [front], Layout.UNDER_NIC, [nsd])
    if signing == "online":
        zone = knot.serve_online(zone)
    else:
        knot.serve(zone)
    nsd.serve(zone.nic)
    root = Zone(".", [root_server], nameservers={"root.": root_server.addresses},
                records=zone.delegation())
    root_server.serve(root)
    for kind in Unbound, Named:
        resolver = kind(lab.host("validator")).start(roots=root_server.addresses,
                                                     anchors={".": root.ds})
        assert [opinion(resolver, name, rdtype) for name, rdtype in (
            (*zone.nameservers, "A"), (zone.nic.name, "SOA"))] == [SECURE, SECURE]
        resolver.stop()
    result = master.run(zone, lab.nodes(1), "--min-nodes", "1")
    assert (result.cases("fail"), result.outcomes["RESOLVER01"]) == ({"DNS35"}, "warning")
    cause, = result.report["causes"]
    assert "put it in referrals" in cause["fix"]
    assert "not proven" not in master("report", "last", "--format", "html").stdout


def test_a_resolver_with_one_sites_keys_rejects_the_others_answers(lab, master):
    sites = [Nsd(lab.host("site")) for _ in range(2)]
    zone = Zone("split", sites)
    for site, copy in zip(sites, (zone, zone.variant(keys=[zone.keys[0], Key.generate()]))):
        site.serve(copy)
    moving = Responder(lab.host("moving"), script=lambda query: query.forward(
        sites[query.type != "DNSKEY"]))
    resolver = Unbound(lab.host("validator")).start(stubs={zone.name: moving.addresses},
                                                    anchors={zone.name: zone.ds})
    assert opinion(resolver, zone.name, "SOA") == REJECTED
    resolver.stop()
    assert master.run(zone, None).cases("fail") == {"RESOLVER02"}


def test_a_server_without_the_nsec3param_does_not_hide_its_nsec3(master, nsd):
    def drop_nsec3param(zone):
        remove("@", "NSEC3PARAM")(zone)
        remove("@", "RRSIG", "NSEC3PARAM")(zone)

    zone = Zone("no-parameters", [nsd], nsec3=Nsec3(10), after_signing=drop_nsec3param)
    nsd.serve(zone)
    assert master.run(zone, None, "--cases", "rst").tags("dnssec-93", "ERROR") == {
        "DNSSEC_NSEC3_NOT_SHOWN"}

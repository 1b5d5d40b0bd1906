"""`check`, and CHAIN01 from the trust anchor. Unbound and BIND confirm what the chain does."""

import json
import shutil
import sqlite3
import time
from collections import Counter
from contextlib import closing
from types import SimpleNamespace

import dns.flags
import dns.rcode
import dns.rdataset
import dns.rdatatype
import pytest

from lab import Hierarchy, Key, Knot, Nsd, Nsec3, Responder, Unbound, Zone
from lab.keys import KSK_FLAGS
from lab.network import fresh_addresses
from lab.process import check as output_of
from lab.resolver import Named
from lab.zone import HOUR

pytestmark = pytest.mark.sanitized

UNSIGNED = {"signed": False, "ds": []}
OLD_KEY = Key.generate(flags=KSK_FLAGS)
# The lab's addresses are private, and have neither PTR records nor an origin AS.
NEED_PUBLIC_ADDRESSES = {"ADDRESS01", "ADDRESS02", "ADDRESS03", "CONNECTIVITY03", "CONNECTIVITY04"}
CHAIN = ("--cases", "CHAIN01,RESOLVER01,DNSSEC02")


def forge(*owners_and_types):
    def edit(data):
        for owner, rdtype in owners_and_types:
            rrsigs = data.find_rdataset(owner, "RRSIG", dns.rdatatype.from_text(rdtype))
            forged = [each.replace(signature=each.signature[::-1]) for each in rrsigs]
            rrsigs.clear()
            rrsigs.update(dns.rdataset.from_rdata_list(3600, forged))
    return edit


def refuse_dnssec(query):
    if (query.name, query.type) not in (("no-keys.tld.", "DNSKEY"), ("a.no-ds-query.tld.", "DS")):
        return query.forward()
    response = query.response()
    response.set_rcode(dns.rcode.NOTIMP)
    return response


@pytest.fixture(scope="module")
def world(lab):
    """The TLD's second server is its faulty site."""
    servers = [Nsd(lab.host("check1")), Nsd(lab.host("check2"))]
    middle = Nsd(lab.host("check-middle"))

    def zone(name, **fields):
        return Zone(name, servers, rname="hostmaster.sound.tld.", **fields)

    outside = {f"ns{number}.sound.tld.": each.addresses for number, each in enumerate(servers, 1)}
    sound = zone("sound.tld", records="@ MX 1 ns1\nwww A 198.18.0.9")
    children = [sound, zone("unsigned.tld", **UNSIGNED), zone("no-ds.tld", ds=[]),
                zone("hosted.tld", nameservers=outside),
                zone("wrong-ds.tld", ds=[OLD_KEY.ds("wrong-ds.tld.")]),
                zone("unproven.tld", **UNSIGNED),
                *(zone(f"{name}.tld") for name in ("bogus", "site", "stale", "new", "moved"))]
    classless = zone("0/25.2.18.198.in-addr.arpa", nameservers=outside)
    reverse = zone("18.198.in-addr.arpa", nameservers=outside, records=classless.delegation())
    # These share their parent's servers, which answer for them with or without a delegation.
    beside = [zone("a.both.tld"), zone("b.both.tld", **UNSIGNED)]
    cutless = zone("cutless.both.tld", **UNSIGNED)
    children += [
        zone("both.tld", records="".join(each.delegation() for each in beside) + "cutless TXT a"),
        zone("online.tld", expiration=int(time.time()) + 10 * HOUR),
        zone("leftovers.tld", records=f"@ DNSKEY {OLD_KEY.dnskey}\n@ CDS 0 0 0 00", **UNSIGNED),
        zone("ipv4.tld", nameservers={f"ns{number}.ipv4.tld.": each.addresses[:1]
                                      for number, each in enumerate(servers, 1)})]
    deepest = zone("b.a.no-ds-query.tld")
    deep = {name: zone(f"a.{name}.tld", **fields) for name, fields in (
        ("broken", {}), ("island", {}), ("opt-out", UNSIGNED), ("hidden.knot", UNSIGNED),
        ("no-keys", {}), ("no-ds-query", {"records": deepest.delegation()}))}
    middles = [Zone(f"{name}.tld", [middle], records=deep[name].delegation(), **fields)
               for name, fields in (("broken", {"ds": [OLD_KEY.ds("broken.tld.")]}),
                                    ("island", {"ds": []}),
                                    ("opt-out", {"nsec3": Nsec3(opt_out=True)}))]
    for server in servers:
        server.serve(*children, reverse, classless, *beside, cutless, deepest, *deep.values())
    shy = Responder(lab.host("check-shy"), middle, script=refuse_dnssec)
    middles += [Zone(f"{name}.tld", [shy], records=deep[name].delegation())
                for name in ("no-keys", "no-ds-query")]
    middle.serve(*middles)
    # Asked for the DS of a zone that it has and the parent lacks, Knot answers NXDOMAIN.
    knot = Knot(lab.host("check-knot"))
    middles.append(Zone("knot.tld", [knot]))
    knot.serve(middles[-1], Zone("hidden.knot.tld", [knot], **UNSIGNED,
                                 records=deep["hidden.knot"].delegation()))
    lame = Zone("lame.tld", [middle])
    everywhere = [("bogus.tld.", "DS"), ("unproven.tld.", "NSEC")]
    hierarchy = Hierarchy(lab).delegate(*children, *middles, reverse, lame,
                                        after_signing=forge(*everywhere))
    good, faulty = hierarchy.tld_servers
    changes = {"stale.tld.": {"ds": [OLD_KEY.ds("stale.tld.")]},
               "moved.tld.": {"nameservers": {"ns1.moved.tld.": servers[0].addresses}}}
    faulty.serve(hierarchy.tld.variant(
        records="".join(each.variant(**changes.get(each.name, {})).delegation()
                        for each in [*children, *middles, lame] if each.name != "new.tld."),
        after_signing=forge(*everywhere, ("site.tld.", "DS"))))
    yield SimpleNamespace(**locals())
    for each in (hierarchy, middle, knot, *servers):
        each.stop()


@pytest.fixture
def check(master, world):
    return lambda *arguments: master("check", *arguments, *world.hierarchy.options,
                                     "--format", "json")


def causes(result):
    return [(cause["kind"], cause["party"]) for cause in result.report["causes"]]


def addresses(item):
    return {server.split("/")[1] for server in item["servers"]}


@pytest.fixture
def all_cases(master):
    cases = {case["id"] for case in master("cases", "--suite", "zone", "--format", "json").reports}
    return "--cases", ",".join(cases - NEED_PUBLIC_ADDRESSES)


def test_sound_zones_pass_and_leave_no_file(master, check, all_cases):
    expected = {"sound.tld.": "SECURE", "hosted.tld.": "SECURE", "18.198.in-addr.arpa.": "SECURE",
                "unsigned.tld.": "UNSIGNED", "a.opt-out.tld.": "UNSIGNED",
                "0/25.2.18.198.in-addr.arpa.": "SECURE", "a.both.tld.": "SECURE",
                "b.both.tld.": "UNSIGNED", "online.tld.": "SECURE", "leftovers.tld.": "UNSIGNED",
                "ipv4.tld.": "SECURE"}
    result = check(*expected, *all_cases)
    assert [(each["tag"], each["message"]) for report in result.reports for case in report["cases"]
            for each in case["findings"] if each["level"] == "ERROR"] == []
    assert result.code == 0 and "from this machine, over IPv4 and IPv6" in result.stderr
    for name, tag in expected.items():
        of_zone = result.of(SimpleNamespace(name=name.replace("/", "\\047")))
        assert of_zone.tags("CHAIN01") == {f"CHAIN01_{tag}"} and of_zone.report["run"] is None
    assert list(master.directory.iterdir()) == []


def test_a_machine_without_ipv6(lab, master, world):
    host = lab.host("ipv4-only", fresh_addresses()[:1])
    result = master("check", "sound.tld", *CHAIN, *world.hierarchy.options, prefix=host.inside)
    assert result.code == 0 and "from this machine, over IPv4 only" in result.stderr, result
    assert "not stored" in result.stdout


ROWS = [  # name, tag, the zone that it names, the cause, and whether only the faulty site has it
    ("bogus.tld.", "BOGUS_DS", "bogus.tld.", ("bad-signature", "parent"), False),
    ("unproven.tld.", "BOGUS_DS", "unproven.tld.", ("bad-signature", "parent"), False),
    ("site.tld.", "BOGUS_DS", "site.tld.", ("bad-signature", "parent"), True),
    ("stale.tld.", "STALE_DS", "stale.tld.", ("ds-mismatch", "parent"), True),
    ("a.broken.tld.", "BROKEN_LINK", "broken.tld.", ("bad-signature", "parent"), False),
    ("a.no-keys.tld.", "BROKEN_LINK", "no-keys.tld.", ("bad-signature", "parent"), False),
    ("b.a.no-ds-query.tld.", "BOGUS_DS", "of no-ds-query.tld.", ("bad-signature", "parent"), False),
    ("wrong-ds.tld.", "NO_DS_LEADS_TO_KEYS", "tld.", ("ds-mismatch", "delegation"), False),
    ("new.tld.", "NOT_DELEGATED_AT_SITE", "tld.", ("other", "parent"), True),
    ("cutless.both.tld.", "NO_ZONE_CUT", "cutless.both.tld.", ("other", "parent"), False),
    ("a.hidden.knot.tld.", "NO_ZONE_CUT", " hidden.knot.tld.", ("other", "parent"), False),
    ("a.lame.tld.", "PARENT_UNUSABLE", "lame.tld.", ("other", "parent"), False),
    ("absent.tld.", "NOT_DELEGATED", "the zone tld.", ("undelegated", "delegation"), False),
    ("x.y.absent.", "NOT_DELEGATED", "the zone . ", ("undelegated", "delegation"), False),
    ("www.sound.tld.", "NO_ZONE", "the zone sound.tld.", ("undelegated", "delegation"), False),
]


@pytest.mark.parametrize("name, tag, named, cause, at_site", ROWS, ids=[row[0] for row in ROWS])
def test_a_fault_above_the_zone(master, world, check, name, tag, named, cause, at_site):
    result = check(name, *CHAIN, "--db", master.db)
    finding, = result.findings("CHAIN01", "WARNING", "ERROR")
    assert (result.code, finding["tag"], causes(result)) == (1, f"CHAIN01_{tag}", [cause])
    assert named in finding["message"]
    assert not at_site or addresses(result.report["causes"][0]) == set(world.faulty.addresses)
    master.assert_replays(result)


def test_a_lame_parent_is_the_cause_that_the_zone_is_not_found(check, all_cases):
    result = check("a.lame.tld", *all_cases)
    assert "B01_NO_CHILD" in result.tags() and causes(result) == [("other", "parent")]


# Where the sites of the parent agree.
STATUS = {
    **dict.fromkeys(("sound.tld.", "hosted.tld.", "a.both.tld.", "online.tld."), "secure"),
    **dict.fromkeys(("bogus.tld.", "unproven.tld.", "a.broken.tld.", "wrong-ds.tld.",
                     "cutless.both.tld.", "a.hidden.knot.tld.", "a.no-keys.tld."), "bogus"),
    **dict.fromkeys(("a.island.tld.", "no-ds.tld.", "unsigned.tld.", "a.opt-out.tld.",
                     "b.both.tld.", "leftovers.tld."), "insecure")}


@pytest.mark.parametrize("kind", [Unbound, Named])
def test_validators_agree(lab, world, kind):
    """Each is told to ask only one of the TLD's servers."""
    def status(name):
        response = resolver.ask(name, "SOA")
        return ("bogus" if response.rcode() == dns.rcode.SERVFAIL else
                "secure" if response.flags & dns.flags.AD else "insecure")

    resolver = kind(lab.host("validator"))
    root = world.hierarchy.root
    for site, at_site in ((world.good, "secure"), (world.faulty, "bogus")):
        other = world.faulty if site is world.good else world.good
        with other.host.drop(f"ip saddr {resolver.host.ipv4}"), \
                other.host.drop(f"ip6 saddr {resolver.host.ipv6}"):
            resolver.start(roots=world.hierarchy.root_server.addresses,
                           stubs={"tld.": site.addresses}, anchors={".": root.ds})
            expected = {"sound.tld.": "secure", "site.tld.": at_site, "stale.tld.": at_site}
            if site is world.good:
                expected |= STATUS
            assert {name: status(name) for name in expected} == expected
    resolver.stop()


def has_errors(item):
    parts = item.values() if isinstance(item, dict) else item if isinstance(item, list) else ()
    return isinstance(item, dict) and "errors" in item or any(map(has_errors, parts))


def dnsviz_status(analysis, name):
    """DNSViz assesses each link alone, so the chain's status is that of its worst link."""
    links = [link for zone, link in analysis.items() if f".{name}".endswith(f".{zone}")]
    if any(map(has_errors, links)):
        return "bogus"
    statuses = {link["delegation"]["status"] for link in links if "delegation" in link}
    return "secure" if statuses == {"SECURE"} else "insecure"


# As (DNSViz's, ours). docs/reference/check.md has the reasons.
DNSVIZ_DIFFERENCES = {"leftovers.tld.": ("bogus", "insecure"), "moved.tld.": ("secure", "warning"),
                      "absent.tld.": ("secure", "bogus"), "www.sound.tld.": ("secure", "bogus")}


@pytest.mark.soak
@pytest.mark.skipif(not shutil.which("dnsviz"), reason="needs dnsviz")
def test_dnsviz_agrees(world, check):
    def status(result):
        secure = "secure" if "CHAIN01_SECURE" in result.tags() else "insecure"
        return {"fail": "bogus", "pass": secure}.get(result.verdict, result.verdict)

    names = {*STATUS, *DNSVIZ_DIFFERENCES, "site.tld.", "stale.tld.", "a.lame.tld."}
    root = f".:a.root.={world.hierarchy.root_server.host.ipv4}"
    probed = output_of("dnsviz", "probe", "-A", "-a", ".", "-x", root, "-R", "SOA", *names)
    analysis = json.loads(output_of("dnsviz", "grok", "--allow-private", stdin=probed))
    result = check(*names, "--cases", "CHAIN01")
    found = {name: (dnsviz_status(analysis, name), status(result.of(SimpleNamespace(name=name))))
             for name in names}
    assert {name: pair for name, pair in found.items() if pair[0] != pair[1]} == DNSVIZ_DIFFERENCES


@pytest.mark.parametrize("name, unsigned", [("a.island.tld.", "island.tld."),
                                            ("no-ds.tld.", "no-ds.tld.")])
def test_an_island_passes(master, world, check, name, unsigned):
    result = check(name, "--cases", "CHAIN01")
    finding, = result.findings("CHAIN01")
    assert (result.verdict, finding["tag"], finding["args"]) == (
        "pass", "CHAIN01_ISLAND", {"zone": unsigned})
    assert "is an island" in master("check", name, *CHAIN, *world.hierarchy.options).stdout


def test_parents_that_disagree_are_a_finding_but_not_for_run(master, world, check):
    result = check("moved.tld", *CHAIN)
    assert (result.code, result.tags("CHAIN01", "WARNING")) == (0, {"CHAIN01_PARENTS_DIFFER"})
    assert causes(result) == [("other", "parent")]
    for name in ("moved.tld", "absent.tld"):
        assert master("run", name, "--local", *world.hierarchy.options).code == 2


def test_a_private_root_is_a_notice(master, world):
    result = master("check", "bogus.tld", *CHAIN, *world.hierarchy.options[:2], "--format", "json")
    assert (result.verdict, result.tags("CHAIN01", "NOTICE")) == ("pass", {"CHAIN01_PRIVATE_ROOT"})


def test_a_resolver_that_does_not_know_the_root(lab, master, world):
    def without_root(query):
        return query.response() if query.name == "." else query.forward()

    resolver = Responder(lab.host("rootless"), world.hierarchy.resolver, script=without_root)
    found = [master("check", name, *CHAIN, "--resolver", resolver.addresses[0], "--format",
                    "json").tags("CHAIN01") for name in ("sound.tld", "stale.tld")]
    assert found == [{"CHAIN01_ROOT_NOT_FOUND"}, {"CHAIN01_ROOT_NOT_FOUND", "CHAIN01_STALE_DS"}]


def test_hints_and_a_key_as_the_anchor_need_no_resolver_and_are_stored(master, world):
    anchor = master.directory / "root.key"
    anchor.write_text(f". 3600 IN DNSKEY {world.hierarchy.root.keys[0].dnskey} ; the KSK\n")
    result = master("check", "sound.tld", *CHAIN, "--root-hints", world.hierarchy.hints,
                    "--trust-anchor", anchor, "--resolver", world.middle.addresses[0],
                    "--db", master.db, "--format", "json")
    assert result.tags("CHAIN01") == {"CHAIN01_SECURE"}
    anchor.unlink()
    master.assert_replays(result)
    page = master("report", "last", "--format", "html").stdout
    assert page.index(">Trust anchor<") < page.index(">Root<") < page.index(">tld.<")
    assert master.replay("--at", "2099-01-01T00:00:00Z").tags("CHAIN01") == {"CHAIN01_BROKEN_LINK"}


@pytest.mark.parametrize("option, text, message", [
    ("--root-hints", ". NS a.root.\n", "no NS record of the root whose server has an address"),
    ("--root-hints", ". NS a.root.\na.root. A 1.2.3\n", "file:2: "),
    ("--trust-anchor", "; empty\n", "no DS or DNSKEY record of the root"),
    ("--trust-anchor", "tld. DS 1 13 2 " + "ab" * 32, "only the root's can be given"),
    ("--trust-anchor", ". DNSKEY 257 3 13 ?\n", "file:1: a DNSKEY record takes"),
])
def test_a_bad_file_about_the_root(master, world, option, text, message):
    (master.directory / "file").write_text(text)
    result = master("check", "sound.tld", option, "file", *world.hierarchy.options[:2])
    assert result.code == 2 and message in result.stderr, result


def test_a_dead_resolver_is_not_the_zones_fault(master, world):
    result = master("check", "sound.tld", "--resolver", world.middle.addresses[0])
    assert (result.code, result.stdout) == (2, "") and "the resolver" in result.stderr


def from_a_cache(query):
    response = query.response()
    response.flags = dns.flags.QR | dns.flags.RA
    return response


@pytest.fixture(scope="module")
def fleet(lab, world):
    """Two nodes reach a faulty site at the addresses of the TLD's good server. The network of a
    third has a resolver answer in place of the servers above the zone."""
    nodes = lab.nodes(5)
    site = Nsd(lab.site("tld-site", world.good.addresses, nodes[:2]))
    site.serve(world.faulty.zones["tld."])
    above = [address for server in (world.hierarchy.root_server, world.good, world.faulty)
             for address in server.addresses]
    Responder(lab.site("interceptor", above, nodes[4:]), script=from_a_cache)
    yield nodes
    site.stop()


def test_a_fleet_shares_the_parents_addresses(master, world, check, fleet):
    result = check("stale.tld", *CHAIN, "--db", master.db, *master.fleet_arguments(fleet[:4]))
    asked = [(each["node"], each["address"]) for each in master.answers()
             if (each["name"], each["type"]) == ("stale.tld.", "DS")]
    assert set(Counter(node for node, _ in asked).values()) == {2}
    assert {address for _, address in asked} == {*world.good.addresses, *world.faulty.addresses}
    names = sorted(result.nodes)
    assert causes(result) == [("ds-mismatch", "parent")]
    assert set(result.report["causes"][0]["nodes"]) == {
        node for node, address in asked if node in names[:2] or address in world.faulty.addresses}
    assert "this machine" not in result.stderr


def test_an_intercepted_port_53_is_not_the_zones_fault(master, world, check, fleet):
    result = check("sound.tld", *CHAIN, *master.fleet_arguments(fleet[4:]))
    assert (result.code, causes(result)) == (0, [("node-path", "fleet")])
    assert result.tags("CHAIN01") == {"CHAIN01_INTERCEPTED", "CHAIN01_UNANSWERED"}
    local = master("check", "sound.tld", *world.hierarchy.options, prefix=fleet[4].inside)
    assert (local.code, local.stdout) == (2, "") and "intercept port 53" in local.stderr


def test_a_retest_looks_the_delegation_up_again(master, check, world):
    first = check("sound.tld", "wrong-ds.tld", *CHAIN, "--db", master.db).reports[1]
    again = master("run", "--retest", "campaign", "--local", *world.hierarchy.options,
                   "--format", "json")
    with closing(sqlite3.connect(master.db)) as store:
        assert store.execute(
            "SELECT min(received_ms) > (SELECT started_ms FROM run WHERE run = 2) "
            "FROM parent_answer WHERE run = 3").fetchone() == (1,)
    for key in ("zone", "suite", "verdict", "delegation", "inputs"):
        assert again.report[key] == first[key]
    assert again.tags("CHAIN01") == {each["tag"] for case in first["cases"]
                                     for each in case["findings"] if case["id"] == "CHAIN01"}


def test_a_campaign_asks_for_the_chain_above_it_once(lab, master, world):
    """The root is asked through a responder that counts."""
    root = Responder(lab.host("counting-root"), world.hierarchy.root_server)
    hints = master.directory / "hints"
    hints.write_text(f". NS a.root.\na.root. A {root.addresses[0]}\n")
    names = [zone.name for zone in world.children]
    result = master("check", *names, *CHAIN, "--root-hints", hints, *world.hierarchy.options,
                    "--db", master.db, "--format", "json")
    assert len(result.reports) == len(names)
    assert sorted((query.name, query.type) for query in root.queries) == [
        (".", "DNSKEY"), ("tld.", "DS"), ("tld.", "NS")]
    assert result.of(world.children[3]).tags("CHAIN01") == {"CHAIN01_SECURE"}
    with closing(sqlite3.connect(master.db)) as store:
        assert store.execute("SELECT count(DISTINCT value) FROM setting "
                             "WHERE name = 'ancestors'").fetchone() == (1,)

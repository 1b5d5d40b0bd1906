"""The resolver cases on real servers. Unbound and BIND, which resolve from a signed root with their
defaults, say which level each fault deserves."""

import itertools
import math
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from types import SimpleNamespace

import dns.dnssec
import dns.edns
import dns.exception
import dns.flags
import dns.message
import dns.name
import dns.query
import dns.rcode
import dns.rdatatype
import dns.rrset
import dns.update
import pytest

from bench.stand_ins import real_result
from lab import Bind, Hierarchy, Knot, Nsd, Responder, Unbound, Zone, wait_until
from lab.keys import ds_text
from lab.resolver import Named
from lab.responder import Query
from lab.zone import DAY, HOUR
from scenarios.keys import KSK, ZSK, rsa_key
from scenarios.sampling import CHAINS, CHILDREN, CONTENT, spoil_middle
from scenarios.stand_in import run_campaign

NOW = int(time.time())
KEYS = [KSK, ZSK]
RSASHA1 = rsa_key(5)
RESOLVER = ("--cases", "resolver", "--min-nodes", "1")
NAMES = ["www", "mail/MX", "a.b.c.{}/TXT", "b.c.{}", "x.y.wild.{}", "alias", "a.b.old.{}/TXT",
         "insecure.below.{}", "below", "x.glued.{}", "d07", "absent", "x.nic.co.{}", "nic.co.{}/DS"]


def names_in(zones):
    names = {name.format(zone.name) for zone in zones for name in NAMES}
    return [word for name in sorted(names) for word in ("--name", name)]


def grave(report):
    return {(each["tag"], each["level"]) for case in report["cases"] for each in case["findings"]
            if each["level"] in ("WARNING", "ERROR")}


def has_capitals(query):
    return not query.message.question[0].name.to_text().islower()


def sign_again(zone, response, rrset):
    response.authority = [each for each in response.authority
                          if rrset.rdtype not in (each.rdtype, each.covers)]
    response.authority += [rrset, zone.sign(rrset)]


def denies_all_names(zone, query):
    response = query.forward()
    if response.rcode() == dns.rcode.NXDOMAIN:
        sign_again(zone, response, dns.rrset.from_text(
            zone.name, 300, "IN", "NSEC", f"{zone.name} NS SOA RRSIG NSEC DNSKEY"))
    return response


def signs_the_capitals(zone, query):
    response = query.forward()
    for rrset in response.authority:
        if has_capitals(query) and rrset.covers == dns.rdatatype.NSEC:
            rrsig = rrset.pop()
            rrset.add(rrsig.replace(signature=rrsig.signature[::-1]))
    return response


def caches_cookies(zone, query, first={}):
    response = query.forward()
    for option in query.message.options:
        if option.otype == dns.edns.COOKIE and query.name != zone.name:
            cookie = first.setdefault((query.name, query.type), option.to_wire()[:8])
            response.use_edns(0, response.ednsflags, 1232, options=[
                dns.edns.GenericOption(dns.edns.COOKIE, cookie + bytes(16))])
    return response


def strips_glue(zone, query):
    response = query.forward()
    if not response.flags & dns.flags.AA:
        response.additional.clear()
    return response


def refuses(condition):
    def script(zone, query):
        if not condition(query):
            return query.forward()
        response = query.response()
        response.set_rcode(dns.rcode.REFUSED)
        return response
    return script


def omits(owner, rdtype):
    def edit(data):
        nsec = data.find_rrset(owner, "NSEC")
        words = [word for word in nsec[0].to_text().split() if word != rdtype]
        nsec = dns.rrset.from_text(nsec.name, nsec.ttl, "IN", "NSEC", " ".join(words))
        data.replace_rdataset(owner, nsec)
        data.replace_rdataset(owner, dns.rrset.from_rdata(
            nsec.name, nsec.ttl, ZSK.sign(nsec, str(data.origin), NOW - HOUR, NOW + DAY)))
    return edit


def renews_only_the_apex(data):
    for name, rrsigs in data.iterate_rdatasets("RRSIG", dns.rdatatype.NSEC):
        rrsigs.clear()
        rrsigs.update_ttl(300)
        rrsigs.add(ZSK.sign(data.find_rrset(name, "NSEC"), str(data.origin), NOW - 14 * DAY,
                            NOW + 2 * HOUR))


@dataclass
class Fault:
    """A resolver rejects the zone if, after the other questions, the last one gets no right
    answer. That is data, unless the question ends in an RCODE."""

    name: str
    tag: str
    kind: str
    questions: list
    rejected_by: str
    zone: dict = field(default_factory=dict)
    script: object = None


BOTH = "BIND Unbound"
FAULTS = [
    Fault("far-ds", "RESOLVER01_BOGUS", "bad-signature", ["d15 DS"], BOTH,
          {"records": CHILDREN, "after_signing": spoil_middle("DS")}),
    Fault("far-nsec", "RESOLVER01_BOGUS", "bad-signature", ["d15x A NXDOMAIN"], BOTH,
          {"records": CHILDREN, "after_signing": spoil_middle("NSEC")}),
    Fault("expiring", "RESOLVER05_EXPIRES_SOON", "other", ["absent A NXDOMAIN"], "",
          {"after_signing": renews_only_the_apex}),
    Fault("covers", "RESOLVER03_NSEC_COVERS_NAME", "false-denial", ["absent A", "www A"], BOTH,
          script=denies_all_names),
    Fault("wildcard", "RESOLVER03_PROOF_OMITS_TYPE", "false-denial", ["a AAAA", "b A"], "Unbound",
          {"records": "* A 192.0.2.1", "after_signing": omits("*", "A")}),
    # Every node learns the NSEC of b before it draws names of its own.
    Fault("bitmap", "RESOLVER03_NSEC_OMITS_TYPE", "false-denial", ["b AAAA", "b MX"], BOTH,
          {"records": "b MX 1 ns1\nb A 192.0.2.1", "after_signing": omits("b", "MX")}),
    Fault("capitals", "RESOLVER01_BOGUS_IN_MIXED_CASE", "bad-signature", ["Absent A NXDOMAIN"],
          BOTH, script=signs_the_capitals),
    Fault("no-capitals", "RESOLVER04_CAPITALS_REJECTED_BY_ALL", "other", ["WWW A"], BOTH,
          script=refuses(has_capitals)),
    Fault("cookie", "RESOLVER04_WRONG_COOKIE", "edns", ["www A"], "", script=caches_cookies),
    Fault("no-glue", "RESOLVER04_NO_GLUE", "other", ["nic SOA"], BOTH, script=strips_glue),
    Fault("no-ds", "RESOLVER04_NO_USABLE_ANSWER", "other", ["nic DS"], BOTH,
          script=refuses(lambda query: query.type == "DS")),
    Fault("step", "RESOLVER04_UNANSWERED", "other", ["a.step A"], "",
          {"records": "a.step A 192.0.2.1"},
          refuses(lambda query: query.name == "step.step.tld.")),
    Fault("sha1", "RESOLVER05_RETIRED_ALGORITHM", "other", ["www A"], "",
          {"keys": [RSASHA1], "ds": [str(dns.dnssec.make_ds(
              "sha1.tld.", RSASHA1.dnskey, "SHA1", policy=dns.dnssec.allow_all_policy))]}),
    Fault("sound", "", "", ["Absent A", "www AAAA", "WWW A", "nic DS", "nic SOA"], ""),
]


@pytest.fixture(scope="module")
def faulty(lab):
    """A zone's one server is an NSD, or a responder before it. The nic zones have another."""
    upstream, nic = Nsd(lab.host("sample-upstream")), Nsd(lab.host("sample-nic"))
    scripts = {fault.name.encode(): fault.script for fault in FAULTS}

    def script(query):
        label = dns.name.from_text(query.name).labels[-3:][0]
        return scripts[label](zones[label.decode()], query) if scripts.get(label) else (
            Query.forward(query))

    front = Responder(lab.host("sample-front"), upstream, script)
    zones = {fault.name: Zone(f"{fault.name}.tld", [front if fault.script else upstream],
                              nic_servers=[nic],
                              **{"keys": KEYS, "records": "www A 192.0.2.1", **fault.zone})
             for fault in FAULTS}
    upstream.serve(*zones.values())
    nic.serve(*(zone.nic for zone in zones.values()))
    hierarchy = Hierarchy(lab).delegate(*zones.values())
    yield SimpleNamespace(**locals())
    for each in (hierarchy, upstream, nic):
        each.stop()


@pytest.mark.parametrize("fault", FAULTS, ids=[fault.name for fault in FAULTS])
def test_a_fault_has_its_tag_its_level_and_one_cause(master, faulty, fault):
    result = master.run(faulty.zones[fault.name], None, *RESOLVER, "--no-ipv6",
                        "--sample", "2" if fault.script else "300",
                        *(("--name", "a.step.step.tld") if fault.name == "step" else ()))
    level = "ERROR" if fault.rejected_by == BOTH else "WARNING"
    assert grave(result.report) == ({(fault.tag, level)} if fault.tag else set())
    assert [cause["kind"] for cause in result.report["causes"]] == fault.kind.split()
    master.assert_replays(result)


def test_validators_agree(lab, faulty):
    def rejects(resolver, fault):
        for question in fault.questions:
            name, rdtype, *rcode = question.split()
            try:
                response = resolver.ask(f"{name}.{fault.name}.tld.", rdtype, timeout=20)
            except dns.exception.Timeout:
                return True
        return not (response.flags & dns.flags.AD and (
            response.rcode() == dns.rcode.NXDOMAIN if rcode else response.answer))

    # Another client's cookie comes first.
    dns.query.tcp(dns.message.make_query("www.cookie.tld.", "A", options=[
        dns.edns.GenericOption(dns.edns.COOKIE, bytes(8))]), faulty.front.addresses[0], timeout=20)
    root = faulty.hierarchy.root
    resolvers = {name: kind(lab.host(f"sample-{name.lower()}")).start(
        roots=faulty.hierarchy.root_server.addresses, anchors={".": root.ds})
        for name, kind in (("BIND", Named), ("Unbound", Unbound))}
    with ThreadPoolExecutor(2 * len(FAULTS)) as pool:
        verdicts = {fault.name: {name: pool.submit(rejects, resolver, fault)
                                 for name, resolver in resolvers.items()} for fault in FAULTS}
    for resolver in resolvers.values():
        resolver.stop()
    assert {fault: " ".join(name for name, each in by_name.items() if each.result())
            for fault, by_name in verdicts.items()} == {
                fault.name: fault.rejected_by for fault in FAULTS}
    # BIND drops the answers with the wrong cookie, and gets there only after several timeouts.
    assert sum(query.name == "www.cookie.tld." and query.client in resolvers["BIND"].addresses
               for query in faulty.front.queries) > 2


class CookieKnot(Knot):
    """It answers a query that has only a client cookie with BADCOOKIE."""

    def _zone_options(self, name):
        online = ", mod-onlinesign" if name in self._online else ""
        return [f"module: [mod-cookies{online}]"]


@pytest.fixture(scope="module")
def servers(lab):
    all_three = [Nsd(lab.host("sample-nsd"), ["answer-cookie: yes"]),
                 CookieKnot(lab.host("sample-knot")), Bind(lab.host("sample-bind"))]
    yield all_three
    for server in all_three:
        server.stop()


def test_sound_zones_raise_nothing(master, nodes, servers):
    """Every server also hosts the child `co`, which has delegations of its own."""
    zones, children = [], []
    for (name, chain), wildcard in itertools.product(CHAINS.items(), ("", "* A 192.0.2.9\n")):
        origin = f"{name.lower()}{len(wildcard)}."
        children.append(Zone(f"co.{origin}", servers, keys=KEYS, signed=bool(wildcard),
                             ds=None if wildcard else []))
        zones.append(Zone(origin, servers, keys=KEYS, nsec3=chain,
                          records=CONTENT + CHILDREN + wildcard + children[-1].delegation()))
    zones.append(Zone("unsigned", servers, signed=False, ds=[], records=CONTENT))
    for server in servers:
        server.serve(*zones, *children)
    for some in zones[:4], zones[4:]:
        result = master.run(some, nodes[:2], *RESOLVER, "--sample", "24", *names_in(some))
        assert [grave(report) for report in result.reports] == [set()] * len(some), result
    assert result.reports[0]["signed_rrsets"] > 20
    assert {"BADCOOKIE", "NOERROR"} <= {each.get("rcode") for each in master.answers()}


@pytest.mark.parametrize("records", [CONTENT, CONTENT + "* A 192.0.2.9"], ids=["plain", "wildcard"])
def test_online_signing_raises_nothing_new(master, servers, records):
    """Knot denies compactly, and 3.2 leaves the DS out of a referral."""
    knot = servers[1]
    zone = knot.serve_online(Zone("online", [knot], records=records + "\n" + CHILDREN))
    result = master.run(zone, None, *names_in([zone]))
    assert result.tags("RESOLVER01", "WARNING", "ERROR") == {"RESOLVER01_DS_LEFT_OUT"}, result
    assert {result.outcomes[f"RESOLVER0{number}"] for number in (2, 3, 4, 5)} == {"pass"}


FOR_THE_PARENT = f"@ CDS 1 13 2 {'00' * 32}\n@ CDNSKEY {KSK.dnskey}"


@pytest.mark.parametrize("second, tags", [
    ({"nsec3": CHAINS["NSEC3"]}, set()), ({"records": FOR_THE_PARENT}, set()),
    ({"records": FOR_THE_PARENT, "after_signing": omits("@", "CDS")},
     {"RESOLVER03_NSEC_OMITS_TYPE"})], ids=["nsec3", "cds", "own-cds-denied"])
def test_two_signers_may_differ_in_their_own_types(master, servers, second, tags):
    zone = Zone("signers", [servers[0], servers[2]], keys=KEYS)
    servers[0].serve(zone.variant(**second))
    servers[2].serve(zone)
    result = master.run(zone, None, "--cases", "RESOLVER03", *(
        f"--name=signers./{rdtype}" for rdtype in ("NSEC3PARAM", "CDS", "CDNSKEY")))
    assert result.tags("RESOLVER03", "WARNING", "ERROR") == tags


class UpdatedKnot(Knot):
    """It signs each update as it takes it."""

    def _sections(self):
        return ["acl:", "  - id: all", "    action: update",
                "policy:", "  - id: nsec3", "    nsec3: on", "    nsec3-iterations: 0"]

    def _zone_options(self, name):
        return ["acl: all", "dnssec-signing: on",
                *(["dnssec-policy: nsec3"] if "3" in name else [])]


def test_updates_during_the_run_raise_nothing(lab, master, nodes):
    def update():
        for turn in itertools.takewhile(lambda _: not done.is_set(), itertools.count()):
            for zone in zones:
                message = dns.update.UpdateMessage(zone.name)
                for name, rdtype, rdata in (("new", "A", "192.0.2.1"), ("www", "AAAA", "::1"),
                                            ("d20x", "NS", "ns.elsewhere.")):
                    if turn % 2:
                        message.delete(name, rdtype)
                    else:
                        message.add(name, 60, rdtype, rdata)
                rcodes.add(dns.query.tcp(message, knot.addresses[0], timeout=30).rcode())

    def has_run_across_an_update():
        result = master.run(zones, nodes[:4], *RESOLVER, "--name", "new", "--name", "www/AAAA",
                            "--name", "d20x")
        assert [grave(report) for report in result.reports] == [set(), set()], result
        return {each["rcode"] for each in master.answers()
                if each["name"].startswith("new.")} == {"NOERROR", "NXDOMAIN"}

    knot = UpdatedKnot(lab.host("sample-updated"))
    zones = [Zone(name, [knot], signed=False, records=CONTENT + CHILDREN)
             for name in ("updated", "updated3")]
    knot.serve(*zones)
    zones = [zone.variant(ds=[ds_text(zone.name, key) for key in knot.ask(
        zone.name, "DNSKEY").answer[0] if key.flags & 1]) for zone in zones]
    done, rcodes = threading.Event(), set()
    with ThreadPoolExecutor(1) as pool:
        updater = pool.submit(update)
        try:
            wait_until(has_run_across_an_update, "a run that sees a name come and go", timeout=120)
        finally:
            done.set()
    updater.result()
    knot.stop()
    assert rcodes == {dns.rcode.NOERROR}


@pytest.mark.soak
def test_150_nodes_find_a_bad_signature_on_one_name_in_200(lab, master):
    """The chance to miss all 50 follows from how many names the run checked."""
    def spoil(data):
        for name, rrsigs in data.iterate_rdatasets("RRSIG", dns.rdatatype.DS):
            if name[0].decode() in spoiled:
                rrsig = rrsigs.pop()
                rrsigs.add(rrsig.replace(signature=rrsig.signature[::-1]))

    labels = [f"d{number:05}" for number in range(10_000)]
    spoiled = set(random.sample(labels, len(labels) // 200))
    nsd = Nsd(lab.host("sample-large"))
    zone = Zone("large", [nsd], after_signing=spoil, records="".join(
        f"{label} NS ns.elsewhere.\n{label} DS 1 13 2 {'00' * 32}\n" for label in labels))
    nsd.serve(zone)
    (master.directory / "input").write_text(zone.delegation())
    report = run_campaign(
        master, ["input"], lambda node, to, wire, tcp: real_result(nsd.host.ipv4, wire, tcp),
        "--cases", "resolver", nodes=[f"n{number}" for number in range(150)]).report
    nsd.stop()
    checked = {line["name"].split(".")[0] for line in master.answers()} & set(labels)
    assert math.comb(len(labels) - len(checked), len(spoiled)) < math.comb(
        len(labels), len(spoiled)) / 100
    assert grave(report) == ({("RESOLVER01_BOGUS", "ERROR")} if checked & spoiled else set())
    assert len(report["causes"]) == bool(checked & spoiled)
    assert report["signed_rrsets"] > len(checked) + 880

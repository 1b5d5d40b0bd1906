"""`run NAME`: a real resolver finds the parent, and the parent's servers give the delegation."""

import json
import sqlite3
import subprocess
from contextlib import closing
from types import SimpleNamespace

import dns.flags
import dns.message
import dns.rcode
import dns.rrset
import pytest

from lab import Bind, Knot, Nsd, Query, Responder, Unbound, Zone
from lab.isolation import with_resolver

pytestmark = pytest.mark.sanitized


@pytest.fixture(scope="module")
def world(lab):
    """The root is on NSD and BIND, and on a responder that repeats NSD unless it has a script."""
    nsd, bind, knot = Nsd(lab.host("root1")), Bind(lab.host("root2")), Knot(lab.host("tlds"))
    scripted, below = Responder(lab.host("root3"), nsd), Nsd(lab.host("below"))
    deep = Zone("a.b.c.tld", [below])
    hosted, orphan = Zone("hosted.tld", [knot]), Zone("orphan.tld", [knot])
    rolled = [Zone(f"{kind}.tld", [below]) for kind in ("zsk", "ksk", "algorithm")]
    tld = Zone("tld", [knot], records="".join(z.delegation() for z in (deep, hosted, *rolled)))
    both = Zone("both", [nsd])
    unsigned = Zone("unsigned", [knot], signed=False, ds=[])
    large = Zone("large", [knot], nameservers={f"{'n' * 40}{number}.large.": knot.addresses
                                               for number in range(24)})
    servers = {"a.root.": nsd.addresses, "b.root.": bind.addresses, "c.root.": scripted.addresses,
               "gone.tld.": []}
    root = Zone(".", [nsd, bind], nameservers=servers,
                records="".join(zone.delegation() for zone in (tld, both, unsigned, large)))
    nsd.serve(root, both.variant(nameservers={**both.nameservers, "own.both.": nsd.addresses}))
    bind.serve(root)
    knot.serve(tld, hosted, orphan, unsigned, large)
    below.serve(deep, *rolled)
    resolver = Unbound(lab.host("recursor")).start(roots=nsd.addresses, anchors={".": root.ds})
    yield SimpleNamespace(**locals())
    for server in (resolver, nsd, bind, knot, below):
        server.stop()


@pytest.fixture
def run(master, world):
    def run(*arguments, script=Query.forward):
        world.scripted.script = script
        return master("run", *arguments, "--resolver", world.resolver.addresses[0], "--local",
                      "--cases", "DNS16", "--format", "json")
    return run


def as_given(master, zone):
    return master.run(zone, None, "--cases", "DNS16").report["delegation"]


def records(delegation):
    return delegation["nameservers"], delegation["ds"]


def test_the_run_stores_what_each_address_of_the_parent_said(master, world):
    result = master("run", "TLD", "--local", "--cases", "DNS16", "--format", "json",
                    prefix=with_resolver(master.directory, world.resolver.addresses[0]))
    assert result.verdict == "pass"
    assert ("tld.: looked up at its parent ., which gave 1 NS, 2 glue and 1 DS records from 6 of 6 "
            "addresses") in result.stderr
    assert "its parent's server gone.tld. cannot be asked: no such name" in result.stderr
    with closing(sqlite3.connect(master.db)) as store:
        answers = store.execute("SELECT address, type, wire, error FROM parent_answer").fetchall()
        assert store.execute("SELECT name, content FROM v_inputs").fetchall() == [
            ("the command line", b"TLD")]
    assert sorted((address, kind, error) for address, kind, _, error in answers) == sorted(
        (address, kind, None) for addresses in world.servers.values() for address in addresses
        for kind in (2, 43))
    assert {str(dns.message.from_wire(wire).question[0].name) for _, _, wire, _ in answers} == {
        "tld."}
    master.assert_replays(result)
    assert records(result.report["delegation"]) == records(as_given(master, world.tld))


@pytest.mark.parametrize("zone, said", [
    ("deep", "looked up at its parent tld."),
    ("hosted", "the parent's servers serve this zone too"),
    ("both", "which gave 1 NS"),  # One root server has this zone too, with another NS set.
    ("large", "24 NS, 48 glue"),  # Only TCP can carry it.
    ("unsigned", "no DS record for unsigned."),
])
def test_a_name_gives_the_parents_delegation(master, world, run, zone, said):
    zone = getattr(world, zone)
    result = run(zone.name)
    assert said in result.stderr
    assert records(result.report["delegation"]) == records(as_given(master, zone))


@pytest.mark.parametrize("name, message", [
    ("absent", "absent. is not delegated: its parent . has no such name"),
    ("x.y.absent", "x.y.absent. is not delegated: its parent . has no such name"),
    ("c.tld", "c.tld. is not delegated: its parent tld. has no NS record for it"),
    ("orphan.tld", "orphan.tld. is not delegated: its parent tld. has no such name"),
    ("missing.zone", "missing.zone: No such file or directory, so it is taken as a zone: "),
    ("0/25.2.0.192.IN-ADDR.ARPA", "0\\04725.2.0.192.in-addr.arpa. is not delegated"),  # RFC 2317
    ("128/26.2.0.192.in-addr.arpa.", "128\\04726.2.0.192.in-addr.arpa. is not delegated"),
    ("zones/2.0.192.in-addr.arpa", "zones/2.0.192.in-addr.arpa: No such file or directory\n"),
    ("./2.0.192.in-addr.arpa", "./2.0.192.in-addr.arpa: No such file or directory\n"),
    (".", "the root has no parent"),
])
def test_what_is_not_delegated_is_not_run(master, run, name, message):
    result = run(name)
    assert (result.code, result.stdout) == (2, "") and message in result.stderr, result
    assert not master.db.exists()


def adding(rdtype, section, record):
    def script(query):
        response = query.forward()
        if (query.name, query.type) == ("tld.", rdtype):
            getattr(response, section).append(dns.rrset.from_text(*record))
        return response
    return script


def denying(query):
    response = query.response()
    response.set_rcode(dns.rcode.NXDOMAIN)
    return response


@pytest.mark.parametrize("script, what, difference", [
    (adding("NS", "authority", ("tld.", 60, "IN", "NS", "new.tld.")), "NS records of tld.",
     "has new.tld., and a.root."),
    (adding("NS", "additional", ("ns1.tld.", 60, "IN", "A", "198.19.9.9")), "glue of ns1.tld.",
     "has 198.19.9.9, and a.root."),
    (adding("DS", "answer", ("tld.", 60, "IN", "DS", "7 13 2 " + "ab" * 32)), "DS records of tld.",
     "has 7 13 2 "),
    (denying, "NS records of tld.", "has none"),
])
def test_parents_that_disagree(master, world, run, script, what, difference):
    result = run("tld", script=script)
    assert result.code == 2 and not master.db.exists()
    assert f"the servers of the parent . disagree on the {what}" in result.stderr
    assert f"c.root./{world.scripted.addresses[0]} {difference}" in result.stderr


def refusing(query):
    response = query.response()
    response.set_rcode(dns.rcode.REFUSED)
    return response


def caching(query):
    response = query.response()
    response.flags = dns.flags.QR | dns.flags.RA
    response.answer.append(dns.rrset.from_text("tld.", 60, "IN", "NS", "stale.tld."))
    return response


@pytest.mark.parametrize("script, why", [
    (lambda query: None, "no answer"),
    (refusing, "REFUSED"),
    (caching, "an answer without authority"),
    (lambda query: query.forward_wire() + b"x", "a malformed answer"),
    (lambda query: query.hang_up() if query.tcp else query.truncated(),
     "truncated, and over TCP: closed without an answer"),
])
def test_a_useless_address_is_named_and_passed_over(world, run, script, why):
    result = run("tld", script=script)
    assert result.verdict == "pass" and "from 4 of 6 addresses" in result.stderr
    assert f"c.root./{world.scripted.addresses[0]} ({why})" in result.stderr


def without_edns(query):
    if query.message.edns < 0:
        return query.forward_wire()
    response = query.response()
    response.set_rcode(dns.rcode.FORMERR)
    return response


def after_a_forgery(query):
    forged = denying(query)
    forged.id ^= 1
    query.reply(forged)
    return query.forward()


@pytest.mark.parametrize("script", [
    lambda query: query.forward() if query.tcp else query.truncated(), without_edns,
    after_a_forgery])
def test_an_awkward_address_is_heard(run, script):
    assert "from 6 of 6 addresses" in run("tld", script=script).stderr


def test_a_parent_that_is_down(world, run):
    assert run("a.b.c.tld").code == 0  # From here on the resolver knows the parent's servers.
    with world.knot.host.drop("udp dport 53"):
        result = run("a.b.c.tld")
    assert result.code == 2
    assert "no server of the parent tld. answered for the NS of a.b.c.tld." in result.stderr


def test_rollover_zones_get_their_ds_from_the_parent(master, world, run):
    secret = "c2VjcmV0IG9mIHRoZSB0ZXN0"
    (master.directory / "ops.json").write_text(json.dumps({
        "dnssecOps.nameservers": [{"name": "ns.test", "v4Addrs": world.below.addresses[:1],
                                   "v6Addrs": world.below.addresses[1:]}],
        "dnssecOps.tsigKey": {"name": "key", "algorithm": "hmac-sha256", "secret": secret},
        **{f"dnssecOps.{zone.name.split('.')[0]}RolloverZone": zone.name
           for zone in world.rolled}}))
    result = run("ops.json")
    assert [(report["zone"], report["verdict"]) for report in result.reports] == [
        (zone.name, "pass") for zone in world.rolled]
    assert result.stderr.count("`watch` judges its rollover") == 3
    with closing(sqlite3.connect(master.db)) as store:
        (stored,), = store.execute("SELECT DISTINCT content FROM v_inputs")
    assert stored.decode() == (master.directory / "ops.json").read_text().replace(secret, "x" * 24)


def test_a_file_of_names_is_a_campaign(master, run):
    (master.directory / "names").write_text("# Ours\nTLD\n\na.b.c.tld.\n", newline="\r\n")
    assert [(report["zone"], report["verdict"]) for report in run("names").reports] == [
        ("tld.", "pass"), ("a.b.c.tld.", "pass")]
    (master.directory / "names").write_text("tld\nabsent\n")
    result = run("names")
    assert result.code == 2 and "names:2: " in result.stderr


def test_a_real_trace(master, world, run):
    trace = subprocess.run([*with_resolver(master.directory, world.resolver.addresses[0]), "dig",
                            "+trace", "-4", "tld.", "SOA"], capture_output=True, text=True).stdout
    (master.directory / "trace").write_text(trace)
    assert "choose one with --zone" in run("trace").stderr
    result = run("trace", "--zone", "tld")
    assert result.verdict == "pass" and "this trace shows no glue" in result.stderr


def test_a_whole_signed_root_zone(master, world, run):
    (master.directory / "root.zone").write_text(world.root.text())
    result = run("root.zone", "--zone", "tld")
    assert records(result.report["delegation"]) == records(as_given(master, world.tld))

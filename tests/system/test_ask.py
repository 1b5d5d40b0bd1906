"""`ask` on real servers. Unbound confirms each validation."""

from types import SimpleNamespace

import dns.edns
import dns.flags
import dns.rcode
import dns.rrset
import pytest

from lab import Bind, Hierarchy, Key, Knot, Nsd, Nsec3, Responder, Unbound, Zone
from lab.keys import KSK_FLAGS, ZSK_FLAGS
from scenarios.keys import new_key
from test_check import forge

pytestmark = pytest.mark.sanitized

RECORDS = """
www A 192.0.2.1
www A 192.0.2.2
www A 192.0.2.3
forged A 192.0.2.4
*.wild TXT wild
x.empty TXT x
alias CNAME www
away CNAME www.other.tld.
down CNAME www.child
_sip._tcp SRV 1 2 5060 WWW
@ CAA 0 issue "ca.example"
"""
UNSIGNED = {"signed": False, "ds": []}
EXPIRED = {"inception": 1_600_000_000, "expiration": 1_600_100_000}


@pytest.fixture(scope="module")
def world(lab):
    """The first two of three nodes reach the site "far" at the addresses of NSD."""
    servers = [Nsd(lab.host("ask-nsd")), Knot(lab.host("ask-knot")), Bind(lab.host("ask-bind"))]
    signer = Knot(lab.host("ask-online"))
    nodes = lab.nodes(3)
    far = Nsd(lab.site("far", servers[0].addresses, nodes[:2]))
    keys = [new_key(flags=KSK_FLAGS), new_key(flags=ZSK_FLAGS)]

    def zone(name, on=servers, records="", **fields):
        return Zone(name, on, records=RECORDS + records, keys=keys, **fields)

    child = zone("child.sound.tld", **UNSIGNED)
    signed_child = zone("signed.sound.tld")
    sound = zone("sound.tld", records=child.delegation() + signed_child.delegation(),
                 after_signing=forge(("forged.sound.tld.", "A")))
    delegated = {each.name: each for each in [
        sound, zone("other.tld"), zone("unsigned.tld", **UNSIGNED), zone("island.tld", ds=[]),
        zone("nsec3.tld", nsec3=Nsec3()), zone("opt-out.tld", nsec3=Nsec3(opt_out=True)),
        zone("expired.tld", **EXPIRED),
        zone("wrong-ds.tld", ds=[Key.generate(flags=KSK_FLAGS).ds("wrong-ds.tld.")]),
        zone("anycast.tld"), zone("old-keys.tld", servers[:1]), zone("listed.tld")]}
    new = zone("new.tld")
    for server in servers:
        server.serve(*delegated.values(), child, signed_child, new)
    servers[2].serve(delegated["listed.tld."].variant(serial=7))
    far.serve(delegated["anycast.tld."].variant(serial=7),
              delegated["old-keys.tld."].variant(after_signing=forge(("old-keys.tld.", "DNSKEY"))))
    online = signer.serve_online(zone("online.tld", [signer]))
    parents = delegated | {"listed.tld.": zone("listed.tld", servers[:2])}
    hierarchy = Hierarchy(lab).delegate(*parents.values(), online, zone("lame.tld"))
    yield SimpleNamespace(**locals())
    for each in (hierarchy, far, signer, *servers):
        each.stop()


@pytest.fixture
def ask(master, world):
    return lambda *arguments, form="json": master("ask", *arguments, *world.hierarchy.options,
                                                  "--format", form)


def status(resolver, name, rdtype):
    response = resolver.ask(name, rdtype)
    return ("bogus" if response.rcode() == dns.rcode.SERVFAIL else
            "secure" if response.flags & dns.flags.AD else "insecure")


def addresses(answer):
    return {server.split("/")[1] for server in answer["servers"]}


@pytest.mark.parametrize("name, rdtype, zone, rcode, validation", [
    ("www.sound.tld.", "A", "sound.tld.", "NOERROR", "secure"),
    ("www.sound.tld.", "MX", "sound.tld.", "NOERROR", "secure"),
    ("sound.tld.", "DNSKEY", "sound.tld.", "NOERROR", "secure"),
    ("sound.tld.", "DS", "tld.", "NOERROR", "secure"),
    ("alias.sound.tld.", "A", "sound.tld.", "NOERROR", "secure"),
    ("away.sound.tld.", "A", "sound.tld.", "NOERROR", "secure"),
    ("a.b.wild.sound.tld.", "TXT", "sound.tld.", "NOERROR", "secure"),
    ("*.wild.sound.tld.", "TXT", "sound.tld.", "NOERROR", "secure"),
    ("empty.sound.tld.", "A", "sound.tld.", "NOERROR", "secure"),
    ("a.absent.sound.tld.", "A", "sound.tld.", "NXDOMAIN", "secure"),
    ("forged.sound.tld.", "A", "sound.tld.", "NOERROR", "bogus"),
    ("www.child.sound.tld.", "A", "child.sound.tld.", "NOERROR", "insecure"),
    ("www.signed.sound.tld.", "A", "signed.sound.tld.", "NOERROR", "secure"),
    ("www.unsigned.tld.", "A", "unsigned.tld.", "NOERROR", "insecure"),
    ("www.island.tld.", "A", "island.tld.", "NOERROR", "insecure"),
    ("absent.nsec3.tld.", "A", "nsec3.tld.", "NXDOMAIN", "secure"),
    ("a.wild.nsec3.tld.", "TXT", "nsec3.tld.", "NOERROR", "secure"),
    ("www.opt-out.tld.", "MX", "opt-out.tld.", "NOERROR", "secure"),
    ("absent.opt-out.tld.", "A", "opt-out.tld.", "NXDOMAIN", "insecure"),
    ("a.wild.opt-out.tld.", "TXT", "opt-out.tld.", "NOERROR", "insecure"),
    ("www.expired.tld.", "A", "expired.tld.", "NOERROR", "bogus"),
    ("www.wrong-ds.tld.", "A", "wrong-ds.tld.", "NOERROR", "bogus"),
    ("www.online.tld.", "A", "online.tld.", "NOERROR", "secure"),
    ("absent.online.tld.", "A", "online.tld.", "NOERROR", "secure"),
    ("absent.", "A", ".", "NXDOMAIN", "secure"),
    (".", "SOA", ".", "NOERROR", "secure"),
])
def test_one_answer_validates_as_in_unbound(master, world, ask, name, rdtype, zone, rcode,
                                            validation):
    result = ask(name, rdtype)
    assert [(each["rcode"], each["validation"]) for each in result.report["answers"]] == [
        (rcode, validation)], result.stdout
    assert status(world.hierarchy.resolver, name, rdtype) == validation
    assert [result.report[key] for key in ("name", "type", "zone")] == [name, rdtype, zone]
    assert result.code == (validation == "bogus") and "from this machine" in result.stderr
    assert list(master.directory.iterdir()) == []


@pytest.mark.parametrize("question, records", [
    (["WWW.Sound.tld"], [f"www.sound.tld. 3600 IN A 192.0.2.{number}" for number in (1, 2, 3)]),
    (["down.sound.tld"], ["down.sound.tld. 3600 IN CNAME www.child.sound.tld."]),
    (["_sip._tcp.sound.tld", "srv"], ["_sip._tcp.sound.tld. 3600 IN SRV 1 2 5060 www.sound.tld."]),
    (["sound.tld", "TYPE257"], ['sound.tld. 3600 IN CAA 0 issue "ca.example"'])])
def test_the_records_are_the_zones_own(world, ask, question, records):
    answer, = ask(*question).report["answers"]
    assert (answer["records"], answer["validation"]) == (records, "secure")
    assert answer["instances"] == ["ask-bind", "ask-knot", "ask-nsd"]
    assert sorted(answer["servers"]) == sorted(
        label for server in world.servers for label in world.sound.labels(server))


def test_an_anycast_site_with_an_old_serial(master, world, ask):
    fleet = master.fleet_arguments(world.nodes)
    result = ask("anycast.tld", "SOA", *fleet)
    most, few = result.report["answers"]
    assert (result.code, most["count"], few["count"]) == (1, 14, 4)
    assert " 2024010100 " in most["records"][0] and " 7 " in few["records"][0]
    assert (few["instances"], few["nodes"]) == (["far"], [node.name for node in world.nodes[:2]])
    assert addresses(few) == set(world.servers[0].addresses) and few["validation"] == "secure"
    text = ask("anycast.tld", "SOA", *fleet, form="text").stdout
    assert text.index("secure: 14 of 18") < text.index("secure: 4 of 18") < text.index(" far\n")
    assert len(text.splitlines()) < 20


def test_a_node_validates_with_the_keys_of_its_own_site(lab, master, world, ask):
    result = ask("www.old-keys.tld", *master.fleet_arguments(world.nodes))
    assert [(each["validation"], each["instances"]) for each in result.report["answers"]] == [
        ("bogus", ["far"]), ("secure", ["ask-nsd"])]
    resolver = Unbound(lab.host("ask-validator")).start(
        stubs={"old-keys.tld.": world.far.host.addresses},
        anchors={"old-keys.tld.": world.delegated["old-keys.tld."].ds})
    assert status(resolver, "www.old-keys.tld.", "A") == "bogus"
    assert status(world.hierarchy.resolver, "www.old-keys.tld.", "A") == "secure"
    resolver.stop()


def test_a_server_that_only_the_zone_lists_is_asked(world, ask):
    _, few = ask("listed.tld", "SOA").report["answers"]
    assert addresses(few) == set(world.servers[2].addresses)


def test_a_lame_zone_shows_what_its_servers_say(ask):
    result = ask("www.lame.tld")
    answer, = result.report["answers"]
    assert (result.report["zone"], answer["rcode"], answer["validation"]) == (
        "lame.tld.", "REFUSED", "unknown")
    assert "Not Authoritative" in {each["name"] for each in answer["extended_errors"]}


def given(*servers):
    return [word for number, server in enumerate(servers)
            for word in ("--ns", f"ns{number}.test/{server.addresses[0]}")]


def test_order_case_and_other_sections_do_not_split_but_a_ttl_does(lab, world, ask):
    def script(query):
        response = query.forward()
        if query.type == "NS":
            names = [each.to_text().upper() for each in response.answer[0]]
            response.answer[0] = dns.rrset.from_text_list("SOUND.tld.", ttl, "IN", "NS",
                                                          names[::-1])
            response.additional = []
        return response

    odd = Responder(lab.host("ask-case"), world.servers[0], script)
    for ttl, groups in ((3600, 1), (60, 2)):
        answers = ask("sound.tld", "NS", *given(odd, world.servers[1])).report["answers"]
        assert [each["validation"] for each in answers] == ["secure"] * groups


def test_silence_and_errors_are_groups_of_their_own(lab, world, ask):
    def unloaded(query):
        response = query.response()
        response.set_rcode(dns.rcode.SERVFAIL)
        response.use_edns(0, options=[dns.edns.GenericOption(15, b"\0\x0enot \x1b[2Jloaded")])
        return response

    dead = SimpleNamespace(addresses=lab.dead_addresses())
    servers = given(*world.servers[:2], Responder(lab.host("ask-ede"), script=unloaded), dead)
    result = ask("www.sound.tld", *servers, "--query-timeout", "1")
    assert [(each["rcode"], each["error"], each["validation"], len(each["servers"]))
            for each in result.report["answers"]] == [
        ("NOERROR", None, "secure", 2), ("SERVFAIL", None, "unknown", 1),
        (None, "timeout", "unknown", 1)]
    text = ask("www.sound.tld", *servers[4:6], form="text").stdout
    assert r'14 (Not Ready): "not \027[2Jloaded"' in text
    silent = ask("www.sound.tld", *servers[6:], "--query-timeout", "0.2", form="text")
    assert (result.code, silent.code) == (1, 1) and "No answer (timeout)" in silent.stdout


def test_a_zone_that_is_not_delegated_yet(master, world, ask):
    def validation(*options):
        answer, = ask("www.new.tld", *given(*world.servers), *options).report["answers"]
        assert len(answer["records"]) == 3
        return answer["validation"]

    assert validation() == validation("--zone", "new.tld") == "unknown"
    assert validation("--zone", "new.tld", "--ds", world.new.ds[0]) == "secure"
    assert validation("--zone", "new.tld", "--ds", world.sound.ds[0]) == "bogus"
    offline = master("ask", "www.new.tld", *given(*world.servers), "--format", "json",
                     "--resolver", world.far.host.addresses[0])
    assert (offline.code, offline.report["zone"]) == (0, None)
    assert [len(each["records"]) for each in offline.report["answers"]] == [3]


@pytest.mark.parametrize("rdtype, first", [("ANY", "A 192.0.2."), ("RRSIG", "RRSIG A ")])
def test_types_that_have_no_signature_of_their_own(world, ask, rdtype, first):
    report = ask("www.sound.tld", rdtype, *given(world.servers[0])).report
    answer, = report["answers"]
    assert (report["type"], answer["validation"]) == (rdtype, "unknown")
    assert answer["records"][0].startswith(f"www.sound.tld. 3600 IN {first}")


def test_a_referral(world, ask):
    answer, = ask("www.sound.tld", "--zone", "tld").report["answers"]
    assert (answer["records"], len(answer["referral"]), answer["validation"]) == ([], 3, "unknown")


@pytest.mark.parametrize("name, validation", [
    ("www.sound.tld", "secure"), ("www.unsigned.tld", "insecure"), ("www.wrong-ds.tld", "bogus"),
    ("absent.", "unknown")])
def test_without_an_anchor_that_fits_the_chain_starts_at_the_ds(master, world, name, validation):
    result = master("ask", name, "--root-hints", world.hierarchy.hints, "--format", "json")
    assert [each["validation"] for each in result.report["answers"]] == [validation]


def test_too_few_nodes_and_quiet(ask):
    assert ask("www.sound.tld", "--quiet").stdout == ""
    result = ask("www.sound.tld", "--min-nodes", "2")
    assert result.code == 1 and "1 of the 2 needed" in result.stderr


@pytest.mark.parametrize("arguments, message", [
    (["sound.tld", "SOAP"], "not a type"), (["sound.tld", "AXFR"], "no zone has records"),
    (["a..b"], "empty label"), (["sound.tld", "--zone", "other.tld"], "is not in other.tld."),
    (["sound.tld", "--ds", "1,13,2,00"], "--ds goes with --ns"),
    (["a.absent.tld", "--zone", "absent.tld"], "absent.tld. is not delegated"),
    (["sound.tld", "--ns", "a.test/198.19.0.1", "--no-ipv4"], "leaves no address")])
def test_bad_input(ask, arguments, message):
    result = ask(*arguments)
    assert (result.code, result.stdout) == (2, "") and message in result.stderr, result

"""--suite zone: sound zones of every kind pass it, and real servers show what they give away."""

import ipaddress
import struct

import dns.message
import dns.rrset
import pytest

from agent_client import NEVER, Session, query
from lab import Bind, Knot, Nsd, Responder, Zone, publish, wait_until
from lab.master import ALLOW
from lab.paths import RELEASES
from lab.responder import framed
from scenarios.language import Scenario, drop, refuse, when
from scenarios.stand_in import NODES
from scenarios.world import Internet, World

pytestmark = pytest.mark.sanitized

UNSIGNED = {"signed": False, "ds": []}
MAIL = '@ MX 10 mail\nmail A 11.1.1.1\n@ TXT "v=spf1 mx -all"\n'
# The cases of Zonemaster v2025.2: each module's highest number, less those that are retired.
ZONEMASTER = {f"{module}{number:02}" for module, last in {
    "ADDRESS": 3, "BASIC": 3, "CONNECTIVITY": 4, "CONSISTENCY": 6, "DELEGATION": 7, "DNSSEC": 18,
    "NAMESERVER": 15, "SYNTAX": 8, "ZONE": 11}.items() for number in range(1, last + 1)
} - {"DNSSEC12", "NAMESERVER14"}
EXPOSURE = ("--suite", "zone", "--cases", "NAMESERVER03,NAMESERVER07,NAMESERVER15")


def sound(number, name, outside=False, faults=(), parent=None, **fields):
    """On public addresses, which only the stand-in ever sees, with their PTR and origin records."""
    addresses = {f"ns{index}": (f"11.{number}.{index}.1", f"2a00:{number}:{index}::1")
                 for index in (1, 2)}
    names = {host: f"{host}.provider{number}.test." if outside else f"{host}.{name.lstrip('.')}"
             for host in addresses}
    known = ["mail.test. MX 1 mail.test.", "mail.test. A 11.1.1.1"]
    for index, (host, pair) in enumerate(addresses.items()):
        for address in map(ipaddress.ip_address, pair):
            v4 = address.version == 4
            reverse = address.reverse_pointer.rsplit(".", 2)[0]
            prefix = ipaddress.ip_network((address, 24 if v4 else 48), strict=False)
            origin = f"{reverse}.origin{'' if v4 else 6}.asn.cymru.com."
            known += [f"{address.reverse_pointer}. PTR {names[host]}",
                      f'{origin} TXT "{index + 1} | {prefix}"']
    return World(Scenario(
        name, faults, name=name, addresses=addresses, outside="\n".join(known), parent=parent,
        resolver={names[host]: host for host in addresses if outside},
        zone={"ns": {names[host]: host for host in addresses},
              "rname": "hostmaster.mail.test.", **fields}))


@pytest.mark.parametrize("root", [False, True], ids=["zones", "the root"])
def test_sound_zones_exit_0(master, root):
    shy = [when("@ AXFR", drop), when("version.bind. TXT", drop), when(". NS", refuse)]
    worlds = [sound(1, "signed.example.", records=MAIL),
              sound(2, "unsigned.example.", records=MAIL, **UNSIGNED),
              sound(3, "hosted.example.", outside=True, records=MAIL),
              sound(4, "shy.example.", outside=True, faults=shy, **UNSIGNED),
              sound(5, "99.11.in-addr.arpa.", outside=True, records="1.1 PTR host.test."),
              sound(6, "9.9.0.0.0.0.a.2.ip6.arpa.", outside=True, **UNSIGNED),
              sound(7, "tld."),
              sound(9, "signed.found.", records=MAIL, parent={}),
              sound(10, "unsigned.above.", outside=True, parent={}, **UNSIGNED)]
    if root:
        # Nothing is outside the root, so the look-ups of PTR records and origins stay in it.
        # NAMESERVER01 fails a root that denies the TLDs of its three names.
        tlds = "".join(f"\n{tld} NS ns1" for tld in ("se", "org", "net"))
        worlds = [sound(8, ".", records=sound(8, ".").scenario.outside + tlds)]
    reports = Internet(worlds).run(master, "--suite", "zone", nodes=NODES[:2])
    for world, report in zip(worlds, reports):
        grave = {each["tag"] for case in report["cases"] for each in case["findings"]
                 if each["level"] in ("WARNING", "ERROR")}
        assert (grave, report["verdict"]) == (
            (set(), "pass") if world.zone.signed
            else ({"DS07_NOT_SIGNED", "DS07_NOT_SIGNED_ON_SERVER"}, "warning"))
        assert [(cause["kind"], cause["level"]) for cause in report["causes"]] == (
            [] if world.zone.signed else [("unsigned", "WARNING")])
        assert report["departures"] == []
        assert {case["id"] for case in report["cases"]} >= ZONEMASTER
        assert master.replay(run=str(report["run"])).code == 0
    shown = master("report", str(reports[0]["run"]))
    assert shown.stdout.startswith("PASS") and "conforming" not in shown.stdout


def test_the_group_has_zonemasters_73_cases_and_rst_keeps_its_49(master):
    def listed(*options):
        return {case["id"] for case in master("cases", "--format", "json", *options).reports}

    assert len(ZONEMASTER) == 73 and listed("zonemaster") == ZONEMASTER
    assert len(listed("--suite", "rst")) == 49


class OpenNsd(Nsd):
    def _configuration(self):
        return [*super()._configuration(),
                "provide-xfr: 0.0.0.0/0 NOKEY", "provide-xfr: ::/0 NOKEY"]


class OpenKnot(Knot):
    def _sections(self):
        return ["acl:", "  - id: anyone", "    action: transfer"]

    def _zone_options(self, name):
        return ["acl: anyone"]


@pytest.fixture(scope="module")
def zones(lab, nsd, knot):
    """One whose servers allow a transfer of several messages, and one whose servers do not."""
    records = "\n".join(f"secret{number} TXT {'x' * 250}" for number in range(600))
    servers = [OpenNsd(lab.host("open-nsd")), OpenKnot(lab.host("open-knot")),
               Bind(lab.host("open-bind"), ["allow-transfer { any; };"])]
    closed = Bind(lab.host("closed-bind"), ["allow-transfer { none; };", "version none;"])
    zones = (Zone("open", servers, records=records, **UNSIGNED),
             Zone("closed", [nsd, knot, closed], **UNSIGNED))
    publish(*zones)
    return zones


def servers_with(result, tag):
    return {server for each in result.findings() if each["tag"] == tag
            for server in each["servers"]}


def test_real_servers_show_their_transfers_and_versions(master, zones):
    open_zone, closed = zones
    result = master.run(list(zones), None, *EXPOSURE)
    assert result.code == 0
    for zone, tag, servers in ((open_zone, "AXFR_AVAILABLE", open_zone.servers),
                               (closed, "AXFR_FAILURE", closed.servers),
                               (closed, "N15_SOFTWARE_VERSION", closed.servers[:2]),
                               (closed, "N15_NO_VERSION_REVEALED", closed.servers[2:])):
        assert servers_with(result.of(zone), tag) == {
            label for server in servers for label in zone.labels(server)}
    assert {each["args"]["string"].split()[0] for each in result.of(closed).findings()
            if "string" in each["args"]} == {"NSD", "Knot"}
    assert "NO_UPWARD_REFERRAL" in result.of(closed).tags()
    master.assert_replays(result)
    shown = master("answers", "last", "--case", "NAMESERVER03", "--case", "NAMESERVER15").stdout
    assert "closed. AXFR" in shown and "version.bind. CH TXT" in shown


def transfer(address, name):
    return query(address, name, "AXFR", tcp=True) | {"axfr": True}


def test_the_agent_reports_only_the_first_record_of_a_transfer(zones):
    queries = [each for server in zones[0].servers for each in (
        transfer(server.host.ipv4, "open."), query(server.host.ipv4, "open.", "NS", tcp=True))]
    with Session() as agent:
        results = agent.ask(queries, NEVER)
    for first, after in zip(results[::2], results[1::2]):
        assert struct.unpack("!4H", first["response"][4:12]) == (1, 1, 0, 0)
        assert dns.message.from_wire(first["response"]).answer[0][0].serial == zones[0].serial
        assert len(dns.message.from_wire(after["response"]).answer[0]) == 3


@pytest.mark.parametrize("first", ["valid", "stray", "malformed"])
def test_the_agent_closes_the_connection_after_the_first_message(lab, first):
    def script(received):
        response = received.response()
        if received.type != "AXFR":
            return response
        response.answer = [dns.rrset.from_text(name, 1, "IN", "TXT", "data")
                           for name in ("first.", "secret.")]
        wire = response.to_wire()
        received.send(framed({"valid": wire, "stray": wire[:2] + b"\0" + wire[3:],
                              "malformed": wire + b"\0"}[first]))
        return None

    responder = Responder(lab.host(f"transfer-{first}"), script=script)
    address = responder.host.ipv4
    with Session("--target-rate", "60") as agent:
        # More than start at once, so that some wait for a connection that they could take over.
        results = agent.ask([transfer(address, "test.")] * 12, NEVER)
        wait_until(lambda: all(each.connection.fileno() < 0 for each in responder.queries),
                   "the connections to close")
    assert len({each.peer for each in responder.queries}) == len(results)
    assert {each.get("error") for each in results} == {
        None if first == "valid" else "malformed response"}
    assert not any(b"secret" in each.get("response", b"") for each in results)


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_agent_is_asked_for_no_transfer(lab, master, zones, release):
    if not (RELEASES[release] / "pdt-agent").exists():
        pytest.skip("needs the git history, and `make released`")
    old, new = lab.nodes(2)
    old_entry = old.entry(f'agent="{RELEASES[release]}/pdt-agent session {" ".join(ALLOW)}"')
    result = master.run(zones[0], [old_entry, new], *EXPOSURE)
    nodes = {each["tag"]: each["nodes"] for each in result.findings() if each["nodes"]}
    (old_name,), (new_name,) = nodes["NAMESERVER03_AGENT_TOO_OLD"], nodes["AXFR_AVAILABLE"]
    assert old_name != new_name and "AXFR_FAILURE" not in nodes
    assert {name for each in result.findings("NAMESERVER15") for name in each["nodes"]} == {
        old_name, new_name}
    assert (result.code, result.report["criteria"]["available"]) == (0, 2)
    assert not [each for each in master.answers() if each.get("error")]

    alone = master.run(zones[0], [old_entry], *EXPOSURE[:3], "NAMESERVER03")
    assert alone.outcomes == {"NAMESERVER03": "skipped"}
    master.assert_replays(alone)

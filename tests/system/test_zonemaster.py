"""Debian's zonemaster-cli and pdt-master give the same tags for the same zones."""

import shutil
import time

import dns.flags
import dns.rcode
import pytest

from lab import Key, Responder, Zone, Zonemaster, publish
from lab.edits import remove, spoil_signatures
from lab.keys import KSK_FLAGS
from lab.zone import DAY, HOUR

pytestmark = pytest.mark.skipif(not shutil.which("zonemaster-cli"), reason="needs zonemaster-cli")

CASES = [f"DNSSEC/dnssec{number:02}" for number in (4, 15, 16, 17)]
# The tags to which pdt-master gives another level than Zonemaster's engine, as (theirs, ours).
LEVEL_DIFFERENCES = {
    # The case's specification says that these fail it.
    "REMAINING_SHORT": ("WARNING", "ERROR"),
    "REMAINING_LONG": ("WARNING", "ERROR"),
    "DURATION_LONG": ("WARNING", "ERROR"),
    # Reports have no DEBUG level.
    "DURATION_OK": ("DEBUG", "INFO"),
}
DELETE = "@ CDS 0 0 0 00\n@ CDNSKEY 0 3 0 AA=="


def child_records(key, zone):
    return f"@ CDS {key.ds(zone)}\n@ CDNSKEY {key.dnskey}"


def both(*edits):
    return lambda data: [edit(data) for edit in edits]


def ksk(zone):
    return child_records(zone.keys[0], zone.name)


def stranger(zone):
    return child_records(Key.generate(flags=KSK_FLAGS), zone.name)


NOW = int(time.time())
# For each zone, its changes from a healthy one.
ZONES = {
    "plain": lambda zone: {},
    "rollover": lambda zone: dict(records=ksk(zone), expiration=NOW + 2 * HOUR),
    "delete": lambda zone: dict(records=DELETE, expiration=NOW + 200 * DAY),
    "mixed-delete": lambda zone: dict(records=f"{ksk(zone)}\n{DELETE}", inception=NOW - 190 * DAY),
    "expired": lambda zone: dict(records=ksk(zone), inception=NOW - 9 * DAY, expiration=NOW - DAY),
    "only-cds": lambda zone: dict(records=f"@ CDS {zone.ds[0]}"),
    "only-cdnskey": lambda zone: dict(records=f"@ CDNSKEY {zone.keys[0].dnskey}"),
    "mismatch": lambda zone: dict(
        records=f"@ CDS {zone.ds[0]}\n{stranger(zone).splitlines()[1]}"),
    "stranger": lambda zone: dict(records=stranger(zone)),
    "zsk": lambda zone: dict(records=child_records(zone.keys[1], zone.name)),
    "bogus": lambda zone: dict(records=ksk(zone), after_signing=both(
        spoil_signatures("CDS"), spoil_signatures("CDNSKEY"))),
    "bare": lambda zone: dict(records=ksk(zone), after_signing=both(
        remove("@", "RRSIG", "CDS"), remove("@", "RRSIG", "CDNSKEY"))),
    "unsigned": lambda zone: dict(records=ksk(zone), signed=False),
}


@pytest.fixture(scope="module")
def zones(nsd, knot):
    healthy = {name: Zone(f"zm-{name}", [nsd, knot]) for name in ZONES}
    zones = {name: zone.variant(**ZONES[name](zone)) for name, zone in healthy.items()}
    publish(*zones.values())
    return zones


@pytest.fixture(scope="module")
def zonemaster(lab):
    return Zonemaster(lab)


@pytest.mark.parametrize("name", ZONES)
def test_same_tags_and_levels(master, zonemaster, zones, name):
    theirs = zonemaster.levels(zones[name], CASES)
    result = master.run(zones[name], None, "--cases", ",".join(theirs))
    ours = {case: {finding["tag"]: finding["level"] for finding in result.findings(case)}
            for case in theirs}
    assert theirs["DNSSEC15"]
    for tag in theirs["DNSSEC04"].keys() & LEVEL_DIFFERENCES.keys():
        assert (theirs["DNSSEC04"].pop(tag), ours["DNSSEC04"].pop(tag)) == LEVEL_DIFFERENCES[tag]
    assert ours == theirs


@pytest.mark.soak
@pytest.mark.parametrize("name, tags", [
    ("rollover", set()), ("unsigned", {"DS11_DS_BUT_UNSIGNED_ZONE"}),
    ("bare", {"DS18_NO_MATCH_CDS_RRSIG_DS", "DS18_NO_MATCH_CDNSKEY_RRSIG_DS"}), ("bogus", set())])
def test_same_tags_about_the_ds(master, zonemaster, zones, name, tags):
    theirs = zonemaster.levels(zones[name], zonemaster.names(["DNSSEC11", "DNSSEC18"]))
    result = master.run(zones[name], None, "--suite", "zone", "--cases", ",".join(theirs))
    assert result.tags() == tags
    assert theirs == {case: {each["tag"]: each["level"] for each in result.findings(case)}
                      for case in theirs}


@pytest.mark.soak
def test_same_tags_for_a_zone_that_only_seems_to_work(lab, master, zonemaster, nsd):
    server = Responder(lab.host("zm-seeming"), nsd,
                       on(lambda query: query.type in ("SOA", "NS"), with_rcode("SERVFAIL")))
    zone = Zone("zm-seeming.test", [server], records="www A 198.18.255.1")
    nsd.serve(zone)
    theirs = zonemaster.levels(zone, zonemaster.names(["BASIC03"]))["BASIC03"]
    result = master.run(zone, None, "--suite", "zone", "--cases", "BASIC03")
    ours = {each["tag"]: each["level"] for each in result.findings()}
    assert ours == {"HAS_A_RECORDS": "ERROR"}
    assert theirs == ours | {"IPV4_ENABLED": "DEBUG", "IPV6_ENABLED": "DEBUG"}


# RST's cases, but for those to which later engines give other tags (ADDRESS01,
# DNSSEC01, 03, 05 and 10), and those that need the public DNS (ADDRESS02 and 03, CONNECTIVITY03).
SHARED = [f"{module}{number:02}" for module, numbers in {
    "CONNECTIVITY": (1, 2), "CONSISTENCY": (2, 3, 4, 5, 6), "DELEGATION": (1, 2, 3, 4, 5, 7),
    "DNSSEC": (2, 6, 8, 9, 13, 14), "NAMESERVER": (1, 2, 4, 5, 6, 8, 9, 10, 11, 12, 13),
    "SYNTAX": (5, 6, 7), "ZONE": (7, 10)}.items() for number in numbers]


def on(condition, change):
    """A script that changes the real server's response to some queries."""
    def script(query):
        response = query.forward()
        return (change(response) if condition(query) else None) or response
    return script


def with_rcode(name):
    def change(response):
        response.answer.clear()
        response.set_rcode(dns.rcode.from_text(name))
    return change


def flip(flag):
    return lambda response: setattr(response, "flags", response.flags ^ flag)


def lower_question(response):
    wire = response.to_wire()
    return wire[:12] + wire[12:16].lower() + wire[16:]


def is_foreign(query):
    return query.name.startswith("xn--nameservertest")


def has_option(query):
    return any(option.otype == 137 for option in query.message.options)


# For each zone, the scripts of its servers beside NSD, and its changes from a healthy one.
RST_ZONES = {
    "sound": ([], lambda zone: {}),
    "edns": ([on(lambda query: query.message.edns == 1, with_rcode("FORMERR")),
              on(lambda query: query.message.ednsflags & 0x7fff,
                 lambda response: response.use_edns(0, 3)),
              on(has_option, flip(dns.flags.AA)),
              on(is_foreign, flip(dns.flags.RA)),
              on(lambda query: query.type == "AAAA" and query.name.startswith("zm-"),
                 with_rcode("SERVFAIL")),
              on(lambda query: query.name.startswith("www."), lower_question)], lambda zone: {}),
    "no-opt": ([on(lambda query: query.type == "SOA" and query.message.edns == 0,
                   lambda response: response.use_edns(False))], lambda zone: {}),
    "not-aa": ([on(lambda query: True, flip(dns.flags.AA))], lambda zone: {}),
    "stale": ([], lambda zone: dict(inception=NOW - 9 * DAY, expiration=NOW - DAY)),
    "early": ([], lambda zone: dict(inception=NOW + DAY)),
    "spoilt": ([], lambda zone: dict(after_signing=both(spoil_signatures("DNSKEY"),
                                                        remove("@", "RRSIG", "SOA")))),
    "other-ds": ([], lambda zone: dict(ds=[Key.generate(flags=KSK_FLAGS).ds(zone.name),
                                           zone.keys[1].ds(zone.name)])),
    "wrong-digest": ([], lambda zone: dict(ds=[zone.ds[0][:-8] + "0" * 8])),
    "idle-key": ([], lambda zone: dict(records=f"@ DNSKEY 256 3 8 AwEAA{'f' * 171}")),
    "unsigned": ([], lambda zone: dict(signed=False, ds=[])),
}


@pytest.fixture(scope="module")
def rst_zones(lab, nsd, knot):
    zones = {}
    for name, (scripts, changes) in RST_ZONES.items():
        scripted = [Responder(lab.host(f"zm-{name}{number}"), nsd, script)
                    for number, script in enumerate(scripts)]
        zone = Zone(f"zm-{name}.rst", [nsd, knot, *scripted])
        zone = zone.variant(**changes(zone))
        zones[name] = zone.variant(records=f"{zone.records}\n@ MX 1 ns1")
    publish(*zones.values())
    return zones


# As (case, tag), for every zone or for one. docs/reference/zonemaster.md has the reasons.
ONLY_OURS = {None: {("DNSSEC14", "KEY_SIZE_OK"), ("NAMESERVER05", "AAAA_WELL_PROCESSED")},
             "no-opt": {("NAMESERVER02", "EDNS_RESPONSE_WITHOUT_EDNS"),
                        ("NAMESERVER12", "NS_ERROR")},
             "not-aa": {("CONSISTENCY04", "NO_RESPONSE_NS_QUERY")}}
ONLY_THEIRS = {"unsigned": {("DNSSEC06", "EXTRA_PROCESSING_BROKEN"),
                            ("DNSSEC14", "NO_RESPONSE_DNSKEY")},
               "no-opt": {("NAMESERVER02", "EDNS0_SUPPORT")},
               "stale": {("DNSSEC02", "DS02_NO_MATCHING_DNSKEY_RRSIG")},
               "early": {("DNSSEC02", "DS02_NO_MATCHING_DNSKEY_RRSIG")}}


@pytest.mark.parametrize("name", [
    name if name in ("sound", "spoilt") else pytest.param(name, marks=pytest.mark.soak)
    for name in RST_ZONES])
def test_same_tags_in_rsts_cases(master, zonemaster, rst_zones, name):
    levels = zonemaster.levels(rst_zones[name], zonemaster.names(SHARED))
    theirs = {(case, tag): level.replace("DEBUG", "INFO")
              for case in SHARED for tag, level in levels[case].items()}
    # The scripted servers share this process, and retransmissions would swamp them.
    result = master.run(rst_zones[name], None, "--cases", ",".join(SHARED),
                        "--resolver", zonemaster.root, "--query-timeout", "60")
    ours = {(case, each["tag"]): each["level"] for case in SHARED for each in result.findings(case)}
    assert len(theirs) > 20
    assert ours.keys() - theirs.keys() - ONLY_OURS[None] == ONLY_OURS.get(name, set())
    assert theirs.keys() - ours.keys() == ONLY_THEIRS.get(name, set())
    assert all(ours[key] == theirs[key] for key in ours.keys() & theirs.keys())


# Those of --suite zone's further cases that engine 4.6 has with the same tags.
FURTHER = ["CONSISTENCY01", "DELEGATION06", "NAMESERVER03", "NAMESERVER07",
           *(f"SYNTAX{number:02}" for number in (1, 2, 3, 4, 8)),
           *(f"ZONE{number:02}" for number in (1, 2, 3, 4, 5, 6, 8, 9))]
MAIL = "@ MX 1 mail\nmail A 198.18.255.1\n"


def with_soa(**fields):
    def edit(data):
        soa = data.get_rdataset(data.origin, "SOA")
        changed = soa[0].replace(**fields)
        soa.clear()
        soa.add(changed)
    return edit


# For each zone, the changes at both its servers, and further ones at the second.
FURTHER_ZONES = {
    "zm-sound": (dict(records=MAIL, before_signing=with_soa(refresh=14400, retry=3600)), {}),
    "zm--a_b-": (dict(records="@ MX 1 mx--a_b\n@ MX 2 alias\nalias CNAME ns1\n@ NS ns--a_b.1.",
                      before_signing=with_soa(refresh=900, expire=899, minimum=86401)), {}),
    "zm-differing": (dict(records=MAIL), dict(records="", serial=2024010101)),
    "zm-null": (dict(records=f"{MAIL}@ MX 5 .", before_signing=with_soa(minimum=299)), {}),
}
# What only one of them says, as (theirs, ours). docs/reference/zonemaster.md has the reasons.
FURTHER_DIFFERENCES = {
    "zm--a_b-": ({"ZONE08 MX_RECORD_IS_CNAME INFO"},
                 {"ZONE08 MX_RECORD_IS_CNAME ERROR", "SYNTAX04 NAMESERVER_NUMERIC_TLD ERROR"}),
    "zm-differing": ({"ZONE01 Z01_MNAME_NOT_MASTER WARNING"},
                     {"ZONE01 Z01_MNAME_NOT_MASTER NOTICE"})}


@pytest.fixture(scope="module")
def further_zones(nsd, knot):
    zones = {name: Zone(f"{name}.test", [nsd, knot], **changes)
             for name, (changes, _) in FURTHER_ZONES.items()}
    nsd.serve(*zones.values())
    knot.serve(*(zone.variant(**FURTHER_ZONES[name][1]) for name, zone in zones.items()))
    return zones


@pytest.mark.parametrize("name", [
    name if name == "zm--a_b-" else pytest.param(name, marks=pytest.mark.soak)
    for name in FURTHER_ZONES])
def test_same_tags_in_the_further_cases(master, zonemaster, further_zones, name):
    levels = zonemaster.levels(further_zones[name], zonemaster.names(FURTHER))
    theirs = {f"{case} {tag} {level.replace('DEBUG', 'INFO')}"
              for case in FURTHER for tag, level in levels[case].items()}
    result = master.run(further_zones[name], None, "--suite", "zone", "--cases", ",".join(FURTHER),
                        "--resolver", zonemaster.root)
    ours = {f"{case} {each['tag']} {each['level']}"
            for case in FURTHER for each in result.findings(case)}
    assert len(theirs) >= len(FURTHER) - 2
    assert (theirs - ours, ours - theirs) == FURTHER_DIFFERENCES.get(name, (set(), set()))

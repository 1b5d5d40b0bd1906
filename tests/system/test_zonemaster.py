"""Debian's zonemaster-cli and pdt-master give the same tags for the same zones."""

import shutil
import time

import pytest

from lab import Key, Zone, Zonemaster, publish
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

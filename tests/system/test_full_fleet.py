"""150 nodes that ask at once slow the servers down, and the zone must not be blamed for that."""

import pytest

from lab import Knot, Nsd, Zone, publish

pytestmark = pytest.mark.soak


@pytest.fixture(scope="module")
def zone(lab):
    zone = Zone("crowded", [kind(lab.host("crowded")) for kind in (Nsd, Nsd, Knot, Knot)])
    publish(zone)
    return zone


def test_a_watch_keeps_to_the_service_levels(lab, master, zone):
    (master.directory / "zone").write_text(zone.delegation())
    master("watch", "zone", *master.fleet_arguments(lab.nodes(150)), "--every", "3s",
           "--for", "30s", timeout=300)
    report = master("report", "last", "--format", "json").report
    assert (report["verdict"], report["causes"]) == ("pass", [])

"""Faults to put in a zone, as its `before_signing` or `after_signing`."""

from typing import Any

import dns.rdatatype
import dns.zone

from .zone import Edit


def remove(name: str, rdtype: str, covers: str = "NONE") -> Edit:
    def edit(zone: dns.zone.Zone) -> None:
        zone.find_rdataset(name, rdtype, covers)
        zone.delete_rdataset(name, rdtype, covers)
    return edit


def change_soa(**fields: Any) -> Edit:
    def edit(zone: dns.zone.Zone) -> None:
        soa = zone.find_rdataset("@", "SOA")
        soa.add(soa[0].replace(**fields))
    return edit


def spoil_signatures(rdtype: str) -> Edit:
    """Flips a bit in each RRSIG over that type."""
    def edit(zone: dns.zone.Zone) -> None:
        for _, rrsigs in zone.iterate_rdatasets("RRSIG", dns.rdatatype.from_text(rdtype)):
            for rrsig in list(rrsigs):
                rrsigs.remove(rrsig)
                rrsigs.add(rrsig.replace(
                    signature=rrsig.signature[:-1] + bytes([rrsig.signature[-1] ^ 1])))
    return edit

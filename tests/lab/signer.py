"""Signs a zone with dnspython, so that the lab shares no DNSSEC code with pdt-master."""

from dataclasses import dataclass
from typing import Callable, Iterator

import dns.dnssec
import dns.name
import dns.rdatatype
import dns.rrset
import dns.zone

Signer = Callable[[dns.rrset.RRset], dns.rrset.RRset]
Types = dict[dns.name.Name, set[str]]

DENIAL_TTL = 300


@dataclass(frozen=True)
class Nsec3:
    iterations: int = 0
    salt: str = ""
    opt_out: bool = False

    def fields(self, flags: int) -> str:
        return f"1 {flags} {self.iterations} {self.salt or '-'}"


def add_rrset(zone: dns.zone.Zone, rrset: dns.rrset.RRset) -> None:
    zone.find_rdataset(rrset.name, rrset.rdtype, rrset.covers, create=True).update(rrset)


def sign_zone(zone: dns.zone.Zone, signer: Signer, nsec3: Nsec3 | None) -> None:
    """Adds the denial chain, and signs all that the zone is authoritative for."""
    if nsec3:
        add_rrset(zone, _record(_apex(zone), "NSEC3PARAM", nsec3.fields(0)))
    types = _authoritative_types(zone)
    for rrset in list(_nsec3_chain(_apex(zone), types, nsec3) if nsec3 else _nsec_chain(types)):
        add_rrset(zone, rrset)
    for name, present in _authoritative_types(zone).items():
        for rdtype in present if name == zone.origin else present - {"NS"}:
            add_rrset(zone, signer(zone.find_rrset(name, rdtype)))


def _apex(zone: dns.zone.Zone) -> dns.name.Name:
    assert zone.origin is not None
    return zone.origin


def _record(owner: dns.name.Name, rdtype: str, rdata: str) -> dns.rrset.RRset:
    return dns.rrset.from_text(owner, DENIAL_TTL, "IN", rdtype, rdata)


def _authoritative_types(zone: dns.zone.Zone) -> Types:
    """The types at each name, without glue."""
    cuts = {name for name, _ in zone.iterate_rdatasets("NS") if name != zone.origin}
    types: Types = {}
    for name, rdataset in zone.iterate_rdatasets():
        rdtype = dns.rdatatype.to_text(rdataset.rdtype)
        if (rdtype in ("NS", "DS", "NSEC") if name in cuts
                else not any(name.is_subdomain(cut) for cut in cuts)):
            types.setdefault(name, set()).add(rdtype)
    return types


def _nsec_chain(types: Types) -> Iterator[dns.rrset.RRset]:
    names = sorted(types)
    for name, following in zip(names, names[1:] + names[:1]):
        yield _record(name, "NSEC", f"{following} {' '.join(types[name])} NSEC RRSIG")


def _nsec3_chain(apex: dns.name.Name, types: Types, nsec3: Nsec3) -> Iterator[dns.rrset.RRset]:
    bitmaps: Types = {}
    for name, present in types.items():
        unsigned = present == {"NS"}
        if unsigned and nsec3.opt_out:
            continue
        bitmaps[name] = present if unsigned else present | {"RRSIG"}
        while name != apex:  # Empty non-terminals: RFC 5155, 7.1.
            name = name.parent()
            bitmaps.setdefault(name, set())
    hashed = {dns.dnssec.nsec3_hash(name, nsec3.salt, nsec3.iterations, 1): present
              for name, present in bitmaps.items()}
    hashes = sorted(hashed)
    for this, following in zip(hashes, hashes[1:] + hashes[:1]):
        yield _record(dns.name.from_text(this, apex), "NSEC3",
                      f"{nsec3.fields(int(nsec3.opt_out))} {following} {' '.join(hashed[this])}")

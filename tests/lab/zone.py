"""A freshly signed zone, and the delegation that describes it."""

import time
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import Any, Callable, Mapping, Protocol, Sequence

import dns.rdatatype
import dns.rrset
import dns.zone

from .keys import KSK_FLAGS, ZSK_FLAGS, Key, shared_key
from .network import family
from .signer import Nsec3, sign_zone

HOUR, DAY = 3600, 86400
TTL = HOUR

Edit = Callable[[dns.zone.Zone], object]


class Addressed(Protocol):
    @property
    def addresses(self) -> Sequence[str]: ...


class Layout(Enum):
    """Where the name servers' names are."""

    IN_ZONE = "ns{number}.{zone}"
    UNDER_NIC = "ns{number}.nic.{zone}"
    OUTSIDE = "ns{number}.{zone}provider.test."


def address_records(servers: Mapping[str, Sequence[str]]) -> list[str]:
    return [f"{name} {'AAAA' if family(address) == 6 else 'A'} {address}"
            for name, addresses in servers.items() for address in addresses]


@dataclass
class Zone:
    """Healthy unless told otherwise. nic.ZONE is always a signed delegation, as DNS35 wants."""

    name: str
    servers: Sequence[Addressed]
    layout: Layout = Layout.IN_ZONE
    nic_servers: Sequence[Addressed] = ()
    algorithm: str = "ECDSAP256SHA256"
    nsec3: Nsec3 | None = None
    serial: int = 2024010100
    rname: str = "hostmaster"
    records: str = ""  # More zone-file text.
    inception: int = field(default_factory=lambda: int(time.time()) - HOUR)
    expiration: int = field(default_factory=lambda: int(time.time()) + 14 * DAY)
    keys: Sequence[Key] = ()  # In place of one KSK and one ZSK of `algorithm`.
    signed: bool = True
    before_signing: Edit | None = None
    after_signing: Edit | None = None
    ds: Sequence[str] | None = None  # In place of one for each KSK.
    nameservers: Mapping[str, Sequence[str]] = field(default_factory=dict)  # In place of `layout`.

    def __post_init__(self) -> None:
        self.name = self.name.rstrip(".") + "."
        self.keys = self.keys or [shared_key(self.algorithm, KSK_FLAGS),
                                  shared_key(self.algorithm, ZSK_FLAGS)]
        if self.ds is None:
            self.ds = [key.ds(self.name) for key in self.keys if key.dnskey.flags & 1]
        self.nameservers = self.nameservers or {
            self.layout.value.format(number=number + 1, zone=self.name): server.addresses
            for number, server in enumerate(self.servers)}

    def variant(self, **changes: Any) -> "Zone":
        """The same zone, keys and delegation but for these fields: what a faulty site serves."""
        return replace(self, **changes)

    def delegation(self) -> str:
        """The input of `pdt-master run`."""
        return "\n".join([*(f"{self.name} NS {name}" for name in self.nameservers),
                          *address_records(self.nameservers),
                          *(f"{self.name} DS {ds}" for ds in self.ds or ()), ""])

    def labels(self, server: Addressed) -> list[str]:
        """How a report's findings name this server's addresses."""
        return [f"{name}/{address}" for name, addresses in self.nameservers.items()
                for address in addresses if address in server.addresses]

    def sign(self, rrset: dns.rrset.RRset) -> dns.rrset.RRset:
        """The RRSIGs over an RRset: by the KSKs for key records, else by the ZSKs."""
        by_ksk = dns.rdatatype.to_text(rrset.rdtype) in ("DNSKEY", "CDS", "CDNSKEY")
        keys = [key for key in self.keys if bool(key.dnskey.flags & 1) == by_ksk] or self.keys
        return dns.rrset.from_rdata_list(rrset.name, rrset.ttl, [
            key.sign(rrset, self.name, self.inception, self.expiration) for key in keys])

    @cached_property
    def nic(self) -> "Zone":
        """The delegated nic.ZONE, which publish() loads on `nic_servers`."""
        name = "nic." + self.name.lstrip(".")
        servers = {f"dns{number + 1}.{name}": server.addresses
                   for number, server in enumerate(self.nic_servers)}
        return Zone(name, self.nic_servers, nameservers=servers or {"dns.provider.test.": []},
                    records="\n".join(self._addresses_under(name)))

    @cached_property
    def data(self) -> dns.zone.Zone:
        zone = dns.zone.from_text("\n".join(self._lines()), self.name, relativize=False)
        if self.before_signing:
            self.before_signing(zone)
        if self.signed:
            sign_zone(zone, self.sign, self.nsec3)
        if self.after_signing:
            self.after_signing(zone)
        return zone

    def text(self) -> str:
        return self.data.to_text(relativize=False)

    def _addresses_under(self, zone: str) -> list[str]:
        return address_records({name: addresses for name, addresses in self.nameservers.items()
                                if name.endswith("." + zone.lstrip("."))})

    def _lines(self) -> list[str]:
        primary = next(iter(self.nameservers))
        return [f"$TTL {TTL}",
                f"@ SOA {primary} {self.rname} {self.serial} 1800 900 604800 300",
                *(f"@ NS {name}" for name in self.nameservers),
                *(f"@ DNSKEY {key.dnskey}" for key in self.keys if self.signed),
                *self._addresses_under(self.name),
                *self.nic.delegation().splitlines(),
                self.records, ""]

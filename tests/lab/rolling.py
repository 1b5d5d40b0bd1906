"""Knot and BIND as signers that roll their own keys, with TTLs of seconds."""

import base64
import os
from abc import abstractmethod

import dns.rdata
import dns.rdatatype
import dns.zone

from .keys import ds_text
from .network import Host
from .parent import Parent
from .process import check, wait_until
from .servers import Bind, Knot, NameServer
from .zone import Zone

TTL = 2
OLD_ALGORITHM, NEW_ALGORITHM = "ecdsap256sha256", "ed25519"


def with_ttl(ttl: int, data: dns.zone.Zone) -> None:
    """For a zone's `before_signing`."""
    for _, rdataset in data.iterate_rdatasets():
        rdataset.ttl = ttl
    soa = data.find_rdataset("@", "SOA")
    soa.add(soa[0].replace(minimum=ttl))


class Signer(NameServer):
    """Signs its zones with a KSK and a ZSK. The parent follows their CDS, as a registry would."""

    def __init__(self, host: Host, parent: Parent) -> None:
        super().__init__(host)
        self.parent = parent
        self.algorithms: dict[str, str] = {}
        self.ds: dict[str, list[str]] = {}

    def sign(self, *labels: str) -> None:
        """Serves and delegates these zones below the parent. Each address is one name server."""
        names = [f"{label}.{self.parent.name}" for label in labels]
        self.algorithms = dict.fromkeys(names, OLD_ALGORITHM)
        self.serve(*(Zone(name, [self], signed=False,
                          before_signing=lambda data: with_ttl(TTL, data),
                          nameservers={f"ns{number}.{name}": [address]
                                       for number, address in enumerate(self.addresses)})
                     for name in names))
        for name in names:
            self.ds[name] = []
            self.parent.children[name] = lambda query: self.zones[query.name].variant(
                ds=self.ds[query.name])
        wait_until(lambda: all([self.follow_cds(name) for name in names]), "the first CDS",
                   timeout=90)

    def records(self, zone: str, rdtype: str) -> list[dns.rdata.Rdata]:
        return [record for rrset in self.ask(zone, rdtype).answer for record in rrset
                if rrset.rdtype != dns.rdatatype.RRSIG]

    def follow_cds(self, zone: str) -> list[str]:
        """Gives the parent the DS records that the zone asks for, and returns what it then has."""
        wanted = sorted(ds_text(zone, key) for key in self.records(zone, "CDNSKEY"))
        if wanted and wanted != self.ds[zone]:
            before, self.ds[zone] = self.ds[zone], wanted
            self._confirm(zone, set(wanted) - set(before), set(before) - set(wanted))
        return self.ds[zone]

    def roll(self, zone: str, kind: str) -> None:
        """Starts a rollover: zsk, ksk or algorithm. The server takes every further step itself."""
        if kind != "algorithm":
            return self._roll_key(zone, kind)
        self.algorithms[zone] = NEW_ALGORITHM
        (self.host.directory / "server.conf").write_text("\n".join([*self._configuration(), ""]))
        self._reload()

    def _confirm(self, zone: str, published: set[str], withdrawn: set[str]) -> None:
        """For a server that does not ask the parent itself."""

    @abstractmethod
    def _roll_key(self, zone: str, kind: str) -> None: ...

    @abstractmethod
    def _reload(self) -> None: ...


class RollingKnot(Signer, Knot):
    def _control(self, *command: str) -> None:
        check("knotc", "-s", self.host.directory / "knot.sock", *command)

    def _roll_key(self, zone: str, kind: str) -> None:
        self._control("zone-key-rollover", zone, kind)

    def _reload(self) -> None:
        self._control("reload")

    def _zone_options(self, name: str) -> list[str]:
        return ["dnssec-signing: on", f"dnssec-policy: {self.algorithms[name]}"]

    def _sections(self) -> list[str]:
        return ["remote:", "  - id: parent", f"    address: {self.parent.addresses[0]}",
                "submission:", "  - id: parent", "    parent: parent", "    check-interval: 1",
                "policy:",
                *(line for algorithm in (OLD_ALGORITHM, NEW_ALGORITHM) for line in (
                    f"  - id: {algorithm}", f"    algorithm: {algorithm}",
                    f"    dnskey-ttl: {TTL}", f"    zone-max-ttl: {TTL}",
                    "    propagation-delay: 1", "    ksk-submission: parent"))]


class RollingBind(Signer, Bind):
    SECRET = base64.b64encode(os.urandom(32)).decode()

    def _key(self) -> str:
        return f'key "control" {{ algorithm hmac-sha256; secret "{self.SECRET}"; }};'

    def _control(self, *command: str) -> None:
        key = self.host.directory / "control.key"
        key.write_text(self._key())
        check(*self.host.inside, "rndc", "-k", key, "-s", self.addresses[0], *command)

    def _roll_key(self, zone: str, kind: str) -> None:
        [key] = [key for key in self.records(zone, "DNSKEY")
                 if key.to_text().startswith("257" if kind == "ksk" else "256")]
        self._control("dnssec", "-rollover", "-key", ds_text(zone, key).split()[0], zone)

    def _reload(self) -> None:
        self._control("reconfig")

    def _confirm(self, zone: str, published: set[str], withdrawn: set[str]) -> None:
        for word, records in (("published", published), ("withdrawn", withdrawn)):
            for ds in records:
                self._control("dnssec", "-checkds", "-key", ds.split()[0], word, zone)

    def _zone_options(self, name: str) -> list[str]:
        return [f'dnssec-policy "{self.algorithms[name]}";', "inline-signing yes;"]

    def _sections(self) -> list[str]:
        return [self._key(),
                f'controls {{ inet {self.addresses[0]} allow {{ any; }} keys {{ "control"; }}; }};',
                *(f"""dnssec-policy "{algorithm}" {{
                    keys {{ ksk lifetime unlimited algorithm {algorithm};
                           zsk lifetime unlimited algorithm {algorithm}; }};
                    dnskey-ttl {TTL}; max-zone-ttl {TTL}; parent-ds-ttl {self.parent.ttl};
                    publish-safety 1; retire-safety 1;
                    zone-propagation-delay 1; parent-propagation-delay 1;
                    signatures-validity 60; signatures-validity-dnskey 60; signatures-refresh 50;
                    signatures-jitter 0;
                }};""" for algorithm in (OLD_ALGORITHM, NEW_ALGORITHM))]

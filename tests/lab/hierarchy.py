"""A signed root and a signed TLD on real servers, and a validating resolver that starts there."""

from pathlib import Path
from typing import Any, Sequence

from .fleet import Lab
from .process import Argument
from .resolver import Unbound
from .servers import Knot, NameServer, Nsd
from .zone import Zone, address_records


class Hierarchy:
    """`tld` has two servers. Zones that are not below it are delegated from the root."""

    def __init__(self, lab: Lab, tld: str = "tld.", delay: float = 0) -> None:
        self.root_server = Nsd(lab.host("hierarchy-root", delay=delay))
        self.tld_servers: list[NameServer] = [Nsd(lab.host("hierarchy-tld1", delay=delay)),
                                              Knot(lab.host("hierarchy-tld2", delay=delay))]
        self.resolver = Unbound(lab.host("hierarchy-resolver", delay=delay))
        self.tld = Zone(tld, self.tld_servers)
        self.root = Zone(".", [self.root_server],
                         nameservers={"a.root.": self.root_server.addresses})
        self.hints: Path = self.root_server.host.directory / "named.root"
        self.hints.write_text("\n".join(
            [". NS a.root.", *address_records(self.root.nameservers), ""]))
        self.anchor: Path = self.root_server.host.directory / "root.ds"
        self.anchor.write_text("".join(f". DS {ds}\n" for ds in self.root.ds or ()))

    def delegate(self, *zones: Zone, records: str = "", **tld_changes: Any) -> "Hierarchy":
        """Serves the root and the TLD with these delegations, and starts the resolver afresh.
        `records` are more for the root. The caller serves the zones themselves."""
        def delegations(below_tld: bool) -> str:
            return "".join(zone.delegation() for zone in zones
                           if zone.name.endswith("." + self.tld.name) == below_tld)

        self.tld = self.tld.variant(records=delegations(True), **tld_changes)
        self.root = self.root.variant(
            records=self.tld.delegation() + delegations(False) + records)
        self.root_server.serve(self.root)
        for server in self.tld_servers:
            server.serve(self.tld)
        self.resolver.start(roots=self.root_server.addresses, anchors={".": self.root.ds or ()})
        return self

    @property
    def options(self) -> Sequence[Argument]:
        """What pdt-master needs to look a zone up here."""
        return ["--resolver", self.resolver.addresses[0], "--trust-anchor", self.anchor]

    def stop(self) -> None:
        self.resolver.stop()
        for server in (self.root_server, *self.tld_servers):
            server.stop()

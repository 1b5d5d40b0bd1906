"""Debian's zonemaster-cli, as a second opinion and a yardstick."""

import json
from typing import Iterable, Sequence

from .fleet import Lab
from .process import Argument, check
from .servers import Nsd, publish
from .zone import Zone, address_records


class Zonemaster:
    """It starts every look-up at the root, so it gets a root server in the lab."""

    def __init__(self, lab: Lab) -> None:
        server = Nsd(lab.host("root"))
        servers = {"a.root.test.": server.addresses}
        publish(Zone(".", [server], nameservers=servers))
        self.root = server.addresses[0]
        self.hints = server.host.directory / "hints"
        self.hints.write_text("\n".join([". NS a.root.test.", *address_records(servers), ""]))

    @staticmethod
    def names(ids: Iterable[str]) -> list[str]:
        """Its own names for our cases: "Zone/zone10" for ZONE10."""
        return [f"{'DNSSEC' if each.startswith('DNSSEC') else each[:-2].title()}/{each.lower()}"
                for each in ids]

    def command(self, zone: Zone, cases: Sequence[str], level: str = "INFO") -> list[Argument]:
        """`cases` are named as in "DNSSEC/dnssec04"."""
        return ["zonemaster-cli", "--hints", self.hints, "--json-stream", "--level", level,
                *(f"--test={case}" for case in cases),
                *(f"--ns={name}/{address}" for name, addresses in zone.nameservers.items()
                  for address in addresses),
                *(f"--ds={ds.replace(' ', ',')}" for ds in zone.ds or ()), zone.name]

    def levels(self, zone: Zone, cases: Sequence[str]) -> dict[str, dict[str, str]]:
        """For each case, such as DNSSEC04, the level of each tag that it gave."""
        found: dict[str, dict[str, str]] = {case.split("/")[1].upper(): {} for case in cases}
        for entry in map(json.loads, check(*self.command(zone, cases, "DEBUG")).splitlines()):
            if (entry["module"] != "SYSTEM" and entry["testcase"] in found
                    and not entry["tag"].startswith("TEST_CASE_")):
                found[entry["testcase"]][entry["tag"]] = entry["level"]
        return found

"""Real name servers on port 53 of a lab host, each with the host's name as its NSID."""

import signal
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Sequence

import dns.exception
import dns.flags
import dns.message
import dns.query

from .keys import ds_text
from .network import Host
from .process import Argument, Daemon, wait_until
from .zone import Zone

BIND_FOLDER = "/var/cache/bind"


class NameServer(ABC):
    """`options` are more lines for the server section of its configuration."""

    def __init__(self, host: Host, options: Sequence[str] = ()) -> None:
        self.host = host
        self.options = options
        self.zones: dict[str, Zone] = {}
        self.daemon: Daemon | None = None

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.host.name}>"

    @property
    def addresses(self) -> list[str]:
        return self.host.addresses

    def serve(self, *zones: Zone) -> None:
        """Adds or replaces zones, and returns once it answers for them. This is a restart."""
        self.stop()
        for zone in zones:
            self.zones[zone.name] = zone
            self._file(zone.name).write_text(zone.text())
        configuration = self.host.directory / "server.conf"
        configuration.write_text("\n".join([*self._configuration(), ""]))
        self.daemon = Daemon([*self.host.inside, *self._command(configuration)],
                             self.host.directory / "server.log")
        for name in self.zones:
            self.daemon.wait_until(lambda: self._has_loaded(name), f"{self} to serve {name}")

    def stop(self) -> None:
        if self.daemon:
            self.daemon.stop()
            self.daemon = None
            wait_until(self._kill_leftovers, f"{self} to stop")

    def ask(self, name: str, rdtype: str) -> dns.message.Message:
        query = dns.message.make_query(name, rdtype, want_dnssec=True)
        return dns.query.tcp(query, self.addresses[0], timeout=10)

    def _kill_leftovers(self) -> bool:
        self.host.signal(signal.SIGKILL)
        return not self.host.processes()

    def _has_loaded(self, zone: str) -> bool:
        try:
            return bool(self.ask(zone, "SOA").flags & dns.flags.AA)
        except (OSError, EOFError, dns.exception.Timeout):
            return False

    def _file(self, zone: str) -> Path:
        return self.host.directory / f"db.{zone.replace('/', '_')}"

    def _listening(self) -> list[str]:
        return self.host.addresses + self.host.anycast

    def _sections(self) -> list[str]:
        """More of the configuration, before the zones."""
        return []

    def _zone_options(self, name: str) -> list[str]:
        return []

    @abstractmethod
    def _command(self, configuration: Path) -> list[Argument]: ...

    @abstractmethod
    def _configuration(self) -> list[str]: ...


class Nsd(NameServer):
    def _command(self, configuration: Path) -> list[Argument]:
        return ["nsd", "-d", "-c", configuration]

    def _configuration(self) -> list[str]:
        directory = self.host.directory
        return ["server:",
                *(f"ip-address: {address}" for address in self._listening()),
                f"nsid: {self.host.name.encode().hex()}",
                'username: ""', 'database: ""', 'pidfile: ""', 'xfrdfile: ""',
                f"zonesdir: {directory}", f"xfrdir: {directory}", "zonelistfile: zone.list",
                "tcp-count: 1000",
                # All nodes are in a few /24s, which the default limit would treat as one client.
                "rrl-ratelimit: 0", "rrl-whitelist-ratelimit: 0",
                *self.options,
                "remote-control:", "control-enable: no",
                *(f'zone:\nname: "{name}"\nzonefile: {self._file(name)}' for name in self.zones)]


class Knot(NameServer):
    """Signs online, with a key of its own, the zones given to serve_online()."""

    def __init__(self, host: Host, options: Sequence[str] = ()) -> None:
        super().__init__(host, options)
        self._online: set[str] = set()

    def serve_online(self, zone: Zone) -> Zone:
        """Returns the zone with the DS of the key that Knot made."""
        self._online.add(zone.name)
        self.serve(zone.variant(signed=False))
        keys = self.ask(zone.name, "DNSKEY").answer[0]
        return zone.variant(ds=[ds_text(zone.name, key) for key in keys])

    def _command(self, configuration: Path) -> list[Argument]:
        return ["knotd", "-c", configuration]

    def _configuration(self) -> list[str]:
        directory = self.host.directory
        return ["server:",
                *(f"  listen: {address}@53" for address in self._listening()),
                f"  nsid: 0x{self.host.name.encode().hex()}",
                f"  rundir: {directory}",
                "  udp-workers: 1", "  tcp-workers: 1", "  background-workers: 1",
                *(f"  {option}" for option in self.options),
                "log:", "  - target: stderr", "    any: info",
                "database:", f"  storage: {directory}",
                "template:", "  - id: default", "    zonefile-sync: -1",
                "    journal-content: none",
                *self._sections(),
                "zone:",
                *("\n    ".join([f"  - domain: {name}", f"file: {self._file(name)}",
                                 *self._zone_options(name)]) for name in self.zones)]

    def _zone_options(self, name: str) -> list[str]:
        return ["module: mod-onlinesign"] if name in self._online else []


class Bind(NameServer):
    def _command(self, configuration: Path) -> list[Argument]:
        # Debian's AppArmor profile lets named use its own folder only, so ours is mounted there.
        return ["unshare", "--mount", "sh", "-ec",
                f"mount --bind {configuration.parent} {BIND_FOLDER}\n"
                f"exec named -g -n 1 -c {BIND_FOLDER}/{configuration.name}"]

    def _configuration(self) -> list[str]:
        recursion = any(option.startswith("recursion") for option in self.options)
        return ["options {",
                f'directory "{BIND_FOLDER}";',
                f'server-id "{self.host.name}";',
                "pid-file none; session-keyfile none; listen-on-v6 { any; };",
                "dnssec-validation no; notify no; tcp-clients 1000; tcp-listen-queue 1000;",
                "check-integrity no; check-names primary ignore;",
                "" if recursion else "recursion no;",
                *self.options,
                "};",
                *self._sections(),
                *(f'zone "{name}" {{ type primary; file "{self._file(name).name}"; '
                  f'{" ".join(self._zone_options(name))} }};' for name in self.zones)]

    def _sections(self) -> list[str]:
        return ["controls { };"]


def publish(*zones: Zone) -> None:
    """Loads zones and their nic.ZONE on their real servers, with one restart a server."""
    loads: dict[NameServer, list[Zone]] = {}
    for zone in [*zones, *(zone.nic for zone in zones)]:
        for server in zone.servers:
            if isinstance(server, NameServer):
                loads.setdefault(server, []).append(zone)
    for server, load in loads.items():
        server.serve(*load)

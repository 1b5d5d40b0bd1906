"""Real validating resolvers on port 53 of a lab host."""

from abc import ABC, abstractmethod
from typing import Mapping, Sequence

import dns.exception
import dns.message
import dns.query

from .network import PREFIXES, Host
from .process import Daemon
from .servers import BIND_FOLDER

ByZone = Mapping[str, Sequence[str]]


class Resolver(ABC):
    """`options` are more lines for the server section of its configuration."""

    folder: str  # The only one that Debian's AppArmor profile lets it use; ours is mounted there.
    command: str

    def __init__(self, host: Host, options: Sequence[str] = ()) -> None:
        self.host = host
        self.options = options
        self.daemon: Daemon | None = None

    @property
    def addresses(self) -> list[str]:
        return self.host.addresses

    def start(self, *, roots: Sequence[str] = (), stubs: ByZone | None = None,
              anchors: ByZone | None = None) -> "Resolver":
        """Starts afresh, with an empty cache, and returns once it answers.

        `roots` are the addresses of the lab's root servers, `stubs` give zones the addresses of
        their servers, and `anchors` give zones the RDATA of their DS records, as `Zone.ds` has it.
        """
        self.stop()
        directory = self.host.directory
        # Without hints of ours it would use the real root's.
        (directory / "hints").write_text(". 60 NS root.\n" + "".join(
            f"root. 60 {'AAAA' if ':' in address else 'A'} {address}\n"
            for address in roots or ["127.0.0.1"]))
        (directory / "resolver.conf").write_text(
            "\n".join([*self._configuration(stubs or {}, anchors or {}), ""]))
        self.daemon = Daemon([*self.host.inside, "unshare", "--mount", "sh", "-ec",
                              f"mount --bind {directory} {self.folder}\n"
                              f"exec {self.command} -c {self.folder}/resolver.conf"],
                             directory / "resolver.log")
        self.daemon.wait_until(self._is_up, f"the resolver on {self.host.name} to answer")
        return self

    def stop(self) -> None:
        if self.daemon:
            self.daemon.stop()
            self.daemon = None

    def ask(self, name: str, rdtype: str, timeout: float = 30) -> dns.message.Message:
        """A validated answer has the AD flag, and a bogus one is SERVFAIL."""
        query = dns.message.make_query(name, rdtype, want_dnssec=True)
        return dns.query.tcp(query, self.addresses[0], timeout=timeout)

    def _is_up(self) -> bool:
        query = dns.message.make_query("version.bind.", "TXT", "CH")
        try:
            return bool(dns.query.tcp(query, self.addresses[0], timeout=10).answer)
        except (OSError, EOFError, dns.exception.Timeout):
            return False

    @abstractmethod
    def _configuration(self, stubs: ByZone, anchors: ByZone) -> list[str]: ...


class Unbound(Resolver):
    folder = "/var/lib/unbound"
    command = "unbound -d"

    def _configuration(self, stubs: ByZone, anchors: ByZone) -> list[str]:
        return ["server:",
                *(f"interface: {address}" for address in self.addresses),
                *(f"access-control: {prefix} allow" for prefix in PREFIXES),
                'username: ""', 'chroot: ""', 'pidfile: ""', f'directory: "{self.folder}"',
                "use-syslog: no", "val-log-level: 2", "log-servfail: yes",
                'root-hints: "hints"', 'module-config: "validator iterator"',
                "trust-anchor-signaling: no", "incoming-num-tcp: 100",
                # By default it answers for these itself, and the lab's names are among them.
                'local-zone: "test." nodefault', "unblock-lan-zones: yes",
                *(f'trust-anchor: "{zone} DS {ds}"'
                  for zone, records in anchors.items() for ds in records),
                *self.options,
                "remote-control:", "control-enable: no",
                *(line for zone, addresses in stubs.items() for line in (
                    "stub-zone:", f'name: "{zone}"',
                    *(f"stub-addr: {address}" for address in addresses)))]


def bind_anchors(anchors: ByZone) -> str:
    """As named and delv read them."""
    return "trust-anchors {\n" + "".join(
        '"{}" static-ds {} {} {} "{}";\n'.format(zone, *ds.split())
        for zone, records in anchors.items() for ds in records) + "};\n"


class Named(Resolver):
    folder = BIND_FOLDER
    command = "named -g -n 1"

    def _configuration(self, stubs: ByZone, anchors: ByZone) -> list[str]:
        return ["options {",
                f'directory "{self.folder}";',
                "pid-file none; session-keyfile none; listen-on-v6 { any; };",
                "allow-recursion { any; }; empty-zones-enable no;",
                "dnssec-validation yes; trust-anchor-telemetry no;",
                *self.options,
                "};",
                "controls { };",
                'zone "." { type hint; file "hints"; };',
                bind_anchors(anchors),
                *(f'zone "{zone}" {{ type static-stub; '
                  f'server-addresses {{ {"; ".join(addresses)}; }}; }};'
                  for zone, addresses in stubs.items())]

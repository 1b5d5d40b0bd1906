"""A real validating resolver on port 53 of a lab host."""

from typing import Mapping, Sequence

import dns.exception
import dns.message
import dns.query

from .network import PREFIXES, Host
from .process import Daemon

UNBOUND_FOLDER = "/var/lib/unbound"


class Unbound:
    """`options` are more lines for the server section of its configuration."""

    def __init__(self, host: Host, options: Sequence[str] = ()) -> None:
        self.host = host
        self.options = options
        self.daemon: Daemon | None = None

    @property
    def addresses(self) -> list[str]:
        return self.host.addresses

    def start(self, *, roots: Sequence[str] = (), stubs: Mapping[str, Sequence[str]] | None = None,
              anchors: Mapping[str, Sequence[str]] | None = None) -> "Unbound":
        """Starts afresh, with an empty cache, and returns once it answers.

        `roots` are the addresses of the lab's root servers, `stubs` give zones the addresses of
        their servers, and `anchors` give zones the RDATA of their DS records, as `Zone.ds` has it.
        """
        self.stop()
        directory = self.host.directory
        # Unbound never asks the loopback address, which keeps it from the real root's hints.
        (directory / "hints").write_text(". NS root.\n" + "".join(
            f"root. {'AAAA' if ':' in address else 'A'} {address}\n"
            for address in roots or ["127.0.0.1"]))
        (directory / "unbound.conf").write_text(
            "\n".join([*self._configuration(stubs or {}, anchors or {}), ""]))
        # Debian's AppArmor profile lets it use its own folder only, so ours is mounted there.
        self.daemon = Daemon([*self.host.inside, "unshare", "--mount", "sh", "-ec",
                              f"mount --bind {directory} {UNBOUND_FOLDER}\n"
                              f"exec unbound -d -c {UNBOUND_FOLDER}/unbound.conf"],
                             directory / "unbound.log")
        self.daemon.wait_until(self._is_up, f"Unbound on {self.host.name} to answer")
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
        try:
            return bool(self.ask("localhost.", "A").answer)
        except (OSError, EOFError, dns.exception.Timeout):
            return False

    def _configuration(self, stubs: Mapping[str, Sequence[str]],
                       anchors: Mapping[str, Sequence[str]]) -> list[str]:
        return ["server:",
                *(f"interface: {address}" for address in self.addresses),
                *(f"access-control: {prefix} allow" for prefix in PREFIXES),
                'username: ""', 'chroot: ""', 'pidfile: ""', f'directory: "{UNBOUND_FOLDER}"',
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

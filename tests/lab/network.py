"""The lab's network: a star of namespaces around the one that this process is in.

The hub routes between the hosts and is where pdt-master runs. It has routes to the lab's two
prefixes and to nothing else.
"""

import itertools
import os
import signal
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import ContextManager, Iterable, Iterator, Literal, Sequence

from .delay import connect_with_delay
from .isolation import STATE, require_isolation
from .process import Argument, check

PREFIXES = ("198.18.0.0/15", "2001:db8::/32")
HUB_ADDRESSES = ("198.18.0.1", "2001:db8::1")

# Each link has two ends, so all can use the same addresses. Their neighbour entries are
# permanent: no first packet waits for ARP, and the kernel's limit on entries does not apply.
HUB_MAC, HOST_MAC = "02:00:00:00:00:01", "02:00:00:00:00:02"
HUB_HOP = {4: "169.254.0.1", 6: "fe80::1"}
HOST_HOP = {4: "169.254.0.2", 6: "fe80::2"}

_numbers = itertools.count(1)


def family(address: str) -> int:
    return 6 if ":" in address else 4


def fresh_addresses() -> list[str]:
    """An unused IPv4 and IPv6 address. Packets to them vanish until a host takes them."""
    number = next(_numbers)
    return [f"198.18.{1 + number // 250}.{1 + number % 250}", f"2001:db8:{number:x}::1"]


def ip(commands: Iterable[str], *options: str, inside: Sequence[Argument] = ()) -> None:
    check(*inside, "ip", *options, "-batch", "-", stdin="\n".join(commands) + "\n")


def start_hub() -> None:
    require_isolation()
    for setting, value in {"ipv4/ip_forward": 1, "ipv6/conf/all/forwarding": 1,
                           "ipv4/conf/all/rp_filter": 0, "ipv4/conf/default/rp_filter": 0}.items():
        Path("/proc/sys/net", setting).write_text(str(value))
    ip(_add_address(address, "lo") for address in HUB_ADDRESSES)
    # Unlike a blackhole route, a host that owns nothing is silent to the hub's own packets too.
    void = Host("void", addresses=[])
    ip(void.route(prefix) for prefix in PREFIXES)


def _add_address(address: str, device: str) -> str:
    return f"address add {address} dev {device}" + (" nodad" if family(address) == 6 else "")


def _link_up(device: str, hop: dict[int, str], mac: str) -> list[str]:
    return [f"link set {device} addrgenmode none", f"link set {device} up",
            *(f"neighbour add {address} lladdr {mac} dev {device}" for address in hop.values())]


@contextmanager
def _nft_rule(rule: str, inside: Sequence[Argument] = ()) -> Iterator[None]:
    table = f"inet fault{next(_numbers)}"
    check(*inside, "nft", "-f", "-", stdin=f"""table {table} {{
        chain arriving {{
            type filter hook prerouting priority 0
            {rule}
        }}
    }}\n""")
    try:
        yield
    finally:
        check(*inside, "nft", f"delete table {table}")


class Host:
    """A network namespace with a link to the hub, which adds `delay` seconds to a round trip."""

    def __init__(self, name: str, addresses: Sequence[str] | None = None, delay: float = 0) -> None:
        require_isolation()
        self.name = name
        self.number = next(_numbers)
        self.link = f"host{self.number}"
        self.namespace = Path("/run/netns", self.link)
        self.inside: list[Argument] = ["nsenter", f"--net={self.namespace}"]
        self.directory = STATE / self.link
        self.directory.mkdir()
        # The hub reaches this very host at `addresses`; `anycast` are other hosts' as well.
        self.addresses = fresh_addresses() if addresses is None else list(addresses)
        self.anycast: list[str] = []

        self._lay_cable(delay)
        ip([*_link_up(self.link, HOST_HOP, HOST_MAC),
            _add_address(f"{HUB_HOP[6]}/64", self.link),
            *map(self.route, self.addresses)])
        sources = {family(address): address for address in reversed(self.addresses)}
        ip(["link set lo up", *_link_up("eth0", HUB_HOP, HUB_MAC),
            *(_add_address(address, "eth0") for address in [f"{HOST_HOP[6]}/64", *self.addresses]),
            *(f"route add {prefix} via {HUB_HOP[family(prefix)]} dev eth0 onlink "
              f"src {sources[family(prefix)]}" for prefix in PREFIXES if family(prefix) in sources)
            ], inside=self.inside)

    def _lay_cable(self, delay: float) -> None:
        hub_end = f"{self.link} address {HUB_MAC}"
        host_end = f"eth0 address {HOST_MAC} netns {self.link}"
        middle = [f"{self.link}a", f"{self.link}b"] if delay else []
        pairs = zip(middle, [hub_end, host_end]) if delay else [(hub_end, host_end)]
        ip([f"netns add {self.link}",
            *(f"link add {one} type veth peer {other}" for one, other in pairs),
            *(f"link set {end} up" for end in middle)])
        if delay:
            connect_with_delay(middle[0], middle[1], delay / 2)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"

    @property
    def ipv4(self) -> str:
        return next(address for address in self.addresses if family(address) == 4)

    @property
    def ipv6(self) -> str:
        return next(address for address in self.addresses if family(address) == 6)

    def route(self, destination: str) -> str:
        """The hub's `ip` command that sends a destination here."""
        source = HUB_ADDRESSES[family(destination) == 6]
        return (f"route add {destination} via {HOST_HOP[family(destination)]} "
                f"dev {self.link} onlink src {source}")

    def add_addresses(self, addresses: Sequence[str]) -> None:
        ip((_add_address(address, "eth0") for address in addresses), inside=self.inside)
        ip(map(self.route, addresses))
        self.addresses += addresses

    def announce(self, addresses: Sequence[str], to: Iterable["Host"]) -> None:
        """Anycast: packets from the hosts `to` for these addresses now arrive here instead."""
        new = [address for address in addresses if address not in self.anycast]
        self.anycast += new
        table = 1000 + self.number
        ip((_add_address(address, "lo") for address in new), inside=self.inside)
        ip(f"{self.route(address)} table {table}" for address in new)
        rules = [f"rule add iif {host.link} lookup {table}" for host in to]
        ip(rules, "-4")
        ip(rules, "-6")

    @contextmanager
    def drop(self, match: str = "", percent: int = 100,
             direction: Literal["in", "out", "both"] = "in") -> Iterator[None]:
        """Loses that share of the packets that fit an nftables match, such as "tcp dport 53"."""
        chance = f"numgen random mod 100 < {percent}" if percent < 100 else ""
        rule = f"{match} {chance} drop"
        # Always on arrival: a packet dropped on its way out gives the sender an error.
        with ExitStack() as rules:
            if direction != "out":
                rules.enter_context(_nft_rule(f"iifname eth0 {rule}", self.inside))
            if direction != "in":
                rules.enter_context(_nft_rule(f"iifname {self.link} {rule}"))
            yield

    def refuse_tcp(self, port: int) -> ContextManager[None]:
        return _nft_rule(f"iifname eth0 tcp dport {port} reject with tcp reset", self.inside)

    def partition(self) -> ContextManager[None]:
        return self.drop(direction="both")

    def processes(self, name: str | None = None) -> list[int]:
        """The ids of the processes on this host, or of those with that command name."""
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if (int(process.name) != os.getpid()
                        and (process / "ns/net").samefile(self.namespace)
                        and name in (None, (process / "comm").read_text().strip())):
                    found.append(int(process.name))
        return found

    def signal(self, number: int, name: str | None = None) -> None:
        for pid in self.processes(name):
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    @contextmanager
    def freeze(self, name: str | None = None) -> Iterator[None]:
        """Stops the host's processes. Its kernel still accepts connections and packets."""
        self.signal(signal.SIGSTOP, name)
        try:
            yield
        finally:
            self.signal(signal.SIGCONT, name)

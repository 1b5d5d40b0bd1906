"""The lab as a whole: its network, its nodes, and the keys that open them."""

from typing import Sequence

from .isolation import STATE
from .network import Host, fresh_addresses, start_hub
from .node import AGENT_DIRECTORY, Node, make_ssh_key
from .paths import BUILD


class Lab:
    """One to a process, after isolate(). It needs no closing: it ends with the process."""

    def __init__(self) -> None:
        start_hub()
        AGENT_DIRECTORY.mkdir()
        (AGENT_DIRECTORY / "pdt-agent").symlink_to(BUILD / "pdt-agent")
        self.identity = STATE / "identity"
        self.public_key = make_ssh_key(self.identity)
        self.known_hosts = STATE / "known_hosts"
        self.known_hosts.touch()
        self.ssh_config = STATE / "ssh_config"
        self.ssh_config.write_text(f"IdentityFile {self.identity}\n"
                                   f"UserKnownHostsFile {self.known_hosts}\n"
                                   "BatchMode yes\n")
        self._shared: list[Node] = []

    def nodes(self, count: int) -> list[Node]:
        """The first `count` ordinary nodes, which all tests share and must leave as found."""
        self._shared += [self._start_node(f"node{number + 1:03}")
                         for number in range(len(self._shared), count)]
        for node in self._shared[:count]:
            node.wait_until_up()
        return self._shared[:count]

    def add_node(self, name: str, *, ipv6: bool = True, agent: bool = True, root: bool = False,
                 host_keys: Sequence[str] = ("ed25519",), sshd_options: Sequence[str] = ()) -> Node:
        """A node of the caller's own."""
        node = self._start_node(name, ipv6, agent, root, host_keys, sshd_options)
        node.wait_until_up()
        return node

    def aliases(self, node: Node, count: int) -> list[str]:
        """Node-list lines for `count` more nodes that are this one under other addresses.

        They are its duplicates, unless the master gets --count-duplicates.
        """
        addresses = [fresh_addresses()[0] for _ in range(count)]
        node.add_addresses(addresses)
        self._trust(node)
        return [f"{node.user}@{address} name={node.name}-{number + 1}"
                for number, address in enumerate(addresses)]

    def host(self, name: str, addresses: Sequence[str] | None = None, delay: float = 0) -> Host:
        """A place for a server. Its name becomes the server's NSID."""
        return Host(name, addresses, delay)

    def site(self, name: str, addresses: Sequence[str], nodes: Sequence[Node]) -> Host:
        """An anycast site: the host that these nodes reach at another host's addresses."""
        host = Host(name)
        host.announce(addresses, to=nodes)
        return host

    def dead_addresses(self) -> list[str]:
        """An IPv4 and an IPv6 address from which nothing ever comes back."""
        return fresh_addresses()

    def _start_node(self, name: str, ipv6: bool = True, agent: bool = True, root: bool = False,
                    host_keys: Sequence[str] = ("ed25519",),
                    sshd_options: Sequence[str] = ()) -> Node:
        node = Node(name, self.public_key, ipv6=ipv6, agent=agent, root=root, host_keys=host_keys,
                    sshd_options=sshd_options)
        self._trust(node)
        return node

    def _trust(self, node: Node) -> None:
        with self.known_hosts.open("a") as known_hosts:
            known_hosts.write(node.known_hosts())

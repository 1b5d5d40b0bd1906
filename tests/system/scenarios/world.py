"""Plays scenarios: gives each a zone and addresses of its own, and answers the nodes' queries."""

import ipaddress
import itertools
import json
import threading
from dataclasses import dataclass, field

import dns.message
import dns.name
import dns.rdatatype
import dns.zone

from lab import Zone

from .authority import respond
from .keys import KSK, ZSK
from .language import Scenario
from .loopback import fresh_address, serve_master
from .resolver import Resolver
from .stand_in import TIMEOUT, run_campaign

HOSTS = ("ns1", "ns2", "ns3", "ns4", "ns5", "extra", "nic1", "nic2", "deep")
PARENTS = ("parent1", "parent2")
_numbers = itertools.count()


@dataclass(frozen=True)
class Host:
    v4: str
    v6: str

    @property
    def addresses(self):
        return [self.v4, self.v6]

    @property
    def reversed4(self):
        return ipaddress.ip_address(self.v4).reverse_pointer.removesuffix(".in-addr.arpa")

    @property
    def reversed6(self):
        return ipaddress.ip_address(self.v6).reverse_pointer.removesuffix(".ip6.arpa")


@dataclass
class Exchange:
    """What a fault may change: the response, and the other fields of the agent's result."""

    world: "World"
    query: dns.message.Message
    response: dns.message.Message | bytes | None
    result: dict = field(default_factory=dict)

    def fields(self):
        if isinstance(self.response, dns.message.Message):
            self.response = self.response.to_wire(max_size=65535)
        return self.result | ({"response": self.response} if self.response else {})


class World:
    def __init__(self, scenario):
        number = next(_numbers)
        self.scenario = scenario
        self.name = (scenario.name or ("zone{number}." if scenario.parent is None
                                       else "zone.tld{number}.")).format(number=number)
        self.hosts = {name: Host(str(ipaddress.ip_address("198.18.0.0") + 16 * number + index),
                                 f"2001:db8:{number + 1:x}::{index}")
                      for index, name in enumerate(HOSTS, 1)}
        self.hosts |= {name: Host(*pair) for name, pair in scenario.addresses.items()}
        self.zone = self.make_zone({})
        self.served = {name: [self.zone.data] for name in HOSTS[:6]}
        self.parent = None if scenario.parent is None else self._make_parent()
        for hosts, (origin, text) in scenario.hosted.items():
            data = dns.zone.from_text(f"$TTL 60\n@ SOA a b 1 2 3 4 5\n@ NS a\n{self.fill(text)}",
                                      self.absolute(origin), relativize=False)
            for name in hosts.split():
                self.served.setdefault(name, []).append(data)
        self.variants = {}

    def _make_parent(self):
        name = self.name.split(".")[-2] + "."
        self.hosts |= {host: Host(fresh_address(4), fresh_address(6)) for host in PARENTS}
        fields = {"records": self.delegation(), **self.scenario.parent}
        fields["records"] = self.fill(fields["records"])
        parent = Zone(name, [], keys=[KSK, ZSK], **fields, nameservers={
            f"{host}.{name}": self.hosts[host].addresses for host in PARENTS})
        self.served |= {host: [parent.data] for host in PARENTS}
        return parent

    def outside(self):
        """What the master's resolver knows."""
        return self.fill("".join(f"{name} {'AAAA' if ':' in address else 'A'} {address}\n"
                                 for name, servers in self.scenario.resolver.items()
                                 for address in self.addresses(servers)) + self.scenario.outside)

    def fill(self, text):
        """Text may name {zone}, and addresses as {ns1.v4}."""
        return text.format(zone=self.name, **self.hosts)

    def absolute(self, name):
        return dns.name.from_text(name, dns.name.from_text(self.name))

    def addresses(self, servers):
        """Of "ns1 ns2.v6": three addresses."""
        return [address for word in servers.split()
                for address in ([self.fill(f"{{{word}}}")] if "." in word
                                else self.hosts[word].addresses)]

    def make_zone(self, changes):
        fields = {"keys": [KSK, ZSK], "records": "", **self.scenario.zone, **changes}
        records = fields["records"]
        fields["records"] = self.fill(records(self.name) if callable(records) else records)
        nameservers = {str(self.absolute(name)): self.addresses(servers)
                       for name, servers in fields.pop("ns", {"ns1": "ns1", "ns2": "ns2"}).items()}
        return Zone(self.name, [], nameservers=nameservers, **fields)

    def delegation(self):
        changes = dict(self.scenario.delegation)
        claims = changes.pop("claims", None)
        if "ds" in changes:
            changes["ds"] = [ds(self.name) if callable(ds) else ds for ds in changes["ds"]]
        zone = self.make_zone(changes)
        if claims is None:
            return zone.delegation()
        return json.dumps({"dns.nameservers": [{"name": self.name, "nameservers": [
            {"name": name, "v4Addrs": [v4], "v6Addrs": [v6], **claims}
            for name, (v4, v6) in zone.nameservers.items()]}]})

    def faults_for(self, address, query, tcp):
        name, rdtype = query.question[0].name, dns.rdatatype.to_text(query.question[0].rdtype)
        return [fault for fault in self.scenario.faults
                if fault.tcp in (None, tcp)
                and (not fault.server or address in self.addresses(fault.server))
                and (not fault.question or fault.question.split()[1] == rdtype
                     and self.absolute(fault.question.split()[0]) == name)]

    def play(self, host, query, faults):
        exchange = Exchange(self, query, respond(query, self.served.get(host, [])))
        for fault in faults:
            for action in fault.actions:
                action(exchange)
        return exchange.fields()


class Internet:
    """The worlds of one campaign. Each distinct answer is made once, as most nodes share it."""

    def __init__(self, worlds):
        self.worlds = worlds
        parents = [world.parent for world in worlds if world.parent]
        self.root = parents and World(Scenario(
            "the root", name=".", addresses={"ns1": (fresh_address(4), fresh_address(6))},
            zone={"ns": {"a.root.": "ns1"}, "records": "".join(map(Zone.delegation, parents))}))
        self.hosts = {ipaddress.ip_address(address).packed: (world, name, address)
                      for world in [*worlds, *filter(None, [self.root])]
                      for name, host in world.hosts.items() for address in host.addresses}
        self.resolver = Resolver()
        for world in worlds:
            self.resolver.learn_text(world.outside())
        self.asked = {}
        self._queries = {}
        self._results = {}
        self._lock = threading.Lock()
        if self.root:
            serve_master([address for zone in (self.root.zone, *parents)
                          for addresses in zone.nameservers.values() for address in addresses],
                         self.answer)

    def answer(self, node, to, wire, tcp):
        if to not in self.hosts:
            return TIMEOUT
        world, host, address = self.hosts[to]
        with self._lock:
            if (to, wire, tcp) not in self.asked:
                if wire not in self._queries:
                    self._queries[wire] = dns.message.from_wire(wire)
                query = self._queries[wire]
                self.asked[to, wire, tcp] = query, world.faults_for(address, query, tcp)
            query, faults = self.asked[to, wire, tcp]
            faults = [fault for fault in faults if node in fault.nodes]
            key = (world, wire, *map(id, world.served.get(host, [])), *map(id, faults))
            if key not in self._results:
                self._results[key] = world.play(host, query, faults)
            return self._results[key]

    def run(self, master, *options, answer=None, **fleet):
        """The report of each world. No answer to a sampled name could be reused, so the nodes ask
        none unless `options` say so."""
        def written(name, text):
            (master.directory / name).write_text(text)
            return master.directory / name

        inputs = [world.name if world.parent else written(f"{world.name}input", world.delegation())
                  for world in self.worlds]
        if self.root:
            hints = self.root.make_zone({"ds": []}).delegation()
            options = (*options, "--root-hints", written("hints", hints))
        result = run_campaign(master, inputs, answer or self.answer, "--sample", "0", *options,
                              "--resolver", self.resolver.address, **fleet)
        reports = {report["zone"]: report for report in result.reports}
        return [reports[world.name] for world in self.worlds]

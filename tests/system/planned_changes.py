"""Planned changes as data, and a lab in which they are made."""

import itertools
import time
from dataclasses import dataclass, field, replace

import dns.flags
import dns.rcode
import dns.rdatatype

from lab import Hierarchy, Key, Nsd, Unbound, Zone
from lab.keys import KSK_FLAGS, ZSK_FLAGS


def distinct_keys(*kinds):
    keys = {}
    for algorithm, flags in kinds:
        while (key := Key.generate(algorithm, flags)).tag in keys:
            pass
        keys[key.tag] = key
    return keys.values()


P256, ED = "ECDSAP256SHA256", "ED25519"
KSK_A, KSK_B, KSK_C, ZSK_A, ZSK_B, KSK_ED, ZSK_ED, ZSK_ED_B = KEYS = distinct_keys(
    *[(P256, KSK_FLAGS)] * 3, *[(P256, ZSK_FLAGS)] * 2, (ED, KSK_FLAGS), *[(ED, ZSK_FLAGS)] * 2)


@dataclass(frozen=True)
class Copy:
    """What one server serves. Without `signs` it is unsigned."""

    signs: tuple = ()
    publishes: tuple = ()  # More keys, which sign nothing.
    expired: bool = False
    lists: str | None = None  # The servers in its NS records, in place of its own side's.

    def plus(self, *keys):
        return replace(self, publishes=(*self.publishes, *keys))


A, B, BY_ED, UNSIGNED = Copy((KSK_A, ZSK_A)), Copy((KSK_B, ZSK_B)), Copy((KSK_ED, ZSK_ED)), Copy()


def mistyped(key):
    def text(zone):
        ds = key.ds(zone)
        return ds[:-1] + ("1" if ds[-1] == "0" else "0")
    return text


def wrong_tag(key):
    return lambda zone: f"{key.tag ^ 1} {key.ds(zone).split(' ', 1)[1]}"


def sha1(key):
    return lambda zone: key.ds(zone, "SHA1")


@dataclass
class Change:
    """Servers are letters: `a` and `b` are real, `x` is silent and `n` has no address. A DS is a
    key, or a function of the zone's name."""

    name: str
    live: tuple  # Its servers and its DS records.
    proposed: tuple
    copies: dict  # A server without one is lame.
    outcome: str
    tags: set  # CHANGE01's, at WARNING or worse.
    steps: str  # Their kinds.
    remarks: set = field(default_factory=set)
    one_name: bool = False  # Every server has the same name, so only glue changes.


@dataclass(frozen=True)
class Ttls:
    servers: int = 3600  # Of NS and address records, on both sides of the cut.
    ds: int = 3600
    keys: int = 3600
    data: int = 3600


class Delegated:
    """One zone of a change, with the present state of its parent and servers."""

    def __init__(self, world, change, label, ttls=Ttls()):
        self.world, self.change, self.ttls = world, change, ttls
        self.name = f"{label}.{world.hierarchy.tld.name}"
        self.live, self.proposed = self._side(*change.live), self._side(*change.proposed)
        self.parent = self.live
        self.copies = dict(change.copies)

    def _nameservers(self, letters):
        return {f"ns{'' if self.change.one_name else letter}.{self.name}":
                self.world.addresses[letter] for letter in letters}

    def _side(self, letters, ds):
        return Zone(self.name, [], nameservers=self._nameservers(letters),
                    ds=[each.ds(self.name) if isinstance(each, Key) else each(self.name)
                        for each in ds])

    def _set_ttls(self, data):
        by_type = {"NS": self.ttls.servers, "A": self.ttls.servers, "AAAA": self.ttls.servers,
                   "DNSKEY": self.ttls.keys}
        for _, rdataset in data.iterate_rdatasets():
            rdtype = dns.rdatatype.to_text(rdataset.covers or rdataset.rdtype)
            rdataset.ttl = by_type.get(rdtype, self.ttls.data)

    def zone_on(self, letter):
        copy = self.copies[letter]
        own_side = self.change.live if letter in self.change.live[0] else self.change.proposed
        age = 30 * 86400 if copy.expired else 0
        zone = Zone(self.name, [], nameservers=self._nameservers(copy.lists or own_side[0]),
                    keys=copy.signs, signed=bool(copy.signs), after_signing=self._set_ttls,
                    records="\n".join(f"@ DNSKEY {key.dnskey}" for key in copy.publishes))
        return zone.variant(inception=zone.inception - age, expiration=zone.expiration - age)


class World:
    """A TLD of its own, two servers, and an Unbound for the test to ask."""

    _numbers = itertools.count(1)

    def __init__(self, lab):
        tld = f"change{next(self._numbers)}"
        self.hierarchy = Hierarchy(lab, tld).delegate()
        self.servers = {letter: Nsd(lab.host(f"{tld}-{letter}")) for letter in "ab"}
        self.addresses = {"x": lab.dead_addresses(), "n": [],
                          **{letter: each.addresses for letter, each in self.servers.items()}}
        # It must ask the servers for each new name, and forget at once that one was lame.
        self.cache = Unbound(lab.host(f"{tld}-cache"),
                             ["aggressive-nsec: no", "infra-host-ttl: 1", "val-bogus-ttl: 1"])
        self.zones = []
        self._served = {}
        self._asked = 0

    def publish(self):
        """Restarts the servers whose zones have changed."""
        for letter, server in self.servers.items():
            state = {zone.name: zone.copies.get(letter) for zone in self.zones}
            before, self._served[letter] = self._served.get(letter, {}), state
            if state != before:
                server.zones = {name: zone for name, zone in server.zones.items()
                                if state.get(name)}
                server.serve(self.hierarchy.tld.nic, *(
                    zone.zone_on(letter) for zone in self.zones
                    if state[zone.name] and state[zone.name] != before.get(zone.name)))
        records = "".join(zone.parent.delegation() for zone in self.zones)
        if records != self._served.get("parent"):
            self._served["parent"] = records
            tld = self.hierarchy.tld.variant(records=records, after_signing=self._set_ttls)
            for server in self.hierarchy.tld_servers:
                server.serve(tld)

    def _set_ttls(self, data):
        by_label = {zone.name.split(".")[0]: zone.ttls for zone in self.zones}
        denial = min(ttls.ds for ttls in by_label.values())
        for name, rdataset in data.iterate_rdatasets():
            rdtype = dns.rdatatype.to_text(rdataset.covers or rdataset.rdtype)
            ttls = by_label.get(name.labels[-3].decode()) if len(name) > 2 else None
            if rdtype in ("SOA", "NSEC"):
                rdataset.ttl = denial
            elif ttls:
                rdataset.ttl = ttls.ds if rdtype == "DS" else ttls.servers

    def start_cache(self):
        self.cache.start(roots=self.hierarchy.root_server.addresses,
                         anchors={".": self.hierarchy.root.ds})

    def resolve(self, zone):
        """Of a name that no cache has: "secure", "insecure" or "fails"."""
        self._asked += 1
        response = self.cache.ask(f"n{self._asked}.{zone.name}", "TXT")
        deniers = [str(rrset.name) for rrset in response.authority
                   if rrset.rdtype == dns.rdatatype.SOA]
        if response.rcode() != dns.rcode.NXDOMAIN or deniers != [zone.name]:
            return "fails"
        return "secure" if response.flags & dns.flags.AD else "insecure"

    def judge(self, master, zones, *options):
        files = []
        for zone in zones:
            files.append(master.directory / f"{zone.name}zone")
            files[-1].write_text(zone.proposed.delegation())
        return master("change", *files, "--resolver", self.hierarchy.resolver.addresses[0],
                      *options)

    def close(self):
        for each in (self.hierarchy, self.cache, *self.servers.values()):
            each.stop()


def take_step(zone, step):
    """Does what a step says, by its kind, servers and records alone."""
    records = [record.split(" ", 2) for record in step["records"]]
    ds = [data for _, rdtype, data in records if rdtype == "DS"]
    nameservers = {name: [data for owner, _, data in records if owner == name]
                   for _, rdtype, name in records if rdtype == "NS"}
    texts = {data.replace(" ", "") for _, _, data in records}
    keys = [key for key in KEYS if texts & {str(key.dnskey).replace(" ", ""),
                                            key.ds(zone.name).replace(" ", "")}]
    kind = step["kind"]
    if kind in ("set-ds", "set-delegation"):
        zone.parent = zone.parent.variant(ds=ds)
    if kind in ("set-ns", "set-delegation"):
        zone.parent = zone.parent.variant(nameservers=nameservers)
    if kind == "correct-ds":
        zone.proposed = zone.proposed.variant(ds=ds)
    for letter, addresses in zone.world.addresses.items():
        if {server.split("/")[1] for server in step["servers"]} & set(addresses):
            zone.copies[letter] = changed_copy(zone, zone.copies.get(letter), kind, keys)


def changed_copy(zone, copy, kind, keys):
    def without(these):
        return tuple(key for key in these if key not in keys)

    if kind == "retire-servers":
        return None
    if kind == "set-zone-ns":
        return replace(copy, lists=zone.change.proposed[0])
    assert keys, f"{kind} names no key"
    if kind == "publish-keys":
        return copy.plus(*keys)
    if kind == "withdraw-keys":
        return replace(copy, publishes=without(copy.publishes))
    if kind == "sign-keys":
        return replace(copy, signs=(*copy.signs, *keys), publishes=without(copy.publishes))
    assert kind == "retire-keys"
    return replace(copy, signs=without(copy.signs)) if zone.parent.ds else UNSIGNED


def follow(world, plans, waits=True):
    """Takes each zone's steps as soon as its waits allow, while Unbound keeps resolving. Gives each
    zone's results in order."""
    results = {zone: [] for zone in plans}
    # Nothing has changed since Unbound started, which is the condition of that step.
    left = {zone: [step for step in steps if step["kind"] != "let-caches-expire"]
            for zone, steps in plans.items()}
    due = dict.fromkeys(plans, 0)
    last_rounds = 3
    while last_rounds:
        for zone in plans:
            results[zone].append(world.resolve(zone))
        ready = [zone for zone in plans if left[zone] and due[zone] <= time.monotonic()]
        taken = {zone: left[zone].pop(0) for zone in ready}
        for zone, step in taken.items():
            take_step(zone, step)
        world.publish()
        for zone, step in taken.items():
            # Unbound counts in whole seconds, and keeps a record through its last one.
            wait = step["wait_seconds"] if waits else 0
            due[zone] = time.monotonic() + (wait + 1 if wait else 0)
        if not taken and not any(left.values()) and max(due.values()) <= time.monotonic():
            last_rounds -= 1
        time.sleep(0.2)
    return results

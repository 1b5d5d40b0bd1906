"""The words in which scenarios are written.

Names are relative to the zone, and a question is "NAME TYPE". Servers are the hosts of world.py:
"ns2" is both its addresses, "ns2.v6" one. Unless told otherwise a zone is healthy, signed by KSK
and ZSK with NSEC, and delegated to ns1 and ns2.
"""

import time
from dataclasses import dataclass, field

import dns.flags
import dns.rcode
import dns.rdata
import dns.rdatatype
import dns.rrset

from .authority import respond
from .stand_in import NODES, TIMEOUT

NOW = int(time.time())
HOUR, DAY = 3600, 86400

SITE = NODES[4:7]  # The nodes that reach one anycast site.
FAULTY = {"server": "ns2", "nodes": SITE}
EVERYWHERE = {"server": "ns1 ns2", "nodes": NODES}
ABSENT = "xx--example SOA"
# A scenario's `name` where its RNAME must suit RST, which wants a mail domain of two labels.
SECOND_LEVEL = "zone{number}.example."


@dataclass
class Scenario:
    """Passes if the expected findings are there, and no other WARNING or ERROR is."""

    title: str
    faults: list = field(default_factory=list)
    expect: list = field(default_factory=list)
    zone: dict = field(default_factory=dict)  # Fields of lab.Zone, and `ns`: names to servers.
    delegation: dict = field(default_factory=dict)  # Where the input differs from the zone.
    # The zone is then looked up, from a stand-in root. Fields of lab.Zone for its TLD, which is
    # served by parent1 and parent2; `records` are in place of the delegation.
    parent: dict | None = None
    hosted: dict = field(default_factory=dict)  # Servers to the origin and text of another zone.
    resolver: dict = field(default_factory=dict)  # Names to servers, for the master's look-ups.
    outside: str = ""  # What else the master's resolver knows, as for Resolver.learn_text.
    addresses: dict = field(default_factory=dict)  # Servers to a pair in place of the lab's.
    name: str = ""
    options: tuple = ()
    at: int | None = None  # Judged by `replay --at`.
    replay: tuple = ()  # Judged by `replay` with these options.
    only: str = ""  # The cases that are looked at, where not all.
    exact: bool = False  # No other INFO or NOTICE either.
    outcomes: dict = field(default_factory=dict)  # Those that the levels do not give.
    report: dict = field(default_factory=dict)  # Parts of the report.


@dataclass
class Fault:
    question: str
    actions: tuple
    server: str
    nodes: list
    tcp: bool | None


def when(question, *actions, server="", nodes=NODES, tcp=None):
    """An empty question, or server, is any."""
    return Fault(question, actions, server, nodes, tcp)


@dataclass
class Finding:
    level: str
    tag: str
    server: str | None
    nodes: list | None
    every: bool  # Each finding with the tag must be like this, not just one.
    args: dict


def _level(level):
    def finding(tag, server=None, nodes=None, every=False, **args):
        return Finding(level, tag, server, nodes, every, args)
    return finding


error, warning, notice, info = map(_level, ("ERROR", "WARNING", "NOTICE", "INFO"))


def drop(exchange):
    exchange.response = None
    exchange.result |= TIMEOUT


def result(**fields):
    return lambda exchange: exchange.result.update(fields)


def serve(**changes):
    """Answers from a zone with these other fields."""
    def action(exchange):
        variants = exchange.world.variants
        if action not in variants:
            variants[action] = exchange.world.make_zone(changes).data
        exchange.response = respond(exchange.query, [variants[action]])
    return action


def flags(text):
    def action(exchange):
        exchange.response.flags = (exchange.response.flags & 0xF
                                   | dns.flags.from_text(f"QR {text}"))
    return action


def rcode(text):
    return lambda exchange: exchange.response.set_rcode(dns.rcode.from_text(text))


def reply(code, bits="", **sections):
    """A response with only these records, given as for `add`."""
    def action(exchange):
        for section in exchange.response.sections[1:]:
            section.clear()
        for step in (rcode(code), flags(bits), *(add(*each) for each in sections.items())):
            step(exchange)
    return action


refuse = reply("REFUSED")


def add(section, text):
    """Each line is "NAME TYPE RDATA". RDATA that begins with "raw" is any bytes, in hex."""
    def action(exchange):
        world = exchange.world
        for line in world.fill(text).splitlines():
            name, rdtype, rdata = line.split(maxsplit=2)
            record = (dns.rdata.GenericRdata(1, dns.rdatatype.from_text(rdtype),
                                             bytes.fromhex(rdata[3:])) if rdata.startswith("raw")
                      else dns.rdata.from_text("IN", rdtype, rdata, world.absolute("@"), False))
            rrset = dns.rrset.RRset(world.absolute(name), 1, record.rdtype)
            rrset.ttl, rrset.items = 3600, {record: None}
            getattr(exchange.response, section).append(rrset)
    return action


def _each(rdtype, change):
    """Replaces each RRset of a type, in any section, by the list that `change` gives."""
    number = dns.rdatatype.from_text(rdtype)

    def action(exchange):
        for section in exchange.response.sections[1:]:
            section[:] = [new for old in section for new in (
                change(old, exchange.world) if old.rdtype == number else [old])]
    return action


def without(rdtype, name=None):
    """Its RRSIGs stay."""
    return _each(rdtype, lambda rrset, world:
                 [rrset] if name and rrset.name != world.absolute(name) else [])


def twice(rdtype):
    return _each(rdtype, lambda rrset, _: [rrset, rrset])


def alter(rdtype, **fields):
    """Changes fields of the records after they were signed."""
    return _each(rdtype, lambda rrset, _: [dns.rrset.from_rdata_list(
        rrset.name, rrset.ttl, [record.replace(**fields) for record in rrset])])


def ttl(rdtype, seconds):
    return _each(rdtype, lambda rrset, _: [dns.rrset.from_rdata_list(rrset.name, seconds, rrset)])


def also_sign(rdtype, *keys, **fields):
    """Adds RRSIGs, with these fields in place of the right ones."""
    def change(rrset, world):
        zone = world.zone
        return [rrset, *(dns.rrset.from_rdata(
            rrset.name, rrset.ttl,
            key.sign(rrset, zone.name, **{"inception": zone.inception,
                                          "expiration": zone.expiration, **fields}))
            for key in keys)]
    return _each(rdtype, change)


def sign(rdtype, *keys, **fields):
    """The same, in place of the RRSIGs that were there."""
    unsign = _each("RRSIG", lambda rrset, _:
                   [] if dns.rdatatype.to_text(rrset.covers) == rdtype else [rrset])

    def action(exchange):
        unsign(exchange)
        also_sign(rdtype, *keys, **fields)(exchange)
    return action


def rewrite(change):
    """Changes the response's bytes."""
    def action(exchange):
        exchange.response = change(exchange.response.to_wire(max_size=65535))
    return action


def ds_of(key, digest="SHA256"):
    return lambda zone: key.ds(zone, digest)


def publish(*keys):
    """Zone text for keys that sign nothing."""
    return "".join(f"@ DNSKEY {key.dnskey}\n" for key in keys)

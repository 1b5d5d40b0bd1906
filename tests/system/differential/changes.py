"""One change to one response. Each returns what it did, or None where it does not apply."""

import time
from dataclasses import dataclass
from random import Random

import dns.exception
import dns.flags
import dns.message
import dns.name
import dns.rcode
import dns.rdata
import dns.rdatatype
import dns.rrset
from dns.rdatatype import NSEC, NSEC3, RRSIG

from scenarios.authority import signed
from scenarios.keys import new_key

from .zones import Subject

DAY = 86400
STRANGER = new_key(256)
SECTIONS = ("answer", "authority", "additional")


@dataclass
class Target:
    """A response, and one RRset of it that was drawn."""

    chance: Random
    subject: Subject
    response: dns.message.Message
    section: list
    rrset: dns.rrset.RRset

    @property
    def rrsigs(self):
        return next((each for each in self.section
                     if (each.name, each.covers) == (self.rrset.name, self.rrset.rdtype)), None)

    def take_out(self):
        taken = [each for each in (self.rrset, self.rrsigs) if each is not None]
        self.section[:] = [each for each in self.section if each not in taken]
        return taken

    def put(self, rrset, records):
        self.section[self.section.index(rrset)] = new = _like(rrset, records)
        return new

    def sign_again(self, rrset):
        self.take_out()
        self.section += [rrset, self.subject.zone.sign(rrset)]


def _like(rrset, records, name=None):
    return dns.rrset.from_rdata_list(name or rrset.name, rrset.ttl, records)


def _flip(chance, data):
    at = chance.randrange(len(data))
    return data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1:]


def _other_name(target):
    label = target.chance.choice(["@", "*", "a", "b.c", "c", "nic", "x.nic", "xx--example", "zz"])
    return dns.name.from_text(label, target.subject.origin)


def drop_rrset(target):
    return bool(target.take_out()) and "drop it with its RRSIGs"


def drop_record(target):
    target.rrset.remove(target.chance.choice(list(target.rrset)))
    if not target.rrset:
        target.section.remove(target.rrset)
    return "drop a record"


def flip_record(target):
    old, *others = target.rrset
    wire = _flip(target.chance, old.to_wire())
    try:
        new = dns.rdata.from_wire(old.rdclass, old.rdtype, wire, 0, len(wire))
    except dns.exception.DNSException:
        return None
    target.put(target.rrset, [new, *others])
    return f"flip a bit, to {new}"


def rename(target):
    name = _other_name(target)
    target.section += [_like(each, each, name) for each in target.take_out()]
    return f"rename it {name}"


def capitalise(target):
    target.rrset.name = dns.name.from_text(str(target.rrset.name).upper())
    return "capitalise its owner"


def change_ttl(target):
    target.rrset.ttl = target.chance.choice([1, 10**6])
    return f"set its TTL to {target.rrset.ttl}"


def repeat(target):
    target.section.append(target.rrset)
    return "repeat it"


def move(target):
    name = target.chance.choice(SECTIONS)
    taken = target.take_out()
    getattr(target.response, name).extend(taken)
    return f"move it to the {name} section"


def change_denial(target):
    """As a faulty signer would: the RRSIG is valid."""
    chance, old = target.chance, target.rrset[0]
    if old.rdtype not in (NSEC, NSEC3):
        return None
    asked = dns.rdatatype.to_text(target.response.question[0].rdtype)
    words = old.to_text().split()
    fixed = 1 if old.rdtype == NSEC else 5
    types = set(words[fixed:]) ^ {chance.choice([asked, "CNAME", "DNAME", "NS", "SOA", "DS"])}
    choices = [dns.rdata.from_text("IN", old.rdtype, " ".join(words[:fixed] + sorted(types)))] * 3
    if old.rdtype == NSEC:
        choices += [old.replace(next=_other_name(target)) for _ in range(3)]
    else:
        choices += [old.replace(**{field: value}) for field, value in (
            ("flags", old.flags ^ 1), ("flags", old.flags | 2), ("salt", b"x"), ("algorithm", 2),
            ("iterations", chance.choice([1, 200])), ("next", chance.randbytes(20)))]
    new = chance.choice(choices)
    target.sign_again(_like(target.rrset, [new]))
    return f"sign it as {new}"


def swap_denial(target):
    rdtype, data = target.rrset.rdtype, target.subject.zone.data
    if rdtype not in (NSEC, NSEC3):
        return None
    owner = target.chance.choice(sorted(name for name, _ in data.iterate_rdatasets(rdtype)))
    target.take_out()
    target.section += signed(data, owner, rdtype)
    return f"swap it for that of {owner}"


def drop_rrsig(target):
    rrsigs = target.rrsigs
    if rrsigs is None:
        return None
    if len(rrsigs) > 1 and target.chance.random() < 0.7:
        rrsigs.remove(dropped := target.chance.choice(list(rrsigs)))
        return f"drop its RRSIG by {dropped.key_tag}"
    target.section.remove(rrsigs)
    return "drop its RRSIGs"


def spoil_rrsig(target):
    if target.rrsigs is None:
        return None
    chance = target.chance
    old, *others = chance.sample(list(target.rrsigs), len(target.rrsigs))
    half = len(old.signature) // 2
    what, field, value = chance.choice([
        ("a flipped bit", "signature", _flip(chance, old.signature)),
        ("a byte less", "signature", old.signature[:-1]),
        ("padding", "signature", b"\0" + old.signature[:half] + b"\0" + old.signature[half:]),
        ("another tag", "key_tag", old.key_tag ^ 1), ("another algorithm", "algorithm", 200),
        ("another TTL", "original_ttl", 7), ("another end", "expiration", old.expiration + 1)])
    target.put(target.rrsigs, [old.replace(**{field: value}), *others])
    return f"give its RRSIG by {old.key_tag} {what}"


def sign_otherwise(target):
    """In place of the RRSIGs or beside them. The mathematics holds."""
    if target.rrsigs is None:
        return None
    chance, zone, now, old = target.chance, target.subject.zone, int(time.time()), target.rrsigs[0]
    key = chance.choice([*zone.keys, *zone.keys, STRANGER])
    what, fields = chance.choice([
        ("as it was", {}), ("expired", {"inception": now - 9 * DAY, "expiration": now - 2 * DAY}),
        ("early", {"inception": now + 2 * DAY}), ("by the root", {"signer": dns.name.root}),
        ("by a child", {"signer": dns.name.from_text("other", target.subject.origin)}),
        ("with a label less", {"labels": old.labels - 1}),
        ("with a label more", {"labels": old.labels + 1})])
    rrsig = key.sign(target.rrset, zone.name, **{
        "inception": zone.inception, "expiration": zone.expiration, "labels": old.labels, **fields})
    beside = chance.random() < 0.3
    target.put(target.rrsigs, [rrsig, *target.rrsigs] if beside else [rrsig])
    return f"{'also ' * beside}sign it with {key.tag} {what}"


def add_stray(target):
    chance, data = target.chance, target.subject.zone.data
    name, rdataset = chance.choice([each for each in data.iterate_rdatasets()
                                    if each[1].rdtype != RRSIG])
    stray = signed(data, name, rdataset.rdtype)[:chance.choice([1, 2])]
    section = chance.choice(SECTIONS)
    getattr(target.response, section).extend(stray)
    return (f"leave it, and add {name} {rdataset.rdtype.name} {'with' + 'out' * (len(stray) == 1)} "
            f"RRSIGs to the {section} section")


def clear_section(target):
    target.section.clear()
    return "clear its section"


def reverse_section(target):
    target.section.reverse()
    return "reverse its section"


def toggle_flag(target):
    flag = target.chance.choice(["AA", "AA", "TC", "RA", "AD", "CD"])
    target.response.flags ^= dns.flags.from_text(flag)
    return f"leave it, and toggle {flag}"


def change_rcode(target):
    other = "NOERROR" if target.response.rcode() else "NXDOMAIN"
    code = target.chance.choice([other] * 5 + ["SERVFAIL", "REFUSED", "FORMERR", "YXDOMAIN"])
    target.response.set_rcode(dns.rcode.from_text(code))
    return f"leave it, and set {code}"


def fail(target):
    for section in target.response.sections[1:]:
        section.clear()
    target.response.flags &= ~dns.flags.AA
    code = target.chance.choice(["NOERROR", "NXDOMAIN", "SERVFAIL", "REFUSED", "FORMERR"])
    target.response.set_rcode(dns.rcode.from_text(code))
    return f"drop everything, and set {code}"


def leave(_target):
    return "leave it"


CHANGES = [drop_rrset, drop_record, flip_record, rename, capitalise, change_ttl, repeat, move,
           swap_denial, add_stray, clear_section, reverse_section, toggle_flag, fail,
           *[drop_rrsig, spoil_rrsig, change_rcode] * 2, *[sign_otherwise] * 3,
           *[change_denial] * 6]


def apply_one(chance, subject, response, changes):
    """Changes the response, and returns the change, the RRset that was drawn, and words for it."""
    drawable = [(name, rrset) for name in SECTIONS[:2] for rrset in getattr(response, name)
                if rrset.rdtype != RRSIG]
    while True:
        name, rrset = chance.choice(drawable)
        change, drawn = chance.choice(changes), rrset.copy()
        if did := change(Target(chance, subject, response, getattr(response, name), rrset)):
            return change, drawn, f"of {drawn.name} {drawn.rdtype.name} in the {name}: {did}"

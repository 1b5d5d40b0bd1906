"""One change to a sound zone, put to `verify` and to kzonecheck, dnssec-verify and
ldns-verify-zone. docs/reference/verify.md lists the kinds of disagreement that are allowed here."""

import base64
import os
import random
import subprocess
from collections import Counter
from dataclasses import replace

import pytest

from lab import Master
from lab.zone_files import DAY, Signing, checker_commands
from signed_zone import DIGEST, SignedZone

SEED = int(os.environ.get("PDT_SEED", 2025))
KINDS = [("bind", Signing()), ("bind", Signing(nsec3=True, opt_out=True)),
         ("knot", Signing("RSASHA256", nsec3=True)), ("knot", Signing("ED25519", zonemd=True)),
         ("knot", Signing(nsec3=True, opt_out=True)), ("ldns", Signing(zonemd=True)),
         ("ldns", Signing(nsec3=True))]
NEW_NAMES = ["0", "new", "zzz", "d1x", "x.co", "x.y.z", "b.c", "x.glued", "mail", "d2", "ent"]


def any_signed(chance, zone):
    rrsig = chance.choice(zone.find(kind="RRSIG"))
    return rrsig.owner, rrsig.covers


def any_link(chance, zone):
    return chance.choice(zone.find(kind="NSEC") + zone.find(kind="NSEC3"))


def drop_record(chance, zone):
    zone.drop(chance.choice(zone.records))


def drop_rrset(chance, zone):
    zone.remove(*any_signed(chance, zone))


def drop_name(chance, zone):
    zone.drop(*zone.find(chance.choice(zone.records).owner))


def cut_short(chance, zone):
    del zone.records[chance.randrange(1, len(zone.records)):]


def shuffle(chance, zone):
    zone.records[1:] = chance.sample(zone.records[1:], len(zone.records) - 1)


def capitalise_owner(chance, zone):
    record = chance.choice(zone.records)
    zone.swap(record, replace(record, owner=record.owner.upper()))


def change_ttl(chance, zone):
    record = chance.choice(zone.records)
    zone.swap(record, replace(record, ttl=chance.choice([60, 7200])))


def change_address(chance, zone):
    record = chance.choice(zone.find(kind="A"))
    zone.swap(record, replace(record, data="192.0.2.99"))


def add_delegation(chance, zone):
    zone.add(chance.choice(NEW_NAMES), "NS", "ns.other.test.")


def add_data(chance, zone):
    name = chance.choice(NEW_NAMES)
    zone.add(name, "TXT", '"new"')
    if chance.random() < 0.7:
        zone.sign(name, "TXT")


def add_ds(chance, zone):
    name = chance.choice(zone.find(kind="NS")).owner
    zone.add(name, "DS", f"9 13 2 {DIGEST}")
    zone.sign(name, "DS")


def add_key(chance, zone):
    algorithm = chance.choice([14, 15, 16])
    key = base64.b64encode(chance.randbytes({14: 96, 15: 32, 16: 57}[algorithm])).decode()
    ttl = zone.find("@", "DNSKEY")[0].ttl
    zone.add("@", "DNSKEY", f"{chance.choice([0, 256, 257])} 3 {algorithm} {key}", ttl)
    zone.sign("@", "DNSKEY")


def drop_key(chance, zone):
    zone.drop(chance.choice(zone.find("@", "DNSKEY")))
    zone.sign("@", "DNSKEY")


def change_signature_field(chance, zone):
    rrsig = chance.choice(zone.find(kind="RRSIG"))
    index, value = chance.choice([(0, "SRV"), (1, 10), (2, 0), (2, 9), (3, 7), (4, 20370101000000),
                                  (5, 20200101000000), (6, 1), (7, "other.")])
    zone.swap(rrsig, rrsig.with_field(index, value))


def flip_signature_bit(chance, zone):
    rrsig = chance.choice(zone.find(kind="RRSIG"))
    value = bytearray(base64.b64decode(rrsig.data.split()[8]))
    value[chance.randrange(len(value))] ^= 1 << chance.randrange(8)
    bad = rrsig.with_field(8, base64.b64encode(value).decode())
    zone.records.append(bad)
    if chance.random() < 0.7:
        zone.drop(rrsig)


def sign_for_another_time(chance, zone):
    start, end = chance.choice([(-9 * DAY, -DAY), (DAY, 9 * DAY), (-DAY, 90 * DAY)])
    chance.choice([zone.sign, zone.add_signature])(*any_signed(chance, zone), start=start, end=end)


def sign_with_other_key(chance, zone):
    owner, kind = ("@", "DNSKEY") if chance.random() < 0.3 else any_signed(chance, zone)
    zone.sign(owner, kind, flags=256 if kind == "DNSKEY" else 257)


def sign_anything(chance, zone):
    record = chance.choice(zone.find(kind="NS") + zone.find(kind="A"))
    zone.sign(record.owner, record.type)


def change_bitmap(chance, zone):
    link = any_link(chance, zone)
    fields = link.data.split()
    fixed = 1 if link.type == "NSEC" else 5
    types = set(fields[fixed:]) ^ {chance.choice([*fields[fixed:], "A", "DS", "NS", "TYPE1234"])}
    zone.swap_and_sign(link, replace(link, data=" ".join(fields[:fixed] + sorted(types))))


def change_next(chance, zone):
    link, other = any_link(chance, zone), any_link(chance, zone)
    index = 0 if link.type == "NSEC" else 4
    zone.swap_and_sign(link, link.with_field(index, other.data.split()[index]))


def skip_link(chance, zone):
    """Takes a name out of the chain, and closes the chain again."""
    link = any_link(chance, zone)
    index, name = (0, link.owner) if link.type == "NSEC" else (4, link.owner.split(".")[0])
    [before] = [each for each in zone.find(kind=link.type)
                if each.data.split()[index].lower() == name]
    zone.swap_and_sign(before, before.with_field(index, link.data.split()[index]))
    zone.remove(link.owner, link.type)


def change_nsec3_field(chance, zone):
    if not zone.zone.signing.nsec3:
        return change_bitmap(chance, zone)
    record = chance.choice(zone.find(kind="NSEC3") + zone.find(kind="NSEC3PARAM") * 3)
    index, value = chance.choice([(1, 0), (1, 1), (1, 2), (2, 7), (3, "abcd")])
    return zone.swap_and_sign(record, record.with_field(index, value))


CHANGES = [drop_record, drop_rrset, drop_name, cut_short, shuffle, capitalise_owner, change_ttl,
           change_address, add_delegation, add_data, add_ds, add_key, drop_key,
           change_signature_field, flip_signature_bit, sign_for_another_time, sign_with_other_key,
           sign_anything, change_bitmap, change_next, skip_link, change_nsec3_field]

# Validators accept these, so they only warn, although a checker refuses them.
ONLY_WARN = {"RRSIG_TTL", "MIXED_TTLS", "RRSIG_NEEDLESS", "SPARE_RRSIG_INVALID", "KEY_UNUSABLE"}


def ask_checkers(file):
    """What each says that refuses the zone."""
    started = {name: subprocess.Popen(argv, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                                      text=True)
               for name, argv in checker_commands(file, "example").items()}
    said = {name: process.communicate()[0] for name, process in started.items()}
    return {name: text for name, text in said.items() if started[name].returncode != 0}


def kind_of_disagreement(change, verdict, tags, refusals):
    if (verdict == "fail") == bool(refusals):
        return "agreed"
    if verdict == "warning" and tags <= ONLY_WARN:
        return "only a warning: " + ", ".join(sorted(tags))
    if change is add_key and tags - ONLY_WARN == {"RRSIG_MISSING"}:
        return "a key's algorithm signs nothing"
    if change is change_nsec3_field and "CHAIN_HAS_EXTRA" in tags:
        return "an NSEC3 record has an unknown flag"
    if change is change_nsec3_field and verdict == "pass":
        return "opt-out is cleared where no proof needs it"
    if change is sign_with_other_key and set(refusals) == {"kzonecheck"}:
        return "data is signed by the KSK alone"
    return None


@pytest.mark.parametrize("count", [pytest.param(3 * len(CHANGES), id="quick"),
                                   pytest.param(2000, marks=pytest.mark.soak)])
def test_verify_finds_all_that_the_checkers_find(tmp_path, count):
    master, chance = Master(tmp_path), random.Random(SEED)
    zones = [SignedZone(tmp_path / str(number), *kind) for number, kind in enumerate(KINDS)]
    for zone in zones:
        file = zone.copy().write(tmp_path / "sound")
        assert (master("verify", file).stdout[:4], ask_checkers(file)) == ("PASS", {}), zone.label

    tally, unexplained = Counter(), []
    for number in range(count):
        change, copy = CHANGES[number % len(CHANGES)], chance.choice(zones).copy()
        change(chance, copy)
        file = copy.write(tmp_path / f"{number}.zone")
        result = master("verify", file, "--zone", "example", "--format", "json")
        tags = {tag.removeprefix("CONTENT01_") for tag in result.tags(None, "WARNING", "ERROR")}
        refusals = ask_checkers(file)
        kind = kind_of_disagreement(change, result.verdict, tags, refusals)
        tally[result.verdict, kind or "unexplained"] += 1
        if kind:
            file.unlink()
        else:
            unexplained.append(f"{file}: {change.__name__} of {copy.zone.label}: {tags} {refusals}")
    for (verdict, kind), times in sorted(tally.items()):
        print(f"{times:5}  {verdict}: {kind}")
    assert not unexplained, "\n".join([f"PDT_SEED={SEED}", *unexplained])
    assert tally["fail", "agreed"] > count / 2 and tally["pass", "agreed"] > count / 20

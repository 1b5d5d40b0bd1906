"""A zone that a real signer has signed, as records that a test can change and sign again."""

import base64
import re
import time
from dataclasses import dataclass, replace
from functools import cached_property

import dns.dnssec
import dns.name
import dns.rdata
import dns.rrset
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import load_pem_private_key

from lab.zone_files import DAY, SIGNERS, tool

DIGEST = "0123456789abcdef" * 4
PLAIN = f"""$ORIGIN example.
$TTL 3600
@ SOA ns1 hostmaster 1 7200 900 1209600 3600
@ NS ns1
@ NS ns2.nic
@ MX 10 mail
ns1 A 192.0.2.1
mail A 192.0.2.25
mail A 192.0.2.26
mail TXT "mail"
www CNAME mail
*.wild TXT "any"
a.b.c AAAA 2001:db8::1
nic NS ns2.nic
nic DS 1 13 2 {DIGEST}
ns2.nic A 192.0.2.2
glued NS ns.glued
ns.glued A 192.0.2.3
one.ent NS ns.host.test.
signed.co NS ns.host.test.
signed.co DS 2 13 2 {DIGEST}
plain.co NS ns.host.test.
""" + "".join(f"d{number} NS ns.host.test.\n" for number in range(6))


@dataclass(frozen=True)
class Record:
    owner: str
    ttl: int
    type: str
    data: str

    def __str__(self):
        return f"{self.owner} {self.ttl} IN {self.type} {self.data}"

    @property
    def covers(self):
        return self.data.split()[0] if self.type == "RRSIG" else None

    def with_field(self, index, value):
        fields = self.data.split()
        fields[index] = str(value)
        return replace(self, data=" ".join(fields))


def absolute(name):
    return name if name.endswith(".") else "example." if name == "@" else f"{name}.example."


class SignedZone:
    def __init__(self, folder, signer, signing, text=PLAIN):
        folder.mkdir(exist_ok=True)
        (folder / "unsigned").write_text(text)
        self.folder = folder
        self.signing = signing
        self.label = f"{signer}, {signing}"
        self.file = SIGNERS[signer](folder / "unsigned", "example", signing)

    @cached_property
    def records(self):
        lines = [line.split("\t") for line in tool(self.folder, "ldns-read-zone", self.file)
                 .splitlines() if not line.startswith(";")]
        return [Record(owner.lower(), int(ttl), kind, data.split(";{")[0].strip())
                for owner, ttl, _, kind, data in lines]

    @cached_property
    def keys(self):
        """The private key and the DNSKEY by flags. Of BIND's key files, only P-256 is read."""
        private = [load_pem_private_key(path.read_bytes(), None)
                   for path in self.folder.rglob("*.pem")]
        for path in self.folder.glob("K*+013+*.private"):
            number = base64.b64decode(re.search(r"PrivateKey: (\S+)", path.read_text())[1])
            private.append(ec.derive_private_key(int.from_bytes(number, "big"), ec.SECP256R1()))
        public = [dns.rdata.from_text("IN", "DNSKEY", record.data)
                  for record in self.records if record.type == "DNSKEY"]
        return {key.flags: (secret, key) for key in public for secret in private
                if dns.dnssec.make_dnskey(secret.public_key(), key.algorithm).key == key.key}

    def ds(self, flags=257, digest="SHA256"):
        return dns.dnssec.make_ds("example.", self.keys[flags][1], digest,
                                  policy=dns.dnssec.allow_all_policy).to_text()

    def copy(self):
        return Copy(self)


class Copy:
    def __init__(self, zone):
        self.zone = zone
        self.records = list(zone.records)

    def find(self, owner=None, kind=None, covers=None):
        return [record for record in self.records
                if (owner is None or record.owner == absolute(owner))
                and kind in (None, record.type) and covers in (None, record.covers)]

    def drop(self, *records):
        self.records = [record for record in self.records if record not in records]

    def remove(self, owner, kind):
        """An RRset and its signatures."""
        self.drop(*self.find(owner, kind), *self.find(owner, covers=kind))

    def swap(self, old, new):
        self.records[self.records.index(old)] = new

    def add(self, owner, kind, data, ttl=3600):
        self.records.append(Record(absolute(owner), ttl, kind, data))

    def add_signature(self, owner, kind, flags=None, start=-DAY, end=20 * DAY):
        records = self.find(owner, kind)
        secret, key = self.zone.keys[flags or (257 if kind == "DNSKEY" else 256)]
        rrset = dns.rrset.from_text_list(absolute(owner), records[0].ttl, "IN", kind,
                                         [record.data for record in records])
        now = int(time.time())
        rrsig = dns.dnssec.sign(rrset, secret, dns.name.from_text("example."), key,
                                now + start, now + end, policy=dns.dnssec.allow_all_policy)
        self.add(owner, "RRSIG", rrsig.to_text(), records[0].ttl)

    def sign(self, owner, kind, **options):
        self.drop(*self.find(owner, covers=kind))
        self.add_signature(owner, kind, **options)

    def swap_and_sign(self, old, new):
        self.swap(old, new)
        self.sign(new.owner, new.type)

    def write(self, path):
        path.write_text("".join(f"{record}\n" for record in self.records))
        return path

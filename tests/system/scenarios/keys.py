"""Keys and signatures, with the faults that a signer refuses to make."""

import struct
from dataclasses import dataclass

import dns.dnssec
import dns.name
import dns.rdata
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import dsa, ec, padding, rsa, utils
from dns.rdtypes.ANY.RRSIG import RRSIG

import lab
from lab.keys import KSK_FLAGS, ZSK_FLAGS, shared_key

HASHES = {1: hashes.MD5, 3: hashes.SHA1, 5: hashes.SHA1, 7: hashes.SHA1, 8: hashes.SHA256,
          10: hashes.SHA512, 13: hashes.SHA256, 14: hashes.SHA384}
MEANINGFUL_FLAGS = 0x0181


@dataclass(frozen=True)
class Key(lab.Key):
    def but(self, **fields):
        """The same key material in another DNSKEY record."""
        return Key(self.private, self.dnskey.replace(**fields))

    def sign(self, rrset, zone, inception, expiration, **fields):
        """`fields` replace the RRSIG's own before it is signed, so the mathematics holds."""
        labels = len(rrset.name) - 1 - rrset.name.is_wild()
        rrsig = RRSIG("IN", "RRSIG", rrset.rdtype, self.dnskey.algorithm, labels, rrset.ttl,
                      expiration % 2**32, inception % 2**32, self.tag, dns.name.from_text(zone),
                      b"").replace(**fields)
        owner = rrset.name
        if rrsig.labels < labels:
            owner = dns.name.from_text("*", owner.split(rrsig.labels + 1)[1])
        data = rrsig.to_digestable() + b"".join(
            owner.to_digestable() + struct.pack("!HHIH", rrset.rdtype, 1, rrset.ttl, len(rdata))
            + rdata for rdata in sorted(record.to_digestable() for record in rrset))
        return rrsig.replace(signature=self._signature(data))

    def _signature(self, data):
        if self.dnskey.algorithm not in HASHES:
            return self.private.sign(data)
        digest = HASHES[self.dnskey.algorithm]()
        if isinstance(self.private, rsa.RSAPrivateKey):
            return self.private.sign(data, padding.PKCS1v15(), digest)
        is_dsa = isinstance(self.private, dsa.DSAPrivateKey)
        pair = utils.decode_dss_signature(
            self.private.sign(data, digest if is_dsa else ec.ECDSA(digest)))
        return self.dnskey.key[:is_dsa] + b"".join(
            number.to_bytes(digest.digest_size, "big") for number in pair)


_taken_tags = {0}


def new_key(flags, algorithm="ED25519"):
    """Its tag, revoked or not, is no other key's, so that no scenario has a collision by chance."""
    while True:
        key = Key(**vars(lab.Key.generate(algorithm, flags)))
        tags = {key.tag, key.but(flags=flags | 0x80).tag}
        if not tags & _taken_tags:
            _taken_tags.update(tags)
            return key


def rsa_key(algorithm):
    return Key(**vars(shared_key("RSASHA256", KSK_FLAGS))).but(algorithm=algorithm)


def dsa_key():
    private = dsa.generate_private_key(1024)
    return Key(private, dns.dnssec.make_dnskey(private.public_key(), "DSA", KSK_FLAGS))


def key_with_tag(tag, flags):
    """The reserved flags, which a validator ignores (RFC 4034, 2.1.1), make up the difference."""
    while True:
        key = Key(**vars(lab.Key.generate("ED25519", 0)))
        # A sum that overflows adds its carry to the tag.
        for carry in 0, 1:
            twin = key.but(flags=(tag - key.tag - carry) % 2**16)
            if twin.tag == tag and twin.dnskey.flags & MEANINGFUL_FLAGS == flags:
                return twin


KSK, ZSK = new_key(KSK_FLAGS), new_key(ZSK_FLAGS)
SPARE_KSK, SPARE_ZSK = new_key(KSK_FLAGS), new_key(ZSK_FLAGS)

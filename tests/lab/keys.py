"""DNSSEC keys."""

from dataclasses import dataclass
from functools import cache

import dns.dnssec
import dns.name
import dns.rdata
import dns.rrset
from cryptography.hazmat.primitives.asymmetric import ec, ed448, ed25519, rsa
from dns.rdtypes.ANY.DNSKEY import DNSKEY

KSK_FLAGS, ZSK_FLAGS = 257, 256


def _private_key(algorithm: str) -> dns.dnssec.PrivateKey:
    if algorithm.startswith("RSA"):
        return rsa.generate_private_key(65537, 2048)
    if algorithm.startswith("ECDSA"):
        return ec.generate_private_key(ec.SECP384R1() if "384" in algorithm else ec.SECP256R1())
    if algorithm == "ED448":
        return ed448.Ed448PrivateKey.generate()
    return ed25519.Ed25519PrivateKey.generate()


@dataclass(frozen=True)
class Key:
    private: dns.dnssec.PrivateKey
    dnskey: DNSKEY

    @staticmethod
    def generate(algorithm: str = "ECDSAP256SHA256", flags: int = ZSK_FLAGS) -> "Key":
        private = _private_key(algorithm)
        return Key(private, dns.dnssec.make_dnskey(private.public_key(), algorithm, flags))

    @property
    def tag(self) -> int:
        return dns.dnssec.key_id(self.dnskey)

    def ds(self, zone: str, digest: str = "SHA256") -> str:
        return ds_text(zone, self.dnskey, digest)

    def sign(self, rrset: dns.rrset.RRset, zone: str, inception: int,
             expiration: int) -> dns.rdata.Rdata:
        rrsig: dns.rdata.Rdata = dns.dnssec.sign(
            rrset, self.private, dns.name.from_text(zone), self.dnskey, inception, expiration,
            policy=dns.dnssec.allow_all_policy)
        return rrsig


def ds_text(zone: str, dnskey: dns.rdata.Rdata, digest: str = "SHA256") -> str:
    ds = dns.dnssec.make_ds(zone, dnskey, digest, policy=dns.dnssec.allow_all_policy)
    return str(ds.to_text(chunksize=0))


@cache
def shared_key(algorithm: str, flags: int) -> Key:
    """Zones share their keys, since an RSA key takes longer to make than a zone to sign."""
    key = Key.generate(algorithm, flags)
    while flags != KSK_FLAGS and key.tag == shared_key(algorithm, KSK_FLAGS).tag:
        key = Key.generate(algorithm, flags)
    return key

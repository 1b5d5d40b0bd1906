"""Sound zones of many kinds, and what their servers answer."""

from dataclasses import dataclass
from functools import cached_property

import dns.message
import dns.name
import dns.rdatatype
import dns.zone

from lab import Nsec3, Zone
from lab.edits import remove
from scenarios.authority import respond, signed
from scenarios.keys import KSK, SPARE_KSK, SPARE_ZSK, ZSK, new_key, rsa_key

KSK_13, ZSK_13 = (new_key(flags, "ECDSAP256SHA256") for flags in (257, 256))
RSA = rsa_key(8)


@dataclass
class Keys:
    signing: list
    anchors: list
    published: list | None = None  # Where not those that sign.


# One address stands for two providers: its keys are one's, and its other data the other's.
STAGES = {
    "two keys": Keys([KSK_13, ZSK_13], [KSK_13]),
    "one key": Keys([KSK], [KSK]),
    "one RSA key": Keys([RSA], [RSA]),
    "two algorithms": Keys([KSK, ZSK, KSK_13, ZSK_13], [KSK, KSK_13]),
    "providers with one KSK": Keys([KSK, SPARE_ZSK], [KSK], [KSK, ZSK, SPARE_ZSK]),
    "providers with a KSK each": Keys([KSK, SPARE_ZSK], [KSK, SPARE_KSK], [KSK, ZSK, SPARE_ZSK]),
    "a ZSK is published early": Keys([KSK, ZSK], [KSK], [KSK, ZSK, SPARE_ZSK]),
    "two ZSKs sign": Keys([KSK, ZSK, SPARE_ZSK], [KSK]),
    "two KSKs sign": Keys([KSK, SPARE_KSK, ZSK], [KSK]),
    "two KSKs have a DS": Keys([KSK, SPARE_KSK, ZSK], [KSK, SPARE_KSK]),
    "a DS is published early": Keys([KSK, ZSK], [KSK, SPARE_KSK]),
    "the old KSK is revoked": Keys([KSK, SPARE_KSK.but(flags=385), ZSK], [KSK]),
    "a new algorithm signs": Keys([KSK, ZSK, KSK_13, ZSK_13], [KSK], [KSK, ZSK]),
    "a new algorithm is published": Keys([KSK, ZSK, KSK_13, ZSK_13], [KSK]),
    "an old algorithm still signs": Keys([KSK, ZSK, KSK_13, ZSK_13], [KSK_13], [KSK_13, ZSK_13]),
}
CHAINS = {"NSEC": None, "NSEC3": Nsec3(), "salted": Nsec3(3, "c0ffee"),
          "opt-out": Nsec3(opt_out=True)}
KINDS = [(stage, chain) for stage in STAGES for chain in CHAINS]
AT_APEX = ["", "", "* TXT any", "* CNAME elsewhere.", "* CNAME ns1", "xx--example TXT here",
           "a.xx--example TXT below"]
# The delegation gives a server the name a.b.c, so that pdt-master asks about it.
DEEP = "a.b.c"
AT_DEPTH = ["x.c TXT x", "x.a.b.c TXT x", "*.c A 192.0.2.1", "*.b.c A 192.0.2.1", "a.b.c CNAME ns1",
            "a.b.c CNAME elsewhere.", "a.b.c CNAME x.c", "*.c CNAME ns1",
            "b.c DNAME d\na.d A 192.0.2.1", "b.c NS ns.b.c\nns.b.c A {child}"]
QUESTIONS = ["@ SOA", "@ NS", "@ DNSKEY", "@ TXT", "ns1 A", "nic DS",
             *[f"{DEEP} A", f"{DEEP} AAAA", "xx--example SOA", "nic SOA"] * 2]


def unsigned_zone(origin, records=""):
    return dns.zone.from_text(f"$TTL 60\n@ SOA a b 1 2 3 4 5\n@ NS ns\n{records}", origin,
                              relativize=False)


ELSEWHERE = unsigned_zone("elsewhere.", "@ A 192.0.2.2")


class Subject:
    """A zone on `server`, whose children are on `child_server`."""

    def __init__(self, number, chance, server, child_server):
        name, (stage, chain) = f"d{number}.", KINDS[number % len(KINDS)]
        records = [chance.choice(AT_APEX), chance.choice(AT_DEPTH)]
        self.signs_nic, self.is_verbose = chance.random() < 0.6, chance.random() < 0.5
        self.description = f"{stage}, {chain}, {records}"
        self.keys = STAGES[stage]
        self.child_address = child_server.addresses[0]
        self.origin = dns.name.from_text(name)
        self.zone = Zone(name, [server], nic_servers=[child_server], keys=self.keys.signing,
                         nsec3=CHAINS[chain], ds=[key.ds(name) for key in self.keys.anchors],
                         records="\n".join(records).format(child=self.child_address),
                         before_signing=self._edit)
        self._responses = {}

    def _edit(self, zone):
        keys = zone.find_rdataset("@", "DNSKEY")
        for key in self.keys.published or []:
            keys.add(key.dnskey)
        for key in self.keys.signing:
            if key not in (self.keys.published or [key]):
                keys.remove(key.dnskey)
        if not self.signs_nic:
            remove("nic", "DS")(zone)

    @cached_property
    def children(self):
        return [self.zone.nic.variant(signed=self.signs_nic).data,
                unsigned_zone(f"b.c.{self.origin}", f"a A 192.0.2.1\nns A {self.child_address}")]

    def delegation(self):
        (addresses,) = self.zone.nameservers.values()
        return self.zone.variant(nameservers={f"{name}.{self.origin}": addresses
                                              for name in ("ns1", DEEP)}).delegation()

    def sound_response(self, name, rdtype):
        """Shared, and so not to be changed."""
        if (name, rdtype) not in self._responses:
            self._responses[name, rdtype] = self.respond(
                dns.message.make_query(name, rdtype, want_dnssec=True))
        return self._responses[name, rdtype]

    def respond(self, query):
        response = respond(query, [self.zone.data])
        if (self.is_verbose and response.answer and not response.authority
                and response.answer[0].rdtype not in (dns.rdatatype.NS, dns.rdatatype.DNSKEY)):
            response.authority = signed(self.zone.data, self.origin, "NS")
        return response

"""Stands in for the master's resolver, on a loopback address of the lab."""

import dns.message
import dns.name
import dns.rcode
import dns.rdatatype
import dns.rrset

from .loopback import fresh_address, serve_udp


class Resolver:
    """Knows the records that it is told. Any other name does not exist."""

    def __init__(self):
        self.address = fresh_address(4)
        self.names = {}  # To their RRsets by type.
        self.faults = {}  # Names to "SERVFAIL" or "SILENT".
        self.dead = False
        self.script = None  # In place of all that: fills in an empty response.
        self.asked = []
        serve_udp([self.address], lambda _, wire: self._respond(dns.message.from_wire(wire)))

    def learn(self, rrset):
        known = self.names.setdefault(rrset.name, {})
        known.setdefault(rrset.rdtype, rrset.copy()).union_update(rrset)

    def learn_text(self, text):
        """Each line is "NAME TYPE RDATA", "NAME SERVFAIL" or "NAME SILENT"."""
        for name, rdtype, *rdata in (line.split(maxsplit=2) for line in text.splitlines()):
            if not rdata:
                self.faults[dns.name.from_text(name)] = rdtype
            else:
                self.learn(dns.rrset.from_text(dns.name.from_text(name), 60, "IN", rdtype, *rdata))

    def _respond(self, query):
        response = dns.message.make_response(query, recursion_available=True)
        name, rdtype = query.question[0].name, query.question[0].rdtype
        self.asked.append((str(name), dns.rdatatype.to_text(rdtype)))
        if self.script:
            return self.script(response).to_wire()
        while (alias := self.names.get(name, {}).get(dns.rdatatype.CNAME)) and (
                alias not in response.answer):
            response.answer.append(alias)
            name = alias[0].target
        if self.dead or self.faults.get(name) == "SILENT":
            return None
        if name in self.faults:
            response.set_rcode(dns.rcode.SERVFAIL)
        elif name not in self.names:
            response.set_rcode(dns.rcode.NXDOMAIN)
        elif rdtype in self.names[name]:
            response.answer.append(self.names[name][rdtype])
        return response.to_wire()

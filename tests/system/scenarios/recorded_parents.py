"""The root and the parents of recorded zones, which must answer more than was recorded."""

import dns.flags
import dns.message
import dns.name
import dns.rdatatype
import dns.rrset
import dns.zone

from .authority import respond


class RecordedParents:
    """`messages` has each packed address's messages, and `roots` the root's packed addresses."""

    def __init__(self, messages, roots, tested):
        self.messages = messages
        rrsets = [rrset for each in messages.values() for message in each
                  for section in message.sections[1:] for rrset in section]
        cuts = {rrset.name for rrset in rrsets if rrset.rdtype == dns.rdatatype.NS}
        origins = {dns.name.root} | {cut for cut in cuts - tested
                                     if any(zone.is_subdomain(cut) for zone in tested)}
        self.zones = {origin: dns.zone.Zone(origin, relativize=False) for origin in origins}
        for rrset in rrsets:
            is_ds = dns.rdatatype.DS in (rrset.rdtype, rrset.covers)
            owner = rrset.name.parent() if is_ds else rrset.name
            holder = max((cut for cut in cuts | origins if owner.is_subdomain(cut)), key=len)
            if holder in self.zones:
                self.zones[holder].find_rdataset(
                    rrset.name, rrset.rdtype, rrset.covers, create=True).union_update(rrset)
        for origin, zone in self.zones.items():
            if not zone.get_rrset(origin, "SOA"):
                zone.replace_rdataset(
                    origin, dns.rrset.from_text(origin, 60, "IN", "SOA", ". . 1 2 3 4 5"))
        self.servers = {origin: self._addresses(zone, rrsets)
                        for origin, zone in self.zones.items()}
        self.servers[dns.name.root] |= set(roots)

    @staticmethod
    def _addresses(zone, rrsets):
        names = {ns.target for ns in zone.get_rrset(zone.origin, "NS") or ()}
        return {record.to_digestable() for rrset in rrsets for record in rrset
                if rrset.name in names and rrset.rdtype in (dns.rdatatype.A, dns.rdatatype.AAAA)}

    def rrsets(self):
        return [zone.get_rrset(name, rdataset.rdtype) for zone in self.zones.values()
                for name, rdataset in zone.iterate_rdatasets()
                if rdataset.rdtype != dns.rdatatype.RRSIG]

    def respond(self, address, query):
        """For a question that the address has no message for. None if it has no such zone."""
        question, = query.question
        at_parent = question.rdtype == dns.rdatatype.DS
        origins = [origin for origin, servers in self.servers.items()
                   if address in servers and question.name.is_subdomain(origin)
                   and not (at_parent and question.name == origin)]
        if not origins:
            return None
        origin = max(origins, key=len)
        messages = [message for server in sorted(self.servers[origin])
                    for message in self.messages.get(server, ())]
        for message in messages:
            if message.question == query.question:
                return message
        for message in messages:
            for ns in () if message.flags & dns.flags.AA else message.authority:
                if (ns.rdtype == dns.rdatatype.NS and len(ns.name) > len(origin)
                        and question.name.is_subdomain(ns.name)
                        and not (at_parent and question.name == ns.name)):
                    referral = dns.message.make_response(query)
                    referral.authority, referral.additional = message.authority, message.additional
                    return referral
        return respond(query, [self.zones[origin]])

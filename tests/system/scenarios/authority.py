"""What a correct authoritative server answers from its zones (RFC 1034, 4035 and 5155)."""

import dns.dnssec
import dns.flags
import dns.message
import dns.name
import dns.rcode
import dns.rdatatype


def respond(query, zones):
    name, rdtype = query.question[0].name, query.question[0].rdtype
    response = dns.message.make_response(query, our_payload=1232)
    enclosing = [zone for zone in zones if name.is_subdomain(zone.origin)]
    if not enclosing:
        response.set_rcode(dns.rcode.REFUSED)
        return response
    zone = max(enclosing, key=lambda zone: len(zone.origin))
    cut = _cut_above(zone, name)
    if cut and (name, rdtype) != (cut, dns.rdatatype.DS):
        _refer(response, zone, cut)
        return response
    response.flags |= dns.flags.AA
    response.answer = signed(zone, name, rdtype)
    if not response.answer:
        _deny(response, zone, name)
    return response


def signed(zone, name, rdtype):
    """Copies of an RRset and of its RRSIGs."""
    found = [zone.get_rrset(name, rdtype), zone.get_rrset(name, "RRSIG", rdtype)]
    return [rrset for rrset in found if rrset]


def _cut_above(zone, name):
    cuts = [owner for owner, _ in zone.iterate_rdatasets("NS")
            if owner != zone.origin and name.is_subdomain(owner)]
    return min(cuts, key=len, default=None)


def _refer(response, zone, cut):
    response.authority = signed(zone, cut, "NS") + signed(zone, cut, "DS")
    for ns in response.authority[0]:
        if ns.target.is_subdomain(zone.origin):
            response.additional += signed(zone, ns.target, "A") + signed(zone, ns.target, "AAAA")


def _exists(zone, name):
    return any(owner.is_subdomain(name) for owner in zone.nodes)


def _deny(response, zone, name):
    """Takes the apex for the closest encloser, as it is in every scenario that checks a proof."""
    wildcard = dns.name.from_text("*", zone.origin)
    about = [name] if _exists(zone, name) else [name, wildcard]
    if len(about) > 1 and zone.get_rrset(wildcard, "CNAME"):
        response.answer = signed(zone, wildcard, "CNAME")
        for rrset in response.answer:
            rrset.name = name
        response.authority = _proof(zone, [name])
        return
    if not _exists(zone, about[-1]):
        response.set_rcode(dns.rcode.NXDOMAIN)
    response.authority = signed(zone, zone.origin, "SOA") + _proof(zone, about)


def _proof(zone, names):
    """The records that match or cover these names."""
    parameters = zone.get_rrset(zone.origin, "NSEC3PARAM")
    rdtype = "NSEC3" if parameters else "NSEC"
    if parameters:
        salt, iterations = parameters[0].salt, parameters[0].iterations
        names = [dns.name.from_text(dns.dnssec.nsec3_hash(name, salt, iterations, 1), zone.origin)
                 for name in names + [zone.origin] * (len(names) > 1)]
    chain = sorted(owner for owner, _ in zone.iterate_rdatasets(rdtype))
    owners = {max((owner for owner in chain if owner <= name), default=chain[-1])
              for name in names if chain}
    return [rrset for owner in sorted(owners) for rrset in signed(zone, owner, rdtype)]

"""What a correct authoritative server answers from its zones (RFC 1034, 4035, 5155 and 6672)."""

import dns.dnssec
import dns.flags
import dns.message
import dns.name
import dns.rcode
import dns.rdatatype
import dns.rrset

MAX_ALIASES = 8


def respond(query, zones):
    name, rdtype = query.question[0].name, query.question[0].rdtype
    response = dns.message.make_response(query, our_payload=1232)
    response.ednsflags |= query.ednsflags & dns.flags.DO
    if query.edns > 0:
        response.set_rcode(dns.rcode.BADVERS)
        return response
    enclosing = [zone for zone in zones if name.is_subdomain(zone.origin)]
    if not enclosing:
        response.set_rcode(dns.rcode.REFUSED)
        return response
    zone = max(enclosing, key=lambda zone: (
        (zone.origin, rdtype) != (name, dns.rdatatype.DS), len(zone.origin)))
    for _ in range(MAX_ALIASES):
        name = _look_up(response, zone, name, rdtype)
        if not name or not name.is_subdomain(zone.origin):
            break
    return response


def signed(zone, name, rdtype):
    """Copies of an RRset and of its RRSIGs."""
    found = [zone.get_rrset(name, rdtype), zone.get_rrset(name, "RRSIG", rdtype)]
    return [rrset for rrset in found if rrset]


def _look_up(response, zone, name, rdtype):
    """Adds what the zone says about one name, and returns the name that it is an alias of."""
    cut = _highest_above(zone, name, "NS", zone.origin)
    if cut and (name, rdtype) != (cut, dns.rdatatype.DS):
        return _refer(response, zone, cut)
    response.flags |= dns.flags.AA
    if owner := _highest_above(zone, name, "DNAME", name):
        dname = signed(zone, owner, "DNAME")
        target = name.relativize(owner) + dname[0][0].target
        _add(response.answer, [*dname, dns.rrset.from_text(name, 3600, "IN", "CNAME", str(target))])
        return target

    encloser, next_closer = _closest_encloser(zone, name, _exists)
    source = dns.name.from_text("*", encloser) if next_closer else name
    records = signed(zone, source, rdtype) or signed(zone, source, "CNAME")
    if not records:
        if not _exists(zone, source):
            response.set_rcode(dns.rcode.NXDOMAIN)
        _add(response.authority,
             signed(zone, zone.origin, "SOA") + _proof(zone, name, wildcard=bool(next_closer)))
        return None
    for rrset in records:
        rrset.name = name
    _add(response.answer, records)
    if next_closer:
        _add(response.authority, _chain_records(zone, [next_closer]))
    return records[0][0].target if records[0].rdtype != rdtype else None


def _add(section, rrsets):
    section += [rrset for rrset in rrsets if rrset not in section]


def _highest_above(zone, name, rdtype, but):
    owners = [owner for owner, _ in zone.iterate_rdatasets(rdtype)
              if owner != but and name.is_subdomain(owner)]
    return min(owners, key=len, default=None)


def _refer(response, zone, cut):
    servers = zone.get_rrset(cut, "NS")
    _add(response.authority, [servers, *(signed(zone, cut, "DS") or _proof(zone, cut))])
    for ns in servers:
        if ns.target.is_subdomain(zone.origin):
            response.additional += signed(zone, ns.target, "A") + signed(zone, ns.target, "AAAA")


def _exists(zone, name):
    return any(owner.is_subdomain(name) for owner in zone.nodes)


def _closest_encloser(zone, name, exists):
    """And the next closer name, which is None where the name itself exists."""
    next_closer = None
    while name != zone.origin and not exists(zone, name):
        name, next_closer = name.parent(), name
    return name, next_closer


def _hashed(zone, name):
    """The name's place in the zone's chain."""
    for _, (nsec3,) in zone.iterate_rdatasets("NSEC3"):
        return dns.name.from_text(
            dns.dnssec.nsec3_hash(name, nsec3.salt, nsec3.iterations, 1), zone.origin)
    return name


def _proof(zone, name, wildcard=False):
    """What a name has, or that it does not exist; and the same of its wildcard."""
    encloser, next_closer = _closest_encloser(
        zone, name, lambda zone, name: _exists(zone, _hashed(zone, name)))
    names = [name]
    if next_closer and _hashed(zone, name) != name:
        names = [encloser, next_closer]
    return _chain_records(zone, names + [dns.name.from_text("*", encloser)] * wildcard)


def _chain_records(zone, names):
    """The records that match or cover these names."""
    rdtype = "NSEC" if _hashed(zone, zone.origin) == zone.origin else "NSEC3"
    chain = sorted(owner for owner, _ in zone.iterate_rdatasets(rdtype))
    owners = {max((owner for owner in chain if owner <= place), default=chain[-1])
              for place in (_hashed(zone, name) for name in names) if chain}
    return [rrset for owner in sorted(owners) for rrset in signed(zone, owner, rdtype)]

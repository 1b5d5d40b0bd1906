"""A parent zone whose delegations change while they are watched, and that is its own resolver."""

from typing import Callable, Sequence

import dns.flags
import dns.message
import dns.rcode
import dns.rrset

from .network import Host, family
from .responder import Query, Responder
from .zone import Zone

# The zone whose NS, glue and DS are to be given in answer to a query, or None to refuse it.
Delegation = Callable[[Query], Zone | None]


class Parent:
    """Serves `name`, unsigned. `children` may be changed at any time."""

    def __init__(self, host: Host, name: str, ttl: int) -> None:
        self.name = name
        self.ttl = ttl
        self.children: dict[str, Delegation] = {}
        self.ds_ttls: dict[str, int] = {}  # For the children that need another.
        self.addresses = Responder(host, script=self._wire).addresses

    def _wire(self, query: Query) -> bytes:
        """Unshuffled, so that the same delegation is the same bytes."""
        return self._answer(query).to_wire(want_shuffle=False)  # type: ignore[arg-type]

    def _records(self, owner: str, rdtype: str, texts: Sequence[str]) -> list[dns.rrset.RRset]:
        return [dns.rrset.from_text_list(owner, self.ttl, "IN", rdtype, texts)] if texts else []

    def _glue(self, name: str, addresses: Sequence[str], rdtype: str) -> list[dns.rrset.RRset]:
        return self._records(name, rdtype, [address for address in addresses
                                            if (family(address) == 6) == (rdtype == "AAAA")])

    def _answer(self, query: Query) -> dns.message.Message:
        response = query.response()
        server = f"ns.{self.name}"
        if query.name in self.children:
            if not (zone := self.children[query.name](query)):
                response.set_rcode(dns.rcode.REFUSED)
                return response
            if query.type != "DS":
                return self._refer(response, zone)
            response.answer = self._records(zone.name, "DS", zone.ds or [])
            for rrset in response.answer:
                rrset.ttl = self.ds_ttls.get(zone.name, self.ttl)
        elif (query.name, query.type) == (self.name, "NS"):
            response.answer = self._records(self.name, "NS", [server])
        elif query.name == server and query.type in ("A", "AAAA"):
            response.answer = self._glue(server, self.addresses, query.type)
        else:
            response.set_rcode(dns.rcode.NXDOMAIN)
        if not response.answer:
            response.authority = self._records(self.name, "SOA", [f". . 1 1 1 1 {self.ttl}"])
        return response

    def _refer(self, response: dns.message.Message, zone: Zone) -> dns.message.Message:
        response.flags &= ~dns.flags.AA
        response.authority = self._records(zone.name, "NS", list(zone.nameservers))
        response.additional = [rrset for name, addresses in zone.nameservers.items()
                               for rdtype in ("A", "AAAA")
                               for rrset in self._glue(name, addresses, rdtype)]
        return response

"""RST's own cases, and the lifetimes that it only warns of, with the fault at one site."""

from functools import partial

from lab import Nsec3
from lab.edits import remove

from .keys import ZSK, rsa_key
from .language import DAY, NOW, add, alter, error, publish, serve, sign, warning
from .shapes import at_site

CASES = "rst,DNSSEC04"
IDNA = "dns-zz-idna2008-compliance"
site = partial(at_site, options=("--suite", "rst"))

SCENARIOS = [
    site("an old algorithm", "@ DNSKEY", serve(records=publish(rsa_key(5))), only="dnssec-91",
         expect=[error("DNSSEC_INVALID_SIGNING_ALGORITHM", algorithm=5)]),
    site("iterations and a salt", "@ NSEC3PARAM", serve(nsec3=Nsec3(1, "ab")), only="dnssec-93",
         zone={"nsec3": Nsec3()}, expect=[error("DNSSEC_NSEC3_ITERATIONS_IS_NOT_ZERO"),
                                          error("DNSSEC_NSEC3_SALT_IS_NOT_EMPTY")]),
    site("bad names in the SOA", "@ SOA", alter("SOA", mname="a_b.test.", rname="ab--c.test."),
         only=IDNA,
         expect=[error("DNS_IDNA2008_INVALID_MNAME"), error("DNS_IDNA2008_INVALID_RNAME")]),
    site("a bad NS name", "@ NS", add("answer", "@ NS ns--1.test."), only=IDNA,
         expect=[error("DNS_IDNA2008_INVALID_NS_NSDNAME")]),
    site("no DS for nic", "nic DS", serve(before_signing=remove("nic", "DS")),
         only="dns-zz-consistency",
         expect=[error("DNS_CONSISTENCY_NIC_MISSING"), error("DNS_INCONSISTENT_RESPONSES")]),
    site("an expired RRSIG", "@ SOA", sign("SOA", ZSK, inception=NOW - 2 * DAY,
                                           expiration=NOW - DAY),
         only="DNSSEC04", expect=[error("RRSIG_EXPIRED")]),
    site("an RRSIG for a year", "@ SOA", sign("SOA", ZSK, expiration=NOW + 365 * DAY),
         only="DNSSEC04", expect=[warning("REMAINING_LONG"), warning("DURATION_LONG")]),
]

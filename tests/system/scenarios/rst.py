"""The cases of ICANN's Registry System Testing v2."""

from lab import Nsec3
from lab.edits import remove

from .keys import ZSK, rsa_key
from .language import (EVERYWHERE, FAULTY, NOW, Scenario, add, alter, drop, ds_of, error, flags,
                       notice, publish, rcode, refuse, reply, result, serve, sign, ttl, twice,
                       warning, when, without)

CONSISTENCY, IDNA = "dns-zz-consistency", "dns-zz-idna2008-compliance"
QUESTIONS = ["@ SOA", "@ NS", "@ DNSKEY", "@ NSEC3PARAM", "@ TXT", "ns1 A", "ns2 AAAA", "nic NS",
             "nic DS"]
LATE, DIFFERS = "DNS_CONSISTENCY_QUERY_FAILED", "DNS_INCONSISTENT_RESPONSES"


def scenario(title, faults=(), expect=(), zone=None, **more):
    """With NSEC3, so that no case is skipped."""
    return Scenario(title, faults, expect, zone={"nsec3": Nsec3(), **(zone or {})}, **more)


def truncated(rtt_us, attempts):
    return [when("@ DNSKEY", result(rtt_us=rtt_us, attempts=attempts, truncated=True, tcp=True),
                 **FAULTY, tcp=False)]


CASES = "rst"
SCENARIOS = [
    scenario("a zone that is ready", exact=True, report={"verdict": "pass"}),
    scenario("1 s over UDP and 3 s over TCP", [when("", result(rtt_us=1_000_000), tcp=False),
                                               when("", result(rtt_us=3_000_000), tcp=True)]),
    *(scenario(f"longer over {transport}", [when("@ TXT", result(rtt_us=rtt), **FAULTY, tcp=tcp)],
               [error(LATE, **FAULTY, transport=transport)])
      for transport, tcp, rtt in (("udp", False, 1_000_001), ("tcp", True, 3_000_001))),
    scenario("a truncated query has the time of both transports", truncated(4_000_000, 2)),
    scenario("a truncated query takes longer", truncated(4_000_001, 2),
             [error(LATE, **FAULTY, transport="tcp", every=True)]),
    scenario("the truncated response comes after the second datagram", truncated(1_100_000, 3),
             [error(LATE, **FAULTY, transport="udp", reason="took over 1 s", every=True)]),
    scenario("a server that truncates at once needs two connections",
             [*truncated(1_100_000, 3), when("@ DNSKEY", result(attempts=2), tcp=True)]),
    scenario("one lost query", [when("@ SOA", drop, server="ns1.v4", nodes=["n01"], tcp=False)],
             [error(LATE, "ns1.v4", ["n01"])]),
    *(scenario(f"{question} is compared",
               [when(question, add("additional", "a TXT b"), **FAULTY, tcp=True)],
               [error(DIFFERS, **FAULTY, section="additional", extra='a.{zone} TXT "b"')])
      for question in QUESTIONS),
    scenario("another RCODE", [when("@ TXT", rcode("NXDOMAIN"), **FAULTY)],
             [error(DIFFERS, **FAULTY, section="rcode", missing="NOERROR", extra="NXDOMAIN")]),
    scenario("another answer", [when("ns1 A", alter("A", address="192.0.2.1"), **FAULTY)],
             [error(DIFFERS, **FAULTY, section="answer", missing="ns1.{zone} A {ns1.v4}",
                    extra="ns1.{zone} A 192.0.2.1")]),
    scenario("another authority section", [when("nic NS", without("DS"), **FAULTY)],
             [error(DIFFERS, **FAULTY, section="authority", extra="none")]),
    scenario("a record in another section",
             [when("@ SOA", add("authority", "a TXT b")),
              when("@ SOA", without("TXT"), add("additional", "a TXT b"), **FAULTY)],
             [error(DIFFERS, **FAULTY, section=name) for name in ("authority", "additional")]),
    scenario("many records differ",
             [when("@ TXT", add("answer", "\n".join(f"@ TXT {n}" for n in range(9))), **FAULTY)],
             [error(DIFFERS, extra=", ".join(f'{{zone}} TXT "{n}"' for n in range(6))
                    + " and 3 more")]),
    scenario("another SOA timer", [when("@ SOA", alter("SOA", minimum=1), **FAULTY)],
             [error(DIFFERS, **FAULTY)]),
    scenario("only the serial, flags and repeats differ", exact=True,
             faults=[when("", alter("SOA", serial=1), flags("AA RA"), twice("NS"), **FAULTY)]),
    scenario("only RRSIGs differ", [when("", serve(expiration=NOW + 10**6), **FAULTY)],
             [warning("DNS_INCONSISTENT_RRSIGS", **FAULTY, section="answer")]),
    scenario("an RRSIG is missing", [when("@ NS", sign("NS"), **FAULTY)],
             [error(DIFFERS, **FAULTY, missing=f"{{zone}} RRSIG NS by key {ZSK.tag}")]),
    scenario("most servers send no RRSIGs",
             [when("", without("RRSIG"), server="ns1 ns2.v4")],
             [error(DIFFERS, "ns1 ns2.v4", every=True)]),
    scenario("no nic delegation",
             zone={"before_signing": lambda zone: zone.delete_node("nic")},
             expect=[error("DNS_CONSISTENCY_NIC_MISSING", **EVERYWHERE, type=rdtype)
                     for rdtype in ("NS", "DS")]),
    scenario("an unsigned nic delegation", zone={"before_signing": remove("nic", "DS")},
             expect=[error("DNS_CONSISTENCY_NIC_MISSING", type="DS", every=True)]),
    scenario("only a TTL differs", [when("", ttl("NS", 1), **FAULTY)],
             [notice("DNS_INCONSISTENT_TTLS", **FAULTY)]),
    *(scenario(f"{transport} is claimed", delegation={"claims": {f"supports{transport}": True}},
               expect=[warning("DNS_CONSISTENCY_TRANSPORT_NOT_TESTED", transport=transport,
                               every=True)], only=CONSISTENCY)
      for transport in ("DoT", "DoH", "DoQ")),
    scenario("DoT is disclaimed", delegation={"claims": {"supportsDoT": False}}, only=CONSISTENCY),
    scenario("RST gets no answer", [when("", drop)],
             [error(LATE), error("DNS_IDNA2008_QUERY_FAILED"), error("DNSSEC_DNS_QUERY_ERROR")]),

    *(scenario(f"the label {label} is good", [when("", alter("SOA", mname=f"{label}.test."))])
      for label in ("a-b", "0", "a--b", "XN--P1AI", "xn--strae-oqa", "xn--mgbh0fb",
                    "xn--1-ymc", "xn--mgb0j", "xn--ngb0f", "xn--1-0mc9i", "xn--x--9tb")),
    *(scenario(f"the label {label} is bad", [when("", alter("SOA", mname=f"a.{label}.test."))],
               [error("DNS_IDNA2008_INVALID_MNAME", **EVERYWHERE)])
      for label in ("a_b", "-a", "a-", "ab--c", "xn--", "xn--a", "xn--abc-", "xn--ls8h", "xn--zz",
                    "xn--a-xbb", "xn--7ba", "xn--1-ymc9o", "xn--mgb81b2016d", r"\195\165",
                    "xn----0mc9i", "xn--jqa84ps6a")),
    scenario("a label with a character that Unicode has yet to assign",
             [when("", alter("SOA", mname="xn--zva.test."))],
             [warning("DNS_IDNA2008_LABEL_UNJUDGED", label="xn--zva")]),
    scenario("a dot in the RNAME's mailbox", [when("", alter("SOA", rname=r"a\.b.test."))],
             [error("DNS_IDNA2008_INVALID_RNAME")]),
    scenario("a bad NS name", zone={"records": "@ NS ns--1.test."},
             expect=[error("DNS_IDNA2008_INVALID_NS_NSDNAME", label="ns--1")]),
    *(scenario(f"the SOA is {what}", [when("@ SOA", action, **FAULTY)],
               [error("DNS_IDNA2008_QUERY_FAILED", **FAULTY)], only=IDNA)
      for what, action in (("refused", refuse), ("absent", without("SOA")))),

    scenario("algorithm 8", zone={"keys": [rsa_key(8)]}),
    scenario("algorithm 7", zone={"keys": [rsa_key(7)]},
             expect=[error("DNSSEC_INVALID_SIGNING_ALGORITHM", algorithm=7)]),
    scenario("a published key of algorithm 5", zone={"records": publish(rsa_key(5))},
             expect=[error("DNSSEC_INVALID_SIGNING_ALGORITHM", algorithm=5)]),
    scenario("no key to judge", zone={"signed": False}, expect=[error("DNSSEC_DNS_QUERY_ERROR")],
             outcomes={"dnssec-93": "skipped"}),
    scenario("a SHA-1 DS beside a good one", delegation={"ds": [ds_of(ZSK), ds_of(ZSK, "SHA1")]},
             expect=[error("DNSSEC_INVALID_DIGEST_ALGORITHM", digest_type=1)]),
    *(scenario(f"a GOST DS: algorithm {algorithm}, digest type {digest}",
               delegation={"ds": [ds_of(ZSK), f"1 {algorithm} {digest} {'ab' * 32}"]},
               expect=[error("DNSSEC_INVALID_DIGEST_ALGORITHM", name="GOST", every=True)])
      for algorithm, digest in ((13, 3), (13, 12), (12, 2))),
    scenario("a SHA-384 DS", delegation={"ds": [ds_of(ZSK, "SHA384")]}),
    scenario("no DS to judge", delegation={"ds": []}, outcomes={"dnssec-92": "skipped"}),
    scenario("no NSEC3 to judge", zone={"nsec3": None}, outcomes={"dnssec-93": "skipped"}),
    scenario("one iteration", zone={"nsec3": Nsec3(1)},
             expect=[error("DNSSEC_NSEC3_ITERATIONS_IS_NOT_ZERO")]),
    scenario("ten iterations, and no NSEC3PARAM",
             zone={"nsec3": Nsec3(10), "after_signing": lambda zone: [
                 remove("@", *types)(zone) for types in (["NSEC3PARAM"], ["RRSIG", "NSEC3PARAM"])]},
             expect=[error("DNSSEC_NSEC3_ITERATIONS_IS_NOT_ZERO", iterations=10, type="NSEC3")]),
    *(scenario(f"the NSEC3PARAM is denied with {what}", [when("@ NSEC3PARAM", *actions, **FAULTY)],
               [error("DNSSEC_NSEC3_NOT_SHOWN", **FAULTY)], only="dnssec-93")
      for what, *actions in (("nothing", reply("NOERROR", "AA")),
                             ("a signed SOA alone", serve(nsec3=None), without("NSEC")))),
    scenario("a salt", zone={"nsec3": Nsec3(0, "00")},
             expect=[error("DNSSEC_NSEC3_SALT_IS_NOT_EMPTY")]),
    scenario("the NSEC3PARAM query fails", [when("@ NSEC3PARAM", refuse, **FAULTY)],
             [error("DNSSEC_DNS_QUERY_ERROR", **FAULTY)], only="dnssec-93"),
]

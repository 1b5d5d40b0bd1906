"""Zonemaster's cases about the servers' addresses. Public ones are only ever the stand-in's."""

from .language import FAULTY, NODES, SITE, Scenario, add, drop, error, info, notice, warning, when

BOTH = ("ns1", "ns2")
NO_GLUE = {"ns": {"ns1": "", "ns2": ""}}


def public(number):
    return {name: (f"11.0.{number}.{index}", f"2a00:{number}::{index}")
            for index, name in enumerate(BOTH, 1)}


def classes(number, level, tag, *addresses):
    """The zone adds these to ns1, whose glue is public."""
    records = "".join(f"ns1 {'AAAA' if ':' in each else 'A'} {each}\n" for each in addresses)
    listed = ";".join(sorted(f"ns1.{{zone}}/{each}" for each in addresses))
    return Scenario(f"the addresses of {tag}", addresses=public(number), only="ADDRESS01",
                    zone={"records": records}, expect=[level(tag, ns_list=listed)])


ADDRESS01 = [
    Scenario("public addresses", addresses=public(1), only="ADDRESS01", exact=True,
             expect=[info("A01_GLOBALLY_REACHABLE_ADDR")]),
    Scenario("the lab's addresses", only="ADDRESS01", exact=True, expect=[
        error("A01_ADDR_NOT_GLOBALLY_REACHABLE", ns_list="ns1.{zone}/{ns1.v4};ns2.{zone}/{ns2.v4}"),
        error("A01_DOCUMENTATION_ADDR"), error("A01_NO_GLOBALLY_REACHABLE_ADDR")]),
    classes(2, error, "A01_DOCUMENTATION_ADDR", "192.0.2.255", "198.51.100.0", "203.0.113.9",
            "2001:db8:ffff:ffff::1", "3fff:fff::1"),
    classes(3, error, "A01_LOCAL_USE_ADDR", "10.0.0.0", "100.127.255.255", "127.9.9.9",
            "169.254.0.1", "172.31.255.255", "192.168.0.1", "::1", "fdff::1", "febf::1"),
    classes(4, error, "A01_ADDR_NOT_GLOBALLY_REACHABLE", "0.1.2.3", "192.0.0.8", "192.88.99.1",
            "198.19.255.255", "240.0.0.1", "64:ff9b:1::1", "100::1", "2001::1", "2001:10::1",
            "2002::1", "5f00::1"),
    classes(5, info, "A01_GLOBALLY_REACHABLE_ADDR", "100.128.0.0", "172.32.0.0", "192.0.0.9",
            "192.31.196.1", "198.20.0.0", "64:ff9b::1", "2001:1::1", "2001:3::1", "2001:30::1",
            "2001:200::1", "3fff:1000::1"),
    *(Scenario(f"one site gives {address}", addresses=public(number), only="ADDRESS01",
               faults=[when("ns1 A", add("answer", f"ns1 A {address}"), **FAULTY)],
               expect=[error(tag, **FAULTY, ns_list=f"ns1.{{zone}}/{address}")])
      for number, address, tag in ((6, "10.0.0.1", "A01_LOCAL_USE_ADDR"),
                                   (7, "192.0.2.1", "A01_DOCUMENTATION_ADDR"),
                                   (8, "240.0.0.2", "A01_ADDR_NOT_GLOBALLY_REACHABLE"))),
    Scenario("names inside the zone have no glue", delegation=NO_GLUE,
             resolver={"ns1.{zone}": "ns1"}, expect=[error("A01_NO_NAME_SERVERS_FOUND")],
             outcomes=dict.fromkeys(["ADDRESS02", "ADDRESS03", "CONNECTIVITY03"], "skipped")),
    Scenario("no server's name exists", delegation={"ns": {"absent.test.": ""}},
             only="ADDRESS01", expect=[error("A01_NO_NAME_SERVERS_FOUND")]),
    Scenario("the resolver fails for every server", delegation={"ns": {"a.broken.": ""}},
             outside="a.broken SERVFAIL", exact=True,
             expect=[warning("LOOKUP_FAILED", domain="a.broken.", every=True)]),
]

PTRS = "".join(f"{{{name}.reversed4}}.in-addr.arpa PTR {name}.{{zone}}\n"
               f"{{{name}.reversed6}}.ip6.arpa PTR {name}.{{zone}}\n" for name in BOTH)
FIRST_PTR, OTHER_PTRS = PTRS.split("\n", 1)
FIRST = FIRST_PTR.split()[0]
ALL_HAVE, ALL_MATCH = info("NAMESERVERS_IP_WITH_REVERSE"), info("NAMESERVER_IP_PTR_MATCH")
WITHOUT = warning("NAMESERVER_IP_WITHOUT_REVERSE", nsname="ns1.{zone}", ns_ip="{ns1.v4}",
                  every=True)


def reverse(title, first, *expect, only="ADDRESS02 ADDRESS03", **more):
    return Scenario(title, expect=expect, outside=OTHER_PTRS + first, only=only, exact=True, **more)


REVERSE = [
    reverse("every address has its PTR", FIRST_PTR, ALL_HAVE, ALL_MATCH),
    reverse("one of two PTRs matches", f"{FIRST_PTR}\n{FIRST} PTR a.test.", ALL_HAVE, ALL_MATCH),
    reverse("the PTR is behind an alias", f"{FIRST} CNAME p.test.\np.test PTR NS1.{{zone}}",
            ALL_HAVE, ALL_MATCH),
    reverse("the PTR is behind an alias into the zone", f"{FIRST} CNAME p.{{zone}}", ALL_HAVE,
            ALL_MATCH, zone={"records": "p PTR ns1"}),
    reverse("a few nodes lose a PTR in the zone", f"{FIRST} CNAME p.{{zone}}", ALL_HAVE, ALL_MATCH,
            zone={"records": "p PTR ns1"}, faults=[when("p PTR", drop, nodes=NODES[:3])]),
    reverse("the PTR is delegated as in RFC 2317",
            f"{FIRST} CNAME 1.0/25.{FIRST}.\n1.0/25.{FIRST} PTR ns1.{{zone}}", ALL_HAVE, ALL_MATCH),
    reverse("the PTR has another name", f"{FIRST} PTR a.test.", ALL_HAVE,
            notice("NAMESERVER_IP_PTR_MISMATCH", ns_ip="{ns1.v4}", names="a.test.", every=True)),
    *(reverse(f"the reverse name {what}", first, WITHOUT) for what, first in (
        ("does not exist", ""), ("has no PTR", f"{FIRST} TXT a"),
        ("is a dangling alias", f"{FIRST} CNAME nowhere.test."),
        ("is an alias for itself", f"{FIRST} CNAME {FIRST}."))),
    reverse("the resolver fails for a PTR", f"{FIRST} SERVFAIL",
            warning("NO_RESPONSE_PTR_QUERY", domain=f"{FIRST}.", every=True)),
    reverse("one site gives an address with another name",
            f"{FIRST_PTR}\n{{extra.reversed4}}.in-addr.arpa PTR a.test.", ALL_HAVE,
            notice("NAMESERVER_IP_PTR_MISMATCH", **FAULTY, ns_ip="{extra.v4}", every=True),
            faults=[when("ns1 A", add("answer", "ns1 A {extra.v4}"), **FAULTY)]),
    reverse("one site gives an address without a PTR", FIRST_PTR,
            warning("NAMESERVER_IP_WITHOUT_REVERSE", **FAULTY, ns_ip="{extra.v4}", every=True),
            faults=[when("ns1 A", add("answer", "ns1 A {extra.v4}"), **FAULTY)]),
    reverse("only the delegation has the address without a PTR", FIRST_PTR, ALL_MATCH,
            delegation={"ns": {"ns1": "ns1 extra", "ns2": "ns2"}}, only="ADDRESS03"),
    reverse("a few nodes lose the addresses", FIRST_PTR, ALL_HAVE, ALL_MATCH,
            faults=[when("ns1 A", drop, nodes=SITE)]),
]


def origins(title, ns1, ns2, *expect, source="asn.cymru.com", **more):
    """Each server's records, the same for both families."""
    outside = "".join(f"{{{name}.reversed{family}}}.{label}.{source} {record}\n"
                      for name, records in zip(BOTH, (ns1, ns2)) for record in records
                      for family, label in ((4, "origin"), (6, "origin6")))
    return Scenario(title, expect=expect, outside=outside, only="CONNECTIVITY03", **more)


def announced(systems, length=16):
    return f'TXT "{systems} | 198.18.0.0/{length} | ZZ | iana | 1999-03-01"'


def in_both(level, tag, **args):
    return [level(f"IPV{family}_{tag}", **args) for family in (4, 6)]


A, B = announced("64496"), announced("64497")
DETAILS = [info("ASN_INFOS_RAW", data=A[5:-1]), info("ASN_INFOS_ANNOUNCE_BY", asn="64496"),
           info("ASN_INFOS_ANNOUNCE_IN", ns_ip="{ns1.v4}", prefix="198.18.0.0/16")]
CONNECTIVITY03 = [
    origins("two origins", [A], [B], *in_both(info, "DIFFERENT_ASN", asn_list="64496;64497"),
            *DETAILS, exact=True),
    origins("one origin", [A], [A], *in_both(warning, "ONE_ASN", asn=64496)),
    origins("one origin fails RST", [A], [A], *in_both(error, "ONE_ASN"), source="asn.test",
            options=("--suite", "rst", "--asn-source", "ASN.test")),
    origins("the same two origins", [A, B], [announced("64497 64496")],
            *in_both(notice, "SAME_ASN", asn_list="64496;64497")),
    origins("one of two equal records gives one origin", [A, B], [B],
            *in_both(info, "DIFFERENT_ASN"), *in_both(warning, "MAYBE_ONE_ASN", asn=64497)),
    origins("the same two equal records fail nothing under RST", [A, B], [A, B],
            *in_both(notice, "SAME_ASN"), *in_both(warning, "MAYBE_ONE_ASN"), source="asn.test",
            options=("--suite", "rst", "--asn-source", "ASN.test")),
    origins("either of two equal records gives two origins", [A, B], [announced("64498")],
            *in_both(info, "DIFFERENT_ASN")),
    origins("only the longest prefix counts", [A], [B, announced("64496", 24)],
            *in_both(warning, "ONE_ASN")),
    origins("the record is in two strings", [A], ['TXT "644" "97 | 198.18.0.0/16"'],
            *in_both(info, "DIFFERENT_ASN", asn_list="64496;64497")),
    origins("no address is announced", [], ["A 192.0.2.1"],
            notice("EMPTY_ASN_SET", ns_ip="{ns1.v4}"), notice("EMPTY_ASN_SET", ns_ip="{ns2.v6}"),
            exact=True),
    *(origins(f"one origin, and {what}", [A], [record], notice("ERROR_ASN_DATABASE"),
              warning("LOOKUP_FAILED", domain="asn.cymru.com.", every=True))
      for what, record in (("a failure", "SERVFAIL"), ("no number", announced("AS1")),
                           ("a number too large", announced(2 ** 32)), ("no prefix", 'TXT "1"'),
                           ("an empty record", 'TXT ""'))),
]

CASES = "ADDRESS01,ADDRESS02,ADDRESS03,CONNECTIVITY03"
SCENARIOS = [*ADDRESS01, *REVERSE, *CONNECTIVITY03]

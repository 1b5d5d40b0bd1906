"""CONNECTIVITY04: the prefixes in which the servers' addresses are announced."""

from .language import Scenario, info, notice, warning

WIDE4, WIDE6 = "198.18.0.0/15", "2001:db8::/32"
BOTH4 = "ns1.{zone}/{ns1.v4};ns2.{zone}/{ns2.v4}"


def origin(server, family, record):
    """The record is a prefix, or anything that the resolver can be told."""
    label = {4: "origin", 6: "origin6"}[family]
    record = record if record[0].isupper() else f'TXT "64496 | {record} | ZZ"'
    return f"{{{server}.reversed{family}}}.{label}.asn.cymru.com {record}\n"


def prefixes(title, ns1, ns2, *expect):
    """The records for the IPv4 addresses. Each IPv6 address has a prefix of its own."""
    outside = [origin(name, 4, each) for name, records in (("ns1", ns1), ("ns2", ns2))
               for each in records]
    outside += [origin(name, 6, f"{{{name}.v6}}/128") for name in ("ns1", "ns2")]
    return Scenario(title, outside="".join(outside), exact=True,
                    expect=[*expect, info("CN04_IPV6_DIFFERENT_PREFIX")])


ALONE = info("CN04_IPV4_DIFFERENT_PREFIX", ns_list="ns1.{zone}/{ns1.v4}")
EMPTY = notice("CN04_EMPTY_PREFIX_SET", ns_ip="{ns2.v4}")
FAILED = notice("CN04_ERROR_PREFIX_DATABASE", ns_ip="{ns2.v4}")

CASES = "CONNECTIVITY04"
SCENARIOS = [
    prefixes("one IPv4 prefix", [WIDE4], [WIDE4], warning("CN04_IPV4_SINGLE_PREFIX"),
             notice("CN04_IPV4_SAME_PREFIX", ip_prefix=WIDE4, ns_list=BOTH4)),
    prefixes("the most specific prefix counts", [WIDE4], [WIDE4, "{ns2.v4}/32"],
             info("CN04_IPV4_DIFFERENT_PREFIX", ns_list=BOTH4)),
    prefixes("an address is not announced", [WIDE4], [], ALONE, EMPTY),
    prefixes("a record has no prefix", [WIDE4], ['TXT "hello"'], ALONE, EMPTY),
    prefixes("the look-up fails", [WIDE4], ["SERVFAIL"], ALONE, FAILED),
    prefixes("a prefix lacks the address", [WIDE4], [WIDE4, "192.0.2.0/24"], ALONE, FAILED),
    Scenario("one IPv6 prefix", outside=origin("ns1", 6, WIDE6) + origin("ns2", 6, WIDE6), expect=[
        warning("CN04_IPV6_SINGLE_PREFIX"), notice("CN04_IPV6_SAME_PREFIX", ip_prefix=WIDE6)]),
]

"""The kind of each scenario's cause: for each table, the titles that must have each kind.

A scenario has one fault, and so at most one cause. If it is not listed here, that cause must be
`other`. A scenario that changes signed records and does not sign them again is `bad-signature`,
whatever its case looks for, since that is what a resolver would see.
"""

KINDS = {
    "apex": {
        "bad-signature": [
            "two SOAs", "the subdomain has no DS", "the subdomain has only another name's DS",
            "the subdomain has no NS", "the subdomain does not exist"],
        "delegation-mismatch": [
            "one site has a further NS", "one site lacks an NS",
            "on a tie, the delegation's NS set is the right one",
            "the most common NS set need not be the delegation's", "only the zone has a server",
            "only the delegation has a server"],
        "lame": [
            "no SOA, though with AA", "the NS set is not in the answer section", "no AA over udp",
            "no AA over tcp", "a site that never sets AA fails one case",
            "one wrong answer at one node", "a refusing server is reachable",
            "the subdomain is referred to with NXDOMAIN"],
        "recursion": [
            "an outside name gets an answer", "an outside name gets a resolver's NXDOMAIN",
            "another outside name"],
        "stale": [
            "another field and serial fail, and need no review", "a counter serial is behind",
            "the serial has wrapped", "serials on both sides of 2^31",
            "a Unix-time serial is behind", "a date serial is behind",
            "three of four servers have an old serial", "an old serial over TCP only",
            "every node sees another serial"],
    },
    "connectivity": {
        "lame": [
            "SOA over UDP: refused", "SOA over UDP: a referral", "SOA over UDP: another owner",
            "SOA over UDP: no AA", "NS over UDP: refused", "NS over UDP: a referral",
            "NS over UDP: another owner", "NS over UDP: no AA", "SOA over TCP: refused",
            "SOA over TCP: a referral", "SOA over TCP: another owner", "SOA over TCP: no AA",
            "NS over TCP: refused", "NS over TCP: a referral", "NS over TCP: another owner",
            "NS over TCP: no AA", "a server that only the zone lists is asked too"],
        "malformed": [
            "a response that does not parse is none"],
        "no-tcp": [
            "all TCP is dropped, from every node", "all TCP is dropped, at one site",
            "an address truncates and has no TCP"],
        "unreachable": [
            "all UDP is dropped, from every node", "all UDP is dropped, at one site",
            "10 of 20 are not", "RST fails a zone that nobody serves"],
    },
    "denial": {
        "bad-signature": [
            "no NSEC record", "only the RRSIGs of NSEC3 records", "the NSEC is another zone's",
            "an unsigned NSEC", "an unsigned NSEC3", "one unsigned NSEC beside a whole proof",
            "a changed NSEC", "a changed NSEC3", "an NSEC with the wrong signer",
            "an NSEC made from a wildcard's", "an NSEC signed by an unpublished key",
            "17 NSEC records", "nothing covers the name", "the NSEC ends at the name",
            "nothing rules out a wildcard", "NOERROR for a name error, with NSEC",
            "NOERROR for a name error, with NSEC3",
            "NXDOMAIN for a wildcard without the type, with NSEC",
            "NXDOMAIN for a wildcard without the type, with NSEC3",
            "NXDOMAIN for a name that exists, with NSEC",
            "NXDOMAIN for a name that exists, with NSEC3",
            "NXDOMAIN for an empty non-terminal, with NSEC",
            "NXDOMAIN for an empty non-terminal, with NSEC3", "no data, but the NSEC lists SOA",
            "no data, but the NSEC lists CNAME",
            "a wildcard alias whose NSEC does not cover the name",
            "no NSEC3 matches the closest encloser", "NSEC3 records with an unknown hash",
            "NSEC3 records with an unknown flag", "NSEC3 records with the wrong salt",
            "NSEC3 records with a short hash"],
        "lame": [
            "the absent name is refused", "SERVFAIL for a name error, with NSEC",
            "SERVFAIL for a name error, with NSEC3"],
    },
    "dnssec10": {
        "bad-signature": [
            "NSEC denial: no SOA", "NSEC denial: another SOA", "NSEC denial: two records",
            "NSEC denial: not of the apex",
            "NSEC denial: it lists SOA NS DNSKEY RRSIG NSEC NSEC3PARAM", "NSEC denial: no RRSIG",
            "NSEC denial: bogus", "NSEC denial: no record", "NSEC answer: two records",
            "NSEC answer: not of the apex", "NSEC answer: another type", "NSEC3 denial: no SOA",
            "NSEC3 denial: another SOA", "NSEC3 denial: two records",
            "NSEC3 denial: not of the apex",
            "NSEC3 denial: it lists SOA NS DNSKEY RRSIG NSEC NSEC3PARAM", "NSEC3 denial: no RRSIG",
            "NSEC3 denial: bogus", "NSEC3 denial: no record", "NSEC3PARAM answer: two records",
            "NSEC3PARAM answer: not of the apex", "NSEC3PARAM answer: another type",
            "an online signer denies the NSEC record itself", "one site shows neither"],
        "lame": [
            "NSEC answer: refused", "NSEC answer: no AA", "NSEC3PARAM answer: refused",
            "NSEC3PARAM answer: no AA"],
        "signature-time": [
            "NSEC denial: expired", "NSEC denial: one RRSIG is not valid yet",
            "NSEC3 denial: expired", "NSEC3 denial: one RRSIG is not valid yet"],
        "unsigned": [
            "one site is unsigned"],
    },
    "dnssec_keys": {
        "bad-signature": [
            "only the ZSK signs the keys", "the KSK's RRSIG is bogus", "algorithm 0",
            "algorithm 2", "algorithm 252", "algorithm 1", "algorithm 7", "algorithm 12",
            "algorithm 4", "algorithm 123", "algorithm 251", "algorithm 255", "algorithm 18",
            "algorithm 24", "algorithm 122", "algorithm 253", "algorithm 254", "algorithm 10",
            "keys without RRSIGs", "DNSKEY: no RRSIG", "DNSKEY: one is by a stranger",
            "DNSKEY: it is bogus", "SOA: no RRSIG", "SOA: one is by a stranger",
            "SOA: it is bogus", "algorithm 8 with 511 bits", "algorithm 10 with 1023 bits",
            "algorithm 5 with 2047 bits", "algorithm 8 with 4097 bits",
            "a key that ends in its exponent"],
        "ds-mismatch": [
            "digest type 0", "digest type 1", "digest type 3", "digest type 7", "digest type 127",
            "digest type 255", "digest type 128", "digest type 252", "digest type 253",
            "digest type 254", "a DS for no zone key", "a DS with the tag but not the digest",
            "the DS is for the twin that does not sign"],
        "lame": [
            "no server gives keys"],
        "signature-time": [
            "the KSK's RRSIG has expired", "DNSKEY: one RRSIG has expired",
            "DNSKEY: one is not valid yet", "DNSKEY: time comes before the key",
            "SOA: one RRSIG has expired", "SOA: one is not valid yet",
            "SOA: time comes before the key"],
        "split-keys": [
            "one site has another KSK", "one site has a ZSK with the KSK's tag",
            "one site has no zone key with the KSK's tag"],
        "unsigned": [
            "one site has no keys", "one site sends no key", "one site gives no key to measure"],
    },
    "glue": {
        "delegation-mismatch": [
            "one site has another address", "one of two glue addresses of a type is missing",
            "the glue name does not exist", "the glue name has no such record",
            "the glue name is an alias", "the glue name is only in the additional section",
            "servers of a zone below that contradict the glue",
            "glueless servers inside the zone that contradict the glue",
            "glueless servers whose own servers are glueless that contradict the glue",
            "glueless servers outside the zone that contradict the glue",
            "glue for a name outside the zone is not believed",
            "one site of the zone below has another address"],
        "lame": [
            "the glue name is refused", "the glue name is answered without AA",
            "the glue name is referred upwards", "a lost SOA does not excuse an answer without AA",
            "one server of the zone below is lame", "all servers of the zone below refuse",
            "all servers of the zone below answer without AA",
            "all servers of the zone below refer back up"],
        "unreachable": [
            "one server of the zone below is silent", "all servers of the zone below are silent"],
    },
    "nameserver": {
        "delegation-mismatch": [
            "one site lists a name without an address", "an outside name does not exist",
            "a given name has no address"],
        "edns": [
            "a server without EDNS fails only the cases about it",
            "EDNS is dropped, from every node", "EDNS is dropped, at one site", "EDNS: FORMERR",
            "EDNS: FORMERR with an OPT record", "EDNS: no OPT record", "EDNS: another version",
            "EDNS: no SOA", "version 1 is dropped, from every node",
            "version 1 is dropped, at one site", "version 1: NOERROR",
            "version 1: BADVERS of version 1", "version 1: BADVERS with the SOA",
            "an unknown option is dropped, from every node",
            "an unknown option is dropped, at one site", "an unknown option: FORMERR",
            "an unknown option: no OPT record", "an unknown option: no SOA",
            "an unknown option: no AA", "an unknown option: echoed",
            "an unknown flag is dropped, at one site", "RST fails an echoed flag",
            "an unknown flag: FORMERR", "an unknown flag: no OPT record",
            "512 bytes: truncated without OPT", "512 bytes: cut before its OPT",
            "512 bytes: FORMERR", "512 bytes: whole, without OPT", "512 bytes: BADVERS"],
        "lame": [
            "both are refused", "one spelling is refused"],
        "malformed": [
            "an AAAA of 4 bytes"],
        "recursion": [
            "one answer has RA", "three foreign names are denied",
            "a rate limit hides no recursion"],
    },
    "old_agents": {
        "edns": [
            "the others find faults"],
    },
    "rst": {
        "bad-signature": [
            "another RCODE", "another answer", "another authority section",
            "a record in another section", "many records differ", "another SOA timer",
            "an RRSIG is missing", "the NSEC3PARAM is denied with nothing",
            "the NSEC3PARAM is denied with a signed SOA alone"],
        "ds-mismatch": [
            "a SHA-1 DS beside a good one", "a GOST DS: algorithm 13, digest type 3",
            "a GOST DS: algorithm 13, digest type 12", "a GOST DS: algorithm 12, digest type 2"],
        "lame": [
            "the SOA is refused", "the SOA is absent", "the NSEC3PARAM query fails"],
        "rate-limit": [
            "the truncated response comes after the second datagram"],
        "unreachable": [
            "RST gets no answer"],
        "unsigned": [
            "most servers send no RRSIGs", "no key to judge"],
    },
    "rst_sites": {
        "bad-signature": [
            "bad names in the SOA", "a bad NS name"],
        "signature-time": [
            "an expired RRSIG"],
    },
    "sampling": {
        "bad-signature": [
            "a few DS records far from the apex are bogus",
            "a few NSEC records far from the apex are bogus",
            "denials are bogus when the question has a capital", "a given name is bogus",
            "one server's denials are bogus when the question has a capital",
            "only a DS of an algorithm that no validator has"],
        "edns": [
            "a cache returns another client's cookie", "FORMERR to a query with a cookie",
            "no response to a query with a cookie"],
        "false-denial": [
            "an NSEC covers the zone's servers", "an NSEC3 covers the zone's servers",
            "an NSEC3 with opt-out covers signed names", "a wildcard's NSEC lists no A",
            "an online signer's proof lists no A", "the apex NSEC lists no NS",
            "NXDOMAIN for a type that a name lacks", "NXDOMAIN for a name in mixed case",
            "NXDOMAIN for an empty non-terminal", "one server has no data that the other has"],
    },
    "signatures": {
        "bad-signature": [
            "algorithm 5 detects a changed SOA", "algorithm 7 detects a changed SOA",
            "algorithm 8 detects a changed SOA", "algorithm 10 detects a changed SOA",
            "algorithm 13 detects a changed SOA", "algorithm 14 detects a changed SOA",
            "algorithm 15 detects a changed SOA", "algorithm 16 detects a changed SOA",
            "algorithm 1 is never valid", "algorithm 3 is never valid",
            "algorithm 12 is never valid", "algorithm 23 is never valid",
            "algorithm 200 is never valid", "the SOA is unsigned",
            "the SOA of a denial is changed", "a P-256 signature is padded to 66 bytes",
            "the keys are unsigned", "one of two algorithms does not", "an empty signature",
            "an empty key", "the signer is another zone",
            "the apex is signed as a wildcard's expansion", "more labels than the owner has",
            "the SOA is signed by a revoked key", "the SOA is signed by a non-zone key",
            "the SOA is signed by a key of protocol 2", "and too many of them sign"],
        "ds-mismatch": [
            "no DS", "the DS of another key", "a DS with the wrong digest",
            "a DS with the wrong tag", "a DS with the wrong algorithm",
            "the DS of the same key in another zone",
            "the DS of a published key that does not sign the keys",
            "a right SHA-1 DS does not make up for a wrong SHA-256 one",
            "an unknown digest type matches no key", "a revoked key is no anchor",
            "a DS tells apart keys that share a tag"],
        "lame": [
            "an RRSIG comes without its SOA", "a refused DNSKEY query is not a lost one"],
        "signature-time": [
            "the DS of a provider whose signatures have expired is not unused",
            "an expired SOA with another RNAME, over TCP only",
            "an invalid RRSIG beside a valid one", "a second before inception",
            "a second after expiration", "expired across 2038", "expired when it was received",
            "and a bad SOA is still found"],
        "split-keys": [
            "one site has other keys", "a site is held to its own key set",
            "but not one without an anchor"],
        "unsigned": [
            "one site has the unsigned zone", "RRSIGs come without their DNSKEY RRset"],
    },
    "silence": {
        "delegation-mismatch": [
            "--no-ipv6 still checks IPv6 glue"],
        "lame": [
            "an incomplete node's answers are judged"],
        "no-tcp": [
            "10 of 20 get no answer over TCP", "9 of 20 get no answer over TCP",
            "TC over TCP is no answer", "nor is it at one site",
            "TC shows that UDP works, though the retry fails"],
        "unreachable": [
            "exactly 90% is complete", "one answer fewer is not",
            "one dead address of four costs the quorum", "nothing answers", "a dead anycast site"],
    },
    "suites": {
        "delegation-mismatch": [
            "a replay judges what was left out"],
        "ds-mismatch": [
            "RST takes no input without a DS"],
    },
    "validation": {
        "bad-signature": [
            "the RRSIG over a delegation's DS is bogus", "the SOA of a denial is changed",
            "a padded signature", "an address is unsigned", "a deep address is unsigned",
            "a DNAME is unsigned", "the NS set is signed by an unpublished key",
            "a DS is signed by the child", "an unsigned stray record",
            "a bogus RRSIG beside a good one", "the apex NS set beside an answer is bogus",
            "a deep alias is unsigned", "33 RRsets", "signed NSEC3 records do not cover the name",
            "a wildcard two labels up without its NSEC records",
            "a wildcard two labels up without its NSEC3 records",
            "a wildcard two labels up without its opt-out records",
            "an empty non-terminal without its NSEC records",
            "an empty non-terminal without its NSEC3 records",
            "an empty non-terminal without its opt-out records",
            "an unsigned delegation without its NSEC records",
            "an unsigned delegation without its NSEC3 records",
            "an unsigned delegation without its opt-out records",
            "a wildcard is used where a closer name exists", "a name below a NS record is denied",
            "a name below a DNAME record is denied",
            "the NSEC for the wildcard is of a DNAME above it",
            "the NSEC for an empty name is of a DNAME above it",
            "an unsigned referral whose NSEC lists NS DS",
            "an unsigned referral whose NSEC lists NS SOA",
            "an unsigned referral whose NSEC lists TXT",
            "an unsigned referral without the opt-out flag",
            "an unsigned referral has a spare NSEC without an RRSIG",
            "the DS that a referral leaves out is bogus",
            "the DS that a referral leaves out is refused", "NXDOMAIN on @ NS",
            "a site that refuses the keys is judged with the others'",
            "an opt-out denial of a DS rests on an NSEC3 with SOA and DS"],
        "ds-mismatch": [
            "a right SHA-1 DS and a wrong SHA-256 one", "no supported DS"],
        "lame": [
            "an empty authoritative answer", "NXDOMAIN on nic SOA", "SERVFAIL on xx--example SOA"],
        "node-path": [
            "every server fails one question"],
        "signature-time": [
            "the SOA has expired over TCP only", "an RRSIG beside a good one has expired",
            "one site's signatures have expired"],
        "split-keys": [
            "one site signs with a ZSK that only it publishes", "one site lacks the new ZSK",
            "one site has a ZSK of its own", "on a tie both sides are named",
            "key sets that lack one key are one side", "two providers have not exchanged ZSKs",
            "a key set without an anchor is for RESOLVER01 alone"],
        "unsigned": [
            "one site is unsigned"],
    },
    "zm_delegation": {
        "delegation-mismatch": [
            "a few nodes cannot reach a server, and all see the fault",
            "one site lists another server", "one site has another TTL",
            "a server that only the zone lists is silent", "that server's name is an alias",
            "the zone has another address", "one site has a further address", "a name has no glue",
            "at one site the name has no address", "at one site the name does not exist",
            "at one site the name is an alias", "the zone below lacks an address",
            "one site of the zone below lacks an address",
            "the address is wrong at the end of glueless referrals", "the zone below is silent",
            "the name outside has another address", "the name outside does not exist",
            "the delegation has one name with two addresses", "a few nodes are told of one server",
            "a few nodes find IPv4 for one server", "a few nodes find IPv4 for no server",
            "a few nodes find IPv6 for one server", "a few nodes find IPv6 for no server",
            "two names of the delegation share an address",
            "at one site two names share an address", "at one site a server has a second name",
            "the zone has another name for a server", "a server is an alias at one site",
            "a server is an alias in the zone below", "a server's name does not exist at one site",
            "the zone lacks a name", "the zone lacks every name",
            "a few nodes are told of other names", "one site lacks a name"],
        "lame": [
            "one site gives no NS", "one site gives no AA", "one site lacks AA", "one site fails",
            "one site refers upwards", "every server refuses", "one site lacks AA over UDP",
            "one site lacks AA over TCP"],
        "node-path": [
            "every server refuses a few nodes"],
        "unreachable": [
            "every server is silent"],
    },
    "zm_mail": {
        "lame": [
            "one site refuses the MX query", "one site gives the MX without AA",
            "every server refuses the TXT query"],
    },
    "zm_primary": {
        "lame": ["one site has no SOA"],
        "stale": [
            "one site is behind", "more than the accepted difference", "serials without an order"],
    },
    "zm_syntax": {"delegation-mismatch": ["one site lists an address as a name server"]},
    "zm_soa": {
        "lame": [
            "one site has no SOA", "no SOA has AA", "one site gives another zone's SOA"],
        "node-path": [
            "SYNTAX05 has no SOA at a few nodes", "SYNTAX07 has no SOA at a few nodes",
            "ZONE07 has no SOA at a few nodes", "CONSISTENCY02 has no SOA at a few nodes",
            "CONSISTENCY03 has no SOA at a few nodes", "CONSISTENCY06 has no SOA at a few nodes",
            "SYNTAX06 has no SOA at a few nodes"],
        "unreachable": [
            "CONSISTENCY02, and one address is silent", "CONSISTENCY03, and one address is silent",
            "CONSISTENCY06, and one address is silent", "SYNTAX06, and one address is silent",
            "ZONE10, and one address is silent", "every server is silent"],
    },
    "zm_basic": {
        "lame": ["every server refuses", "no server has authority", "the servers know only www"],
        "node-path": ["every server refuses at one site"],
        "undelegated": ["no such name", "a host's name", "a CNAME", "a DNAME", "two DNAME targets"],
        "unreachable": ["every server is silent"],
    },
    "zm_parent_ds": {
        "lame": ["keys without authority", "every server fails the DNSKEY query"],
        "unsigned": ["an unsigned zone", "a DS for an unsigned zone", "one site is unsigned"],
    },
    "zonemaster": {
        "bad-signature": [
            "one site sends two NSEC3", "one site lacks the CDS", "one site lacks the CDNSKEY",
            "CDS: unsigned", "CDS: also signed by an unpublished key", "CDS: a bogus RRSIG",
            "CDS: an RRSIG of the wrong algorithm", "CDS: an RRSIG that cannot be checked",
            "CDS: a lost DNSKEY answer hides no fault", "CDNSKEY: unsigned",
            "CDNSKEY: also signed by an unpublished key", "CDNSKEY: a bogus RRSIG",
            "CDNSKEY: an RRSIG of the wrong algorithm", "CDNSKEY: an RRSIG that cannot be checked",
            "CDNSKEY: a lost DNSKEY answer hides no fault"],
        "lame": [
            "one site refuses the NSEC query", "one site denies without AA",
            "one site says BADVERS"],
        "signature-time": [
            "expired a second ago", "over 180 days left", "expired a second ago across 2038",
            "over 180 days left across 2038", "expired a second ago after 2038",
            "over 180 days left after 2038", "Method5 finds a further address",
            "Method5 finds a further server", "Method5 finds a server in a zone below",
            "Method5 finds a server outside the zone",
            "Method5 finds no address of a disabled family", "CDS: an expired RRSIG",
            "CDNSKEY: an expired RRSIG"],
        "unsigned": [
            "one site is unsigned", "CDS: the DNSKEY is absent", "CDNSKEY: the DNSKEY is absent"],
    },
}

#include "tests/unit/input_text.h"

#define NS "tld. NS ns.tld.\n"

static void every_spelling_gives_one_delegation(void **state)
{
    (void)state;
    static const char *const spellings[] = {
        "tld. NS a.tld.\ntld. NS b.net.\na.tld. A 192.0.2.1\na.tld. AAAA 2001:db8::1\n"
        "tld. DS 0 13 2 " DIGEST "\n",
        /* Backwards, in capitals, without final dots or a final newline, and with repeats. */
        "TLD ds 00 ECDSAP256SHA256 2 0123456789ABCDEF0123456789ABCDEF "
        "FEDCBA9876543210FEDCBA9876543210\nA.TLD aaaa 2001:0DB8:0:0:0:0:0.0.0.1\n"
        "a.tld AAAA [2001:db8::1]\nA.Tld in a 192.0.2.1\ntld DS 0 13 2 " DIGEST "\n"
        "TLD NS B.NET\ntld NS b.net.\ntld NS A.TLD",
        "$ttl 1h30m\n$origin tld\n@ IN 3600 NS a ; one (of two\n  NS b.net.\n"
        "\t1d DS ( 0 13 2 ; \"tag 0\n 0123456789abcdef0123456789abcdef\n\n"
        "fedcba9876543210fedcba9876543210)\n$ORIGIN a\n@ A 192.0.2.1\n IN AAAA 2001:db8::1\n",
        "# indented as a whole\n  tld. NS a.tld.\n  tld. CLASS1 TYPE2 \\098.net.\n"
        "  a.tld. A 192.0.2.1\n  a.tld. AAAA 2001:db8::1\n  tld. DS 0 13 2 [" DIGEST "]\n",
    };
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        check_bytes(read_delegations, spellings[i], strlen(spellings[i]),
                    "tld. a.tld./192.0.2.1/2001:db8::1 b.net. 0,13,2," DIGEST);
    }
}

static void dig_output_reads_and_says_what_it_skipped(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"$ dig +dnssec +multi @192.0.2.53 tld. NS\n\n; <<>> DiG 9.18 <<>> tld. NS\n"
         ";; ->>HEADER<<- opcode: QUERY, status: NOERROR, id: 1\n; EDNS: version: 0, flags: do;\n"
         ";; QUESTION SECTION:\n;tld.\t\t\tIN\tNS\n\n;; AUTHORITY SECTION:\n"
         "tld.\t\t172800\tIN\tNS\tns.tld.\ntld.\t\t86400\tIN\tNSEC\ttle. NS RRSIG NSEC\n"
         "tld.\t\t86400 IN RRSIG NSEC 8 1 86400 (\n\t\t20270101000000 20261201000000 1 .\n"
         "\t\tAb+/cd== )\n\n;; ADDITIONAL SECTION:\nns.tld.\t172800\tIN\tA\t192.0.2.1\n\n"
         ";; SERVER: 192.0.2.53#53(192.0.2.53) (UDP)\n",
         "tld. ns.tld./192.0.2.1 (f: skipped records that are no part of a delegation: "
         "1 RRSIG, 1 NSEC)"},
        {NS "tld. DNSKEY 257 3 13 AA==", "! f:2: a delegation has no DNSKEY record, only NS, A, "
                                         "AAAA and DS; give the key's DS"},
        {NS "ns.tld. CNAME x.", "! f:2: a delegation has no CNAME record"},
        {NS "ns.tld. AAA 2001:db8::1", "! f:2: \"AAA\" is no record type"},
        {NS "tld. TYPE65538 b.", "! f:2: \"TYPE65538\" is no record type"},
        {NS "ns.tld. A \\# 4 c0000201", "! f:2: data in the generic \\# form"},
    };
    CHECK_EXAMPLES(read_delegations, examples);
}

static void names(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {". NS a.net.", ". a.net."},
        {"in NS a.net", "in. a.net."},
        {"  ch NS a.nic.ch\n  IN NS b.nic.ch", "ch. a.nic.ch. b.nic.ch."},
        {" $ORIGIN tld.\n @ NS ns\n NS a\n ns A 192.0.2.1\n a 60 IN A 192.0.2.2\n A 192.0.2.3",
         "tld. a.tld./192.0.2.2/192.0.2.3 ns.tld./192.0.2.1"},
        {NS " RRSIG NS 13 1 60 2 1 1 tld. AA==",
         "tld. ns.tld. (f: skipped records that are no part of a delegation: 1 RRSIG)"},
        {"$ORIGIN 0.192.in-addr.arpa.\n2 NS a.", "2.0.192.in-addr.arpa. a."},
        {"3600 IN NS a.tld.", "! f:1: \"3600\" is a TTL, not an owner name"},
        {"$ORIGIN .\ntld NS a.tld", "tld. a.tld."},
        {"РФ NS ns。Пример.рф", "xn--p1ai. ns.xn--e1afmkfd.xn--p1ai."},
        {"faß NS bu\u0308cher.de", "xn--fa-hia. xn--bcher-kva.de."},
        {"نامه\u200cای NS a.", "xn--mgba3gch31f060k. a."},
        {"xn--0 NS ab--c.-x_.рф", "xn--0. ab--c.-x_.xn--p1ai."},
        {"0/25.2.0.192.in-addr.arpa NS a\\.b.c", "0\\04725.2.0.192.in-addr.arpa. a\\046b.c."},
        {"a\u200db NS a.", "! f:1: bad domain name \"a\u200db\": IDNA2008 does not allow it"},
        {"tld NS рф,", "! f:1: bad domain name \"рф,\": it holds ','"},
        {"tld NS a..b", "! f:1: bad domain name \"a..b\": it has an empty label"},
        {"tld NS a.tld,", "! f:1: bad domain name \"a.tld,\": it holds ','"},
        {"tld NS a\\256", "! f:1: bad domain name \"a\\256\": a backslash"},
        {"tld NS " DIGEST, "! f:1: bad domain name \"" DIGEST "\": a label is longer than 63"},
        {"tld NS 192.0.2.1", "! f:1: a name server needs a host name"},
        {"tld NS .", "! f:1: a name server needs a host name"},
        {"$ORIGIN tld.\n@ NS a.tld",
         "! f:2: bad domain name \"a.tld\": it has no final dot, so $ORIGIN would make it "
         "a.tld.tld.;"},
    };
    CHECK_EXAMPLES(read_delegations, examples);
}

static void addresses(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {NS "ns.tld A 127.0.0.1", "tld. ns.tld./127.0.0.1"},
        {NS "ns.tld A 192.0.2.256", "! f:2: \"192.0.2.256\" is not an IP address"},
        {NS "ns.tld A 192.0.2.010", "! f:2: \"192.0.2.010\" is not an IP address: leave out lead"},
        {NS "ns.tld A 192.0.2.1 192.0.2.2", "! f:2: an A record takes one address"},
        {NS "ns.tld A 2001:db8::1", "! f:2: 2001:db8::1 is an IPv6 address, where an IPv4"},
        {NS "ns.tld AAAA ::ffff:c000:201",
         "! f:2: ::ffff:192.0.2.1 is IPv4-mapped; give 192.0.2.1"},
        {NS "ns.tld AAAA fe80::1%eth0", "! f:2: \"fe80::1%eth0\" is not an IP address: a scope"},
        {NS "ns.tld AAAA ::", "! f:2: :: is not the address of one host"},
        {NS "ns.tld A 224.0.0.251", "! f:2: 224.0.0.251 is not the address of one host"},
        {"\nwww.tld A 192.0.2.1\n" NS, "! f:2: an address for www.tld., which no NS record"},
    };
    CHECK_EXAMPLES(read_delegations, examples);
}

static void ds_records(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {NS "tld DS 65535 255 255 aB\ntld DS 9 1 7 00", "tld. ns.tld. 9,1,7,00 65535,255,255,ab"},
        {NS "tld DS 65536 13 2 " DIGEST, "! f:2: the DS key tag \"65536\" is not a number"},
        {NS "tld DS -1 13 2 " DIGEST, "! f:2: the DS key tag \"-1\""},
        {NS "tld DS 1 269 2 " DIGEST, "! f:2: the DS algorithm \"269\""},
        {NS "tld DS 1 13 258 " DIGEST, "! f:2: the DS digest type \"258\""},
        {NS "tld DS 1 13 1 " DIGEST, "! f:2: the DS digest has the wrong length: 64 hex digits, "
                                     "where digest type 1 (SHA-1) has 40"},
        {NS "tld DS 1 13 2 " DIGEST "0", "! f:2: the DS digest has the wrong length: 65"},
        {NS "tld DS 1 13 99 abc", "! f:2: the DS digest has the wrong length: 3"},
        {NS "tld DS 1 13 99 []", "! f:2: the DS digest has the wrong length: 0"},
        {NS "tld DS 1 13 2 0xab", "! f:2: the DS digest is not hexadecimal at \"xab\""},
        {NS "tld DS 1 13 2", "! f:2: a DS record takes a key tag"},
        {NS "other DS 1 13 2 " DIGEST, "! f:2: a DS record for another zone: other."},
    };
    CHECK_EXAMPLES(read_delegations, examples);
}

static void syntax_errors(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"", "! f: no NS record"},
        {"; nothing\n", "! f: no NS record"},
        {NS "\nother NS ns.tld", "! f:3: NS records of two owners: other. here, and tld. at f:1"},
        {NS "tld NS a b", "! f:2: an NS record takes one name"},
        {NS "tld 3600 IN", "! f:2: not a record"},
        {NS "tld CH NS a", "! f:2: the class is CH, not IN"},
        {NS "tld NS ( a\n\n", "! f:2: a '(' is never closed"},
        {NS "tld NS a )", "! f:2: a ')' without"},
        {"@ NS a", "! f:1: \"@\" needs an $ORIGIN"},
        {" IN NS a", "! f:1: the first record must start with its owner"},
        {"$INCLUDE other", "! f:1: $INCLUDE is not supported"},
        {"$TTL soon", "! f:1: $TTL takes one time"},
    };
    CHECK_EXAMPLES(read_delegations, examples);
}

#define ROOT                                                                              \
    ". SOA a.root. x. 1 2 3 4 5\n. NS a.root.\n. DNSKEY 257 3 13 AA==\n. ZONEMD 1 1 1 "   \
    "AA\na.nic.other. A 192.0.2.2\nother. NS a.nic.other.\nother. DS 1 13 9 ab\ntld. NS " \
    "ns.tld.\ntld. NS a.nic.other.\ntld. DS 0 13 2 " DIGEST                               \
    "\nns.tld. A 192.0.2.1\n*.x. TXT \"a;\"\n"
#define TRACE                                                                  \
    ". NS a.root.\n;; Received 1 bytes from a\n\n" NS "tld. DS 0 13 2 " DIGEST \
    "\n;; Received 1 bytes from b\n\n" NS                                      \
    "tld. NS child.tld.\nns.tld. A 192.0.2.9\n;; Received 1 bytes from c\n"
#define SKIPPED(count) \
    " (f: skipped what is not the parent's delegation of tld.: " #count " records)"

static void one_zone_of_many(void **state)
{
    (void)state;
    static const struct example chosen[] = {
        {ROOT, "tld. a.nic.other./192.0.2.2 ns.tld./192.0.2.1 0,13,2," DIGEST SKIPPED(7)},
        {TRACE, "tld. ns.tld. 0,13,2," DIGEST SKIPPED(
                    4) " (f: this trace shows no glue; dig +trace +additional does)"},
        {TRACE "ns.tld. A 192.0.2.1", "tld. ns.tld./192.0.2.1 0,13,2," DIGEST SKIPPED(4)},
        {ROOT "ns.tld. AAA 2001:db8::1", "! f:13: \"AAA\" is no record type"},
        {"other. NS a.", "! --zone: the input has no NS record for tld."},
    };
    CHECK_EXAMPLES(read_tld, chosen);
    check_bytes(read_delegations, TRACE, strlen(TRACE),
                "! f:4: NS records of two owners: tld. here, and . at f:1; choose one with --zone");
}

#define DSSET "tld. IN DS 0 13 2 " DIGEST "\n"

static void a_dsset_joins_its_zone(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {NS "|" DSSET, "tld. ns.tld. 0,13,2," DIGEST},
        {DSSET "|x NS a|" NS, "x. a. | tld. ns.tld. 0,13,2," DIGEST},
        {NS DSSET "|" DSSET, "tld. ns.tld. 0,13,2," DIGEST},
        {NS "tld DS 1 1 9 ab|" DSSET,
         "! g:1: the zone tld. is given twice, with other DS records at f:1"},
        {"x NS a|" DSSET, "! g:1: DS records for tld., but no NS record"},
        {NS "|ns.tld A 192.0.2.1", "! g:1: an address for ns.tld., but no NS record"},
    };
    CHECK_EXAMPLES(read_files, examples);
}

static void limits(void **state)
{
    (void)state;
    struct buffer text = {0};
    for (int i = 0; i < DELEGATION_MAX_NAMESERVERS; i++) {
        buffer_format(&text, "tld NS n%d\ntld NS N%d.\n", i, i);
    }
    check_limit(read_delegations, &text, NS, "", "! f:65: more than the limit of 32 name servers");

    buffer_add_text(&text, "tld NS a\ntld NS b\n");
    for (int i = 0; i < DELEGATION_MAX_ADDRESSES; i++) {
        buffer_format(&text, "a A 192.0.2.%d\nb A 192.0.2.%d\n", i, i);
    }
    check_limit(read_delegations, &text, "b AAAA 2001:db8::1", "",
                "! f:259: more than the limit of 128 addresses");

    buffer_add_text(&text, NS);
    for (int i = 0; i < DELEGATION_MAX_DS; i++) {
        buffer_format(&text, "tld DS %d 13 2 " DIGEST "\n", i);
    }
    check_limit(read_delegations, &text, "tld DS 0 8 2 " DIGEST, "",
                "! f:34: more than the limit of 32 DS records");
}

/* "ZONE|NS|DS", the last two with ';' between repeats of the option. */
static const char *read_flags(struct arena *arena, const void *bytes, size_t size)
{
    char *rest = arena_copy(arena, bytes, size + 1);
    const char *zone = strsep(&rest, "|");
    struct string_list options[2] = {0};
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        for (char *values = strsep(&rest, "|"); values != NULL;) {
            *LIST_PUSH(arena, options[i]) = strsep(&values, ";");
        }
    }
    struct input input = {.arena = arena};
    struct error error;
    return show_input(&input, input_add_flags(&input, zone, &options[0], &options[1], &error),
                      &error);
}

static void the_flag_form(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"РФ\u00a0|b.net;A.net./2001:DB8::1;a.net/192.0.2.1|0, 13,2," DIGEST ";0 13  2 " DIGEST,
         "xn--p1ai. a.net./192.0.2.1/2001:db8::1 b.net. 0,13,2," DIGEST},
        {"tld", "! the zone tld. needs at least one --ns"},
        {"|a", "! bad domain name \"\""},
        {"tld|a/", "! --ns a/: \"\" is not an IP address"},
        {"tld|a/192.0.2.1,192.0.2.2", "! --ns a/192.0.2.1,192.0.2.2: expected NAME/ADDRESS"},
        {"tld|a|1,13,2", "! --ds 1,13,2: expected TAG,ALGORITHM,TYPE,DIGEST"},
        {"tld|a|1,,2,ab", "! --ds 1,,2,ab: the DS algorithm \"\""},
    };
    CHECK_EXAMPLES(read_flags, examples);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_spelling_gives_one_delegation),
        cmocka_unit_test(dig_output_reads_and_says_what_it_skipped),
        cmocka_unit_test(names),
        cmocka_unit_test(addresses),
        cmocka_unit_test(ds_records),
        cmocka_unit_test(syntax_errors),
        cmocka_unit_test(one_zone_of_many),
        cmocka_unit_test(a_dsset_joins_its_zone),
        cmocka_unit_test(limits),
        cmocka_unit_test(the_flag_form),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

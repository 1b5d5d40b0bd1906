#include "tests/unit/input_text.h"

#define ZONE(servers) "'dns.nameservers': [{'name': 'tld', 'nameservers': [" servers "]}]"
#define SERVER(members) "{" ZONE("{'name': 'a', " members "}") "}"
#define WITH_DS(value) "{" ZONE("{'name': 'a'}") ", 'dnssec.dsRecords': " value "}"
#define DS(members) WITH_DS("[{'name': 'TLD.', 'dsRecords': [{" members "}]}]")
#define GOOD_DS "'keyTag': 0, 'alg': 13, 'digestType': 2, 'digest': '" DIGEST "'"
#define AT_SERVER "f:1: dns.nameservers[0].nameservers[0]"
#define AT_DS "f:1: dnssec.dsRecords[0].dsRecords[0]"

static void name_servers(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {SERVER("'v6Addrs': ['2001:DB8::1'], 'v4Addrs': ['192.0.2.2', ' 192.0.2.1\\u00a0']"),
         "tld. a./192.0.2.1/192.0.2.2/2001:db8::1"},
        {SERVER("'v4Addrs': null, 'v6Addrs': [], 'supportsDoT': null"), "tld. a."},
        {SERVER("'V4ADDRS': '192.0.2.1'"), "tld. a./192.0.2.1"},
        {SERVER("'supportsDoT': true, 'supportsDoH': 'false', 'supportsDoQ': 'True'"),
         "tld. a.+dot+doq"},
        {"{'x': 99999999999999999999, " ZONE("{'name': 'b', 'supportsDoH': true}, {'name': 'A'}, "
                                             "{'name': 'B.', 'v4Addrs': ['192.0.2.1']}") "}",
         "tld. a. b.+doh/192.0.2.1"},
        {SERVER("'v6Addr': ['2001:db8::1']"),
         "tld. a. (" AT_SERVER ": ignored the unknown key \"v6Addr\")"},
        {SERVER("'supportsDoT': 'no'"), "! " AT_SERVER ".supportsDoT: expected true or false"},
        {SERVER("'v4Addrs': ['192.0.2.1', 5]"), "! " AT_SERVER ".v4Addrs[1]: expected a string"},
        {SERVER("'v4Addrs': ['2001:db8::1']"), "! " AT_SERVER ".v4Addrs[0]: 2001:db8::1 is an"},
        {SERVER("'NAME': 'b'"), "! " AT_SERVER ".name: duplicate object key"},
        {"{" ZONE("{}") "}", "! " AT_SERVER ".name: missing"},
        {"{" ZONE("'a'") "}", "! " AT_SERVER ": expected an object"},
        {"{" ZONE("") "}",
         "! f:1: dns.nameservers[0].nameservers: the zone tld. has no name server"},
    };
    CHECK_EXAMPLES(read_json, examples);
}

static void ds_records(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {DS(GOOD_DS), "tld. a. 0,13,2," DIGEST},
        {DS("'keyTag': '0', 'alg': 13.0, 'digestType': ' 2', 'digest': '" DIGEST "\\n'"),
         "tld. a. 0,13,2," DIGEST},
        {WITH_DS("{'tld': [{" GOOD_DS "}]}"), "tld. a. 0,13,2," DIGEST},
        {WITH_DS("{'name': 'tld', 'dsRecords': {" GOOD_DS "}}"), "tld. a. 0,13,2," DIGEST},
        {WITH_DS("null"), "tld. a."},
        {"{" ZONE("{'name': 'a'}") ", 'dnssec': {'dsRecords': {'tld': [{" GOOD_DS "}]}}}",
         "tld. a. 0,13,2," DIGEST},
        {"{'DNS': {'nameservers': {'name': 'tld', 'nameservers': {'name': 'a'}}}}", "tld. a."},
        {WITH_DS("[],\n'dnssec': {'dsRecords': []}"),
         "! f:2: dnssec.dsRecords: given twice: here, and on line 1"},
        {"{" ZONE("{'name': 'a'}") ",\n'x': [{'dsRecords': []}]}",
         "tld. a. (f:2: x[0]: ignored the unknown key \"dsRecords\")"},
        {"{" ZONE("{'name': 'a'}") ", 'dnssec.dsRecord': []}",
         "tld. a. (f:1: ignored the unknown key \"dnssec.dsRecord\")"},
        {WITH_DS("[{'name': 'tld', 'dsRecords': null}]"), "tld. a."},
        {WITH_DS("[{'name': 'other', 'dsRecords': []}]"),
         "! f:1: dnssec.dsRecords[0].dsRecords: DS records for another zone: other."},
        {DS("'alg': 13"), "! " AT_DS ".keyTag: missing"},
        {DS("'keyTag': 65536, 'alg': 1, 'digestType': 9, 'digest': 'ab'"),
         "! " AT_DS ": the DS key tag \"65536\""},
        {DS("'keyTag': 1.5, 'alg': 1, 'digestType': 9, 'digest': 'ab'"),
         "! " AT_DS ": the DS key tag \"1.5\""},
        {DS("'keyTag': 1, 'alg': 1, 'digestType': 9, 'digest': 12"),
         "! " AT_DS ".digest: expected a string"},
    };
    CHECK_EXAMPLES(read_json, examples);
}

static void bad_documents(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"{}", "! f:1: dns.nameservers: missing or empty"},
        {"[]", "! f:1: expected an object"},
        {"{\r\n'a': 1,\r\n}", "! f:3: bad JSON"},
        {"{'a': 1,\n'a': 2}", "! f:2: bad JSON: duplicate object key"},
        {"// exported\n{}", "! f:2: JSON must start the file"},
        {"{'a': [1,\n]}", "! f:2: bad JSON"},
        {"{'a': [1\n2]}", "! f:2: bad JSON: ',' or ']' expected near '2]}'"},
        {"{'a'\n\n1}", "! f:3: bad JSON: ':' expected"},
        {"{'a': [\n", "! f:2: bad JSON"},
        {"{'a': 01}", "! f:1: bad JSON"},
        {"{'a': truex}", "! f:1: bad JSON"},
        {"{'a': 1\u00e9}", "! f:1: bad JSON"},
        {"{'dns.nameservers': [\n{'name': 'tld',\n'nameservers': [\n{'name': "
         "'a'},\n{'name':\n5}]}]}",
         "! f:6: dns.nameservers[0].nameservers[1].name: expected a string"},
        {"{'dns.nameservers': [\n\n{\n}]}", "! f:3: dns.nameservers[0].name: missing"},
        {"{}\n{}", "! f:2: bad JSON: end of file expected"},
        {"{\n'a': 'caf\xe9'}", "! f:2: bad JSON: unable to decode byte 0xe9"},
    };
    CHECK_EXAMPLES(read_json, examples);
}

#define ENTRY(zone, server) "{'name': '" zone "', 'nameservers': [{'name': '" server "'}]}"

static void several_zones_keep_their_order(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"{'dns.nameservers': [" ENTRY("рф", "a") "," ENTRY("b", "a") "," ENTRY("XN--P1AI",
                                                                                "A") "]}",
         "xn--p1ai. a. | b. a."},
        {"{'dns.nameservers': [" ENTRY("z", "a") "," ENTRY("Z.", "b") "]}",
         "! f:1: dns.nameservers[1]: the zone z. is given twice, with other name servers, "
         "addresses "
         "or transports at f:1: dns.nameservers[0]"},
    };
    CHECK_EXAMPLES(read_json, examples);

    struct buffer text = {0};
    buffer_add_text(&text, "{'dns.nameservers': [" ENTRY("z", "a"));
    for (int i = 1; i < DELEGATION_MAX_ZONES; i++) {
        buffer_format(&text, "," ENTRY("z%d", "a"), i);
    }
    check_limit(read_json, &text, "," ENTRY("y", "a"), "]}",
                "! f:1: dns.nameservers[2000]: more than the limit of 2000 zones");
}

#define ZONEMASTER                                                                         \
    "{'domain': 'TLD', 'nameservers': [{'ns': 'a', 'ip': '192.0.2.1'}, {'ns': 'a', 'ip': " \
    "'2001:DB8::1'}, {'ns': 'b', 'ip': ''}], 'ds_info': [{'keytag': 0, 'algorithm': 13, "  \
    "'digtype': 2, 'digest': '" DIGEST "'}], 'ipv4': true, 'profile': 'default'}"
#define AS_READ "tld. a./192.0.2.1/2001:db8::1 b. 0,13,2," DIGEST

static void zonemasters_parameters(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {ZONEMASTER, AS_READ},
        {"{'jsonrpc': '2.0', 'id': 1, 'method': 'start_domain_test', 'params': " ZONEMASTER "}",
         AS_READ},
        {"{'jsonrpc': '2.0', 'result': " ZONEMASTER "}", AS_READ},
        {"{'jsonrpc': '2.0', 'result': {'results': [], 'params': " ZONEMASTER "}}", AS_READ},
        {"{'domain': 'tld', 'nameservers': [], 'ds_info': []}", "tld. ?all"},
        {"{'domain': 'tld', 'ipv6': false}",
         "tld. ?all (f: \"ipv6\" is false, but only --no-ipv6 leaves that family out)"},
        {"{'domain': 'tld', 'ns_list': [{'ns': 'a'}]}",
         "! f:1: nameservers: missing, beside a key"},
        {"{'domain': 'tld', 'nameservers': [{'ns': 'a'}], 'ds_list': []}",
         "tld. a. (f:1: ignored the unknown key \"ds_list\")"},
        {"{'domain': 'tld', 'ds_info': {'keytag': 1, 'algorithm': 1, 'digtype': 9, 'digest': "
         "'ab'}}",
         "! f:1: DS records for tld., but no NS record"},
        {"{'jsonrpc': '2.0', 'params': {\n'test_id': 'x'}}", "! f:1: params.domain: missing"},
    };
    CHECK_EXAMPLES(read_json, examples);
}

#define OPERATED                                                                     \
    "'dnssecOps.nameservers': [{'name': 'b'}], 'dnssecOps.zskRolloverZone': 'z.x', " \
    "'dnssecOps.kskRolloverZone': 'k.x', 'dnssecOps.algorithmRolloverZone': 'a.x'"
#define KSK_AND_ALGORITHM "k.x. b. expect ksk ?ds | a.x. b. expect algorithm ?ds"

static const char *read_for_watch(struct arena *arena, const void *bytes, size_t size)
{
    return read_into(&(struct input){.arena = arena, .rollovers = true},
                     with_double_quotes(arena, bytes, size), size);
}

static const char *read_ksk_zone(struct arena *arena, const void *bytes, size_t size)
{
    return read_into(&(struct input){.arena = arena, .zone = "k.x."},
                     with_double_quotes(arena, bytes, size), size);
}

static void zones_for_rollovers(void **state)
{
    (void)state;
    static const char both[] = "{" OPERATED ", " ZONE("{'name': 'a'}") "}";
    static const struct example examples[] = {
        {"{" OPERATED "}", "z.x. b. expect zsk ?ds | " KSK_AND_ALGORITHM},
        {"{" OPERATED ", 'dnssecOps.csk': true}",
         KSK_AND_ALGORITHM " (f: dnssecOps.csk is true, so no ZSK rollover is tested)"},
        {both, "tld. a. (f: left out the zones of dnssecOps, which `watch` tests)"},
        {"{'dnssecOps': {'nameservers': {'name': 'b'}, 'zskRolloverZone': 'x', 'kskRolloverZone': "
         "'X'}}",
         "! f:1: dnssecOps.kskRolloverZone: the zone x. is given twice, with other kinds of "
         "rollover"},
        {"{'dnssecOps.nameservers': [{'name': 'b'}]}",
         "! f:1: dnssecOps.nameservers: no zone is named"},
    };
    CHECK_EXAMPLES(read_json, examples);
    check_bytes(read_for_watch, both, strlen(both),
                "z.x. b. expect zsk ?ds | " KSK_AND_ALGORITHM
                " (f: left out the zones of dns.nameservers, which `run` tests)");
    check_bytes(read_ksk_zone, both, strlen(both), "k.x. b. expect ksk ?ds");
}

static void a_document_has_limits(void **state)
{
    (void)state;
    struct buffer text = {0};
    buffer_add_text(&text, "{" ZONE("{'name': 'a'}") ", 'x': [[]");
    for (int i = 9; i < 1000000; i++) {
        buffer_add_text(&text, ",[]");
    }
    check_limit(read_json, &text, ",[]", "]}", "! f:1: more than the limit of 1000000 values");

    memset(buffer_reserve(&text, 3000), '[', 3000);
    check_bytes(read_json, text.data, 3000, "! f:1: bad JSON: nested more than 2048 deep");
    buffer_free(&text);
}

static void a_zone_in_two_files_must_be_the_same(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"tld NS a|TLD. NS A.", "tld. a."},
        {"tld NS a\ntld DS 0 13 2 " DIGEST
         "|{\"domain\": \"tld\", \"nameservers\": {\"ns\": \"a\"}}",
         "! g:1: the zone tld. is given twice, with other DS records at f:1"},
    };
    CHECK_EXAMPLES(read_files, examples);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(name_servers),
        cmocka_unit_test(ds_records),
        cmocka_unit_test(bad_documents),
        cmocka_unit_test(several_zones_keep_their_order),
        cmocka_unit_test(zonemasters_parameters),
        cmocka_unit_test(zones_for_rollovers),
        cmocka_unit_test(a_document_has_limits),
        cmocka_unit_test(a_zone_in_two_files_must_be_the_same),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

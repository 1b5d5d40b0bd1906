#include "tests/unit/input_text.h"

/* The examples write ' for ". */
#define ZONE(servers) "'dns.nameservers': [{'name': 'tld', 'nameservers': [" servers "]}]"
#define SERVER(members) "{" ZONE("{'name': 'a', " members "}") "}"
#define WITH_DS(value) "{" ZONE("{'name': 'a'}") ", 'dnssec.dsRecords': " value "}"
#define DS(members) WITH_DS("[{'name': 'TLD.', 'dsRecords': [{" members "}]}]")
#define GOOD_DS "'keyTag': 0, 'alg': 13, 'digestType': 2, 'digest': '" DIGEST "'"
#define AT_SERVER "f: dns.nameservers[0].nameservers[0]"
#define AT_DS "f: dnssec.dsRecords[0].dsRecords[0]"

static const char *read_json(struct arena *arena, const void *bytes, size_t size)
{
    char *text = arena_copy(arena, bytes, size);
    for (size_t i = 0; i < size; i++) {
        if (text[i] == '\'') {
            text[i] = '"';
        }
    }
    return read_delegations(arena, text, size);
}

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
        {"{" ZONE("") "}", "! f: dns.nameservers[0].nameservers: the zone tld. has no name server"},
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
        {"{" ZONE("{'name': 'a'}") ", 'dnssec.dsRecord': []}",
         "tld. a. (f: ignored the unknown key \"dnssec.dsRecord\")"},
        {WITH_DS("[{'name': 'tld', 'dsRecords': null}]"), "tld. a."},
        {WITH_DS("[{'name': 'other', 'dsRecords': []}]"),
         "! f: dnssec.dsRecords[0].dsRecords: DS records for another zone: other."},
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
        {"{}", "! f: dns.nameservers: missing or empty"},
        {"[]", "! f: expected an object"},
        {"{\r\n'a': 1,\r\n}", "! f:3: bad JSON"},
        {"{'a': 1,\n'a': 2}", "! f:2: bad JSON: duplicate object key"},
        {"// exported\n{}", "! f:2: JSON must start the file"},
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
         "! f: dns.nameservers[1]: the zone z. is given twice, with other name servers, addresses "
         "or transports at f: dns.nameservers[0]"},
    };
    CHECK_EXAMPLES(read_json, examples);

    struct buffer text = {0};
    buffer_add_text(&text, "{'dns.nameservers': [" ENTRY("z", "a"));
    for (int i = 1; i < DELEGATION_MAX_ZONES; i++) {
        buffer_format(&text, "," ENTRY("z%d", "a"), i);
    }
    check_limit(read_json, &text, "," ENTRY("y", "a"), "]}",
                "! f: dns.nameservers[2000]: more than the limit of 2000 zones");
}

static void a_zone_in_two_files_must_be_the_same(void **state)
{
    (void)state;
    static const char json[] =
        "{\"dns.nameservers\": [{\"name\": \"new\", \"nameservers\": [{\"name\": \"a\"}]},"
        "{\"name\": \"tld\", \"nameservers\": [{\"name\": \"a\"}]}]}";
    static const char zone[] = "tld NS a\ntld DS 0 13 2 " DIGEST;
    const struct input_file first = {"first", zone, strlen(zone)};
    const struct input_file second = {"second", json, strlen(json)};
    struct arena arena = {0};
    struct delegation_list list = {0};
    struct string_list notes = {0};
    struct error error;
    assert_true(input_parse_delegations(&arena, &first, &list, &notes, &error));
    assert_true(input_parse_delegations(&arena, &first, &list, &notes, &error));
    assert_false(input_parse_delegations(&arena, &second, &list, &notes, &error));
    assert_string_equal(error.message, "second: dns.nameservers[1]: the zone tld. is given twice, "
                                       "with other DS records at first:1");
    assert_int_equal(list.count, 1);
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(name_servers),
        cmocka_unit_test(ds_records),
        cmocka_unit_test(bad_documents),
        cmocka_unit_test(several_zones_keep_their_order),
        cmocka_unit_test(a_zone_in_two_files_must_be_the_same),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "agent/policy.h"

#define BYTES(literal) (const uint8_t *)(literal), sizeof(literal) - 1
/* Flags and the four counts follow the ID. */
#define HEADER(flags, questions, answers, authority, additional) \
    "\0\0" flags "\0" questions "\0" answers "\0" authority "\0" additional
#define PLAIN(additional) HEADER("\0\0", "\1", "\0", "\0", additional)
#define QUESTION(type) "\4test\0\0" type "\0\1"
#define SOA QUESTION("\6")
#define OPT(size_and_options) "\0\0\51\4\320\0\0\200\0\0" size_and_options

static const struct policy defaults;

static bool allows(const struct policy *policy, const char *address)
{
    struct proto_query query = {.wire = BYTES(PLAIN("\0") SOA)};
    assert_true(address_parse(address, &query.target));
    return policy_refusal(policy, &query) == NULL;
}

static void assert_allows(const struct policy *policy, const char *address, bool expected)
{
    if (address != NULL && allows(policy, address) != expected) {
        fail_msg("%s should be %s", address, expected ? "allowed" : "refused");
    }
}

static void each_range_ends_where_the_registry_says(void **state)
{
    (void)state;
    /* The global address before, the first, the last, and the global address after. */
    static const char *const ranges[][4] = {
        {NULL, "0.0.0.0", "0.255.255.255", "1.0.0.0"},
        {"9.255.255.255", "10.0.0.0", "10.255.255.255", "11.0.0.0"},
        {"100.63.255.255", "100.64.0.0", "100.127.255.255", "100.128.0.0"},
        {"126.255.255.255", "127.0.0.0", "127.255.255.255", "128.0.0.0"},
        {"169.253.255.255", "169.254.0.0", "169.254.255.255", "169.255.0.0"},
        {"172.15.255.255", "172.16.0.0", "172.31.255.255", "172.32.0.0"},
        {"191.255.255.255", "192.0.0.0", "192.0.0.8", "192.0.0.9"},
        {"192.0.0.10", "192.0.0.11", "192.0.0.255", "192.0.1.0"},
        {"192.0.1.255", "192.0.2.0", "192.0.2.255", "192.0.3.0"},
        {"192.88.98.255", "192.88.99.0", "192.88.99.255", "192.88.100.0"},
        {"192.167.255.255", "192.168.0.0", "192.168.255.255", "192.169.0.0"},
        {"198.17.255.255", "198.18.0.0", "198.19.255.255", "198.20.0.0"},
        {"198.51.99.255", "198.51.100.0", "198.51.100.255", "198.51.101.0"},
        {"203.0.112.255", "203.0.113.0", "203.0.113.255", "203.0.114.0"},
        {"223.255.255.255", "224.0.0.0", "255.255.255.255", NULL},
        {NULL, "::", "1fff:ffff::", "2000::"},
        {"2000:ffff::", "2001::", "2001:1::", "2001:1::1"},
        {"2001:1::3", "2001:1::4", "2001:2:ffff::", "2001:3::"},
        {"2001:3:ffff::", "2001:4::", "2001:4:111:ffff::", "2001:4:112::"},
        {"2001:4:112:ffff::", "2001:4:113::", "2001:1f:ffff::", "2001:20::"},
        {"2001:3f:ffff::", "2001:40::", "2001:1ff:ffff::", "2001:200::"},
        {"2001:db7:ffff::", "2001:db8::", "2001:db8:ffff::", "2001:db9::"},
        {"3ffe:ffff::", "3fff::", "3fff:fff:ffff::", "3fff:1000::"},
        {"3fff:ffff::", "4000::", "ffff:ffff::", NULL},
        {NULL, "::1", "100::1", NULL},
        {NULL, "5f00::1", "fc00::1", NULL},
        {NULL, "fe80::1", "ff02::fb", NULL},
    };
    for (size_t i = 0; i < COUNT_OF(ranges); i++) {
        for (size_t place = 0; place < 4; place++) {
            assert_allows(&defaults, ranges[i][place], place == 0 || place == 3);
        }
    }
}

static void an_ipv4_address_cannot_hide_in_an_ipv6_one(void **state)
{
    (void)state;
    static const char *const refused[] = {
        "::ffff:127.0.0.1",     "::ffff:11.0.0.1",          "::11.0.0.1",
        "::ffff:0:11.0.0.1",    "64:ff9b::10.0.0.1",        "64:ff9b:1::11.0.0.1",
        "2002:7f00:1::1",       "2001:0:b00:1::1",          "2400::5efe:10.0.0.1",
        "2400::200:5efe:a00:1", "2002:a00:1::5efe:11.0.0.1"};
    static const char *const allowed[] = {"64:ff9b::11.0.0.1", "2002:b00:1::1",
                                          "2400::5efe:11.0.0.1", "2400::10.0.0.1"};
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        assert_allows(&defaults, refused[i], false);
    }
    for (size_t i = 0; i < COUNT_OF(allowed); i++) {
        assert_allows(&defaults, allowed[i], true);
    }
}

static void an_allowance_covers_exactly_its_prefix(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct policy policy = {0};
    struct error error;
    assert_true(policy_allow(&arena, &policy, "10.0.0.128/25", &error));
    assert_true(policy_allow(&arena, &policy, "::1", &error));
    assert_true(allows(&policy, "10.0.0.128") && allows(&policy, "10.0.0.255"));
    assert_false(allows(&policy, "10.0.0.127") || allows(&policy, "10.0.1.128"));
    assert_false(allows(&policy, "::ffff:10.0.0.128") || allows(&policy, "::2"));
    assert_true(allows(&policy, "::1") && allows(&policy, "11.0.0.1"));
    assert_true(policy_allow(&arena, &policy, "0.0.0.0/0", &error));
    assert_true(allows(&policy, "127.0.0.1") && !allows(&policy, "fc00::1"));

    static const char *const bad[] = {"",          "/8",          "10/8",         "10.0.0.0/",
                                      "::/129",    "10.0.0.0/33", "10.0.0.0/8/8", "10.0.0.0/-1",
                                      "localhost", "fe80::1%lo",  "10.0.0.1/31"};
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_false(policy_allow(&arena, &policy, bad[i], &error));
    }
    assert_string_equal(error.message, "'10.0.0.1/31' has bits set beyond its length");
    assert_int_equal(policy.count, 3);
    arena_free(&arena);
}

static bool is_sent(const uint8_t *wire, size_t size)
{
    const struct proto_query query = {
        .target = {ADDRESS_V4_SIZE, {11}}, .wire = wire, .wire_size = size};
    return policy_refusal(&defaults, &query) == NULL;
}

static bool is_sent_as_axfr(const uint8_t *wire, size_t size, bool tcp)
{
    const struct proto_query query = {.target = {ADDRESS_V4_SIZE, {11}},
                                      .tcp = tcp,
                                      .wire = wire,
                                      .wire_size = size,
                                      .axfr = true};
    return policy_refusal(&defaults, &query) == NULL;
}

static void only_plain_queries_pass(void **state)
{
    (void)state;
    assert_true(is_sent(BYTES(PLAIN("\0") QUESTION("\377"))));                /* ANY */
    assert_true(is_sent(BYTES(HEADER("\1\60", "\1", "\0", "\0", "\0") SOA))); /* RD, AD, CD */
    static const uint8_t with_nsid[] = PLAIN("\1") SOA OPT("\4\0\3\0\0");
    for (size_t size = 0; size <= sizeof(with_nsid); size++) {
        assert_int_equal(is_sent(with_nsid, size), size == sizeof(with_nsid) - 1);
    }

    assert_true(is_sent_as_axfr(BYTES(PLAIN("\0") QUESTION("\374")), true));
    assert_false(is_sent_as_axfr(BYTES(PLAIN("\0") QUESTION("\374")), false));
    assert_false(is_sent_as_axfr(BYTES(PLAIN("\0") QUESTION("\373")), true));

    assert_false(is_sent(BYTES(PLAIN("\0") QUESTION("\374"))));                 /* AXFR */
    assert_false(is_sent(BYTES(PLAIN("\0") QUESTION("\373"))));                 /* IXFR */
    assert_false(is_sent(BYTES(PLAIN("\0") QUESTION("\371"))));                 /* TKEY */
    assert_false(is_sent(BYTES(HEADER("\40\0", "\1", "\0", "\0", "\0") SOA)));  /* NOTIFY */
    assert_false(is_sent(BYTES(HEADER("\50\0", "\1", "\0", "\0", "\0") SOA)));  /* UPDATE */
    assert_false(is_sent(BYTES(HEADER("\200\0", "\1", "\0", "\0", "\0") SOA))); /* a response */
    assert_false(is_sent(BYTES(HEADER("\0\0", "\2", "\0", "\0", "\0") SOA)));
    assert_false(is_sent(BYTES(HEADER("\0\0", "\1", "\1", "\0", "\0") SOA)));
    assert_false(is_sent(BYTES(HEADER("\0\0", "\1", "\0", "\1", "\0") SOA)));
    assert_false(is_sent(BYTES(PLAIN("\2") SOA OPT("\0") OPT("\0"))));
    assert_false(is_sent(BYTES(PLAIN("\1") SOA OPT("\4\0\3\0\1"))));            /* a cut option */
    assert_false(is_sent(BYTES(PLAIN("\1") SOA "\0\0\372\0\377\0\0\0\0\0\0"))); /* TSIG */
    assert_false(is_sent(BYTES(PLAIN("\0") "\1\0\300\15\0\6\0\1")));            /* a pointer */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_range_ends_where_the_registry_says),
        cmocka_unit_test(an_ipv4_address_cannot_hide_in_an_ipv6_one),
        cmocka_unit_test(an_allowance_covers_exactly_its_prefix),
        cmocka_unit_test(only_plain_queries_pass),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

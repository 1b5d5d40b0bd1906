/* Whole zones. tests/system/test_verify*.py hold the checks against real signers and servers. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/zone/check.h"
#include "master/zone/digest.h"
#include "master/zone/rdata.h"
#include "master/zone/tsig_file.h"

#include <ldns/ldns.h>

#define APEX "$ORIGIN example.\n$TTL 60\n@ SOA ns h 7 1 1 1 1\n@ NS ns\nns A 192.0.2.1\n"
#define WIRE(text) ((const uint8_t *)(text "\7example"))

static struct error error;

static struct zone *load_limited(const char *text, size_t max_records)
{
    const int file = memfd_create("zone", 0);
    assert_int_equal(write(file, text, strlen(text)), strlen(text));
    char *path = alloc_format("/proc/self/fd/%d", file);
    struct zone *zone =
        zone_load_file(&(struct zone_source){.file = path, .max_records = max_records}, &error);
    free(path);
    close(file);
    return zone;
}

static struct zone *load(const char *text)
{
    struct zone *zone = load_limited(text, 0);
    if (zone == NULL) {
        fail_msg("%s", error.message);
    }
    return zone;
}

static bool same_zone(const char *one, const char *other)
{
    uint8_t digests[2][ZONE_SHA256_SIZE];
    for (size_t i = 0; i < 2; i++) {
        struct zone *zone = load(i == 0 ? one : other);
        zone_sha256(zone, digests[i]);
        zone_free(zone);
    }
    return memcmp(digests[0], digests[1], ZONE_SHA256_SIZE) == 0;
}

static void names_are_in_canonical_order_and_know_their_kind(void **state)
{
    (void)state;
    struct zone *zone =
        load(APEX "z NS ns.z\nother. A 192.0.2.1\nns.z A 192.0.2.2\n"
                  "x.d A 192.0.2.3\nd DNAME other.\n\\200.a.b TXT t\n*.a.b TXT t\n");
    static const struct {
        const char *name;
        enum zone_node_kind kind;
    } expected[] = {
        {"example.", NODE_APEX},
        {"*.a.b.example.", NODE_AUTHORITATIVE},
        {"\\200.a.b.example.", NODE_AUTHORITATIVE},
        {"d.example.", NODE_AUTHORITATIVE},
        {"x.d.example.", NODE_BELOW_DNAME},
        {"ns.example.", NODE_AUTHORITATIVE},
        {"z.example.", NODE_DELEGATION},
        {"ns.z.example.", NODE_GLUE},
        {"other.", NODE_OUTSIDE},
    };
    assert_int_equal(zone->node_count, COUNT_OF(expected));
    for (size_t i = 0; i < zone->node_count; i++) {
        struct name_text name;
        domain_to_text(zone_node_at(zone, i).name, &name);
        assert_string_equal(name.text, expected[i].name);
        assert_int_equal(zone_node_at(zone, i).kind, expected[i].kind);
    }
    assert_true(zone_has_name(zone, WIRE("\1b")));
    assert_false(zone_has_name(zone, WIRE("\1c")));
    assert_int_equal(zone_find(zone, WIRE("\1b")).count, 0);
    assert_int_equal(zone_rrset(zone_find(zone, WIRE("\1z")), LDNS_RR_TYPE_NS).count, 1);
    assert_true(domain_equal(zone->first_owner, WIRE("\2ns")));
    assert_true(domain_equal(zone->last_owner, WIRE("\1*\1a\1b")));
    assert_int_equal(zone->delegation_count, 1);
    zone_free(zone);
}

static void the_digest_depends_on_the_records_alone(void **state)
{
    (void)state;
    assert_true(same_zone(APEX, "NS.Example. IN 1m TYPE1 \\# 4 c000 0201\r\n"
                                "example. 60 SOA ( ns H ; comment\n 7 1 1 1 1 )\n"
                                "\tNS NS\n@ 99 CLASS1 NS \\110s.example."));
    assert_false(same_zone(APEX, APEX "ns A 192.0.2.2"));
    assert_false(same_zone(APEX "t TXT a", APEX "t 61 TXT a"));
    assert_false(same_zone(APEX "t NSEC a A", APEX "t NSEC A A"));
}

static void times_are_those_of_the_calendar(void **state)
{
    (void)state;
    struct rdata_parser *parser = alloc_array(1, sizeof(*parser));
    for (time_t time = 0; time < INT64_C(6000000000); time += 86400 * 7 + 3671) {
        char text[16];
        strftime(text, sizeof(text), "%Y%m%d%H%M%S", gmtime(&time));
        const char *words[] = {"A", "13", "1", "60", text, "0", "1", ".", "AA=="};
        assert_true(rdata_from_text(parser, LDNS_RR_TYPE_RRSIG,
                                    (struct words){words, COUNT_OF(words)}, &error));
        const struct record record = {.rdata = parser->rdata.bytes, .rdata_size = 20};
        assert_int_equal(record_rrsig(&record).expiration, (uint32_t)time);
    }
    free(parser);
}

static void bad_syntax_is_refused_with_its_line(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"a A 192.0.2", "needs an IPv4 address"},
        {"a A 192.0.2.1 x", "has too much: x"},
        {"a MX 65536 b", "up to 65535"},
        {"a MX 1", "ends where it needs a name"},
        {"a\u00a060 A 192.0.2.1", "no-break space"},
        {"a..b A 192.0.2.1", "empty label"},
        {"a\\25 A 192.0.2.1", "broken escape"},
        {"a 4294967296 A 192.0.2.1", "neither a TTL nor a type"},
        {"a CH TXT x", "the class is CH"},
        {"a AXFR \\# 0", "no type of record"},
        {"a TYPE999 x", "needs the \\# form"},
        {"a A \\# 3 c00002", "no A record"},
        {"a TYPE999 \\# 2 00", "that many bytes"},
        {"a DS 1 13 2 abc", "whole bytes in hex"},
        {"a DNSKEY 256 3 13 AAA", "whole base64"},
        {"a DNSKEY 256 3 13 AA== AA==", "whole base64"},
        {"a RRSIG A 13 1 60 20270229000000 0 1 . AA==", "a time"},
        {"a NSEC b A NOPE", "has NOPE"},
        {"a LOC north", "does not fit the type LOC"},
        {"a TXT \"open", "not closed"},
        {"a TXT ( x\n y", "never closed"},
        {"a TXT x )", "without a '('"},
        {"a TXT \033[2J\\", "has \\x1b[2J"},
        {"$INCLUDE other", "not followed"},
        {"$GENERATE 5-1 a$ A 192.0.2.$", "START-STOP"},
        {"$GENERATE 1-2 a${-2} A 192.0.2.$", "no result below 0"},
        {"$GENERATE 0-100000000 a$ TXT x", "more than 100000000 records"},
        {"$DATE 1", "is not $ORIGIN"},
        {"; Transfer failed.", "dig says here"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *text = alloc_format(APEX "%s\n", cases[i][0]);
        if (load_limited(text, 0) != NULL || strstr(error.message, ":6: ") == NULL ||
            strstr(error.message, cases[i][1]) == NULL) {
            fail_msg("%s: %s", cases[i][0], error.message);
        }
        free(text);
    }
    assert_null(load_limited("; comment\r$TTL 1\r", 0));
    assert_non_null(strstr(error.message, "CR alone"));
}

static void a_zone_past_a_limit_is_refused(void **state)
{
    (void)state;
    zone_free(load_limited(APEX, 3));
    assert_null(load_limited(APEX "a TXT x", 3));
    assert_non_null(strstr(error.message, ":6: the zone has more than 3 records"));

    struct buffer text = {0};
    buffer_add_text(&text, APEX "a TXT");
    while (text.size < 2 * UINT16_MAX) {
        buffer_add_text(&text, " 0123456789");
    }
    assert_null(load_limited(buffer_text(&text), 0));
    assert_non_null(strstr(error.message, "more than 65535 bytes"));
    buffer_format(&text, "%*s", 1 << 20, "");
    assert_null(load_limited(buffer_text(&text), 0));
    assert_non_null(strstr(error.message, "a line of more than"));
    buffer_free(&text);
}

static char *sign_with_ldns(const char *text)
{
    ldns_zone *plain = NULL;
    FILE *file = fmemopen((void *)text, strlen(text), "r");
    assert_int_equal(ldns_zone_new_frm_fp(&plain, file, NULL, 0, LDNS_RR_CLASS_IN), LDNS_STATUS_OK);
    fclose(file);
    ldns_key *key = ldns_key_new_frm_algorithm(LDNS_SIGN_ECDSAP256SHA256, 256);
    ldns_key_set_pubkey_owner(key, ldns_dname_new_frm_str("example."));
    ldns_rr *dnskey = ldns_key2rr(key);
    ldns_key_set_keytag(key, ldns_calc_keytag(dnskey));
    ldns_zone_push_rr(plain, dnskey);
    ldns_key_list *keys = ldns_key_list_new();
    ldns_key_list_push_key(keys, key);
    ldns_zone *zone = ldns_zone_sign(plain, keys);

    char *signed_text = NULL;
    size_t size = 0;
    file = open_memstream(&signed_text, &size);
    ldns_zone_print(file, zone);
    fclose(file);
    ldns_zone_deep_free(zone);
    ldns_zone_deep_free(plain);
    ldns_key_list_free(keys);
    return signed_text;
}

static struct zone_check check_text(const char *text, int64_t at_ms,
                                    struct signature_memory *memory)
{
    struct zone_check check;
    struct zone *zone = load(text);
    zone_check(zone, &(struct zone_check_options){.at_ms = at_ms, .memory = memory}, &check);
    zone_free(zone);
    return check;
}

static void a_remembered_signature_is_spared_only_while_its_data_is_the_same(void **state)
{
    (void)state;
    enum { SIGNATURES = 6 };
    char *text = sign_with_ldns(APEX);
    const int64_t now = clock_now_ms() + 5000;
    struct signature_memory memory = {0};
    struct zone_check check = check_text(text, now, &memory);
    assert_int_equal(check.summary.signatures, SIGNATURES);
    assert_int_equal(check.summary.signatures_remembered, 0);

    check = check_text(text, now + INT64_C(86400000) * 365, &memory);
    assert_int_equal(check.summary.signatures_remembered, SIGNATURES);
    assert_int_equal(check.faults.of[ZONE_SIGNATURE_EXPIRED].total, SIGNATURES);

    strstr(text, "192.0.2.1")[8] = '2';
    for (size_t again = 0; again < 2; again++) {
        check = check_text(text, now, &memory);
        assert_int_equal(check.summary.signatures_remembered, SIGNATURES - 1);
        assert_int_equal(check.faults.of[ZONE_SIGNATURE_BOGUS].total, 1);
    }
    free(memory.items);
    free(text);
}

static void the_examples_are_the_first_names_whichever_core_met_them(void **state)
{
    (void)state;
    struct zone *zone = load(APEX "$GENERATE 1000-9999 d$ NS ns.d$\n");
    struct zone_check check;
    zone_check(zone, &(struct zone_check_options){0}, &check);
    const struct zone_fault *fault = &check.faults.of[ZONE_NO_ADDRESS];
    assert_int_equal(fault->total, 9000);
    assert_int_equal(fault->count, ZONE_MAX_EXAMPLES);
    for (size_t i = 0; i < fault->count; i++) {
        assert_true(domain_equal(fault->items[i].name, zone_node_at(zone, i + 1).name));
    }
    zone_free(zone);
}

static bool parse_key(const char *text, struct tsig_key *key)
{
    char *copy = alloc_string(text);
    const bool ok = tsig_file_parse(copy, key, &error);
    free(copy);
    return ok;
}

static void a_key_is_read_in_each_form_and_never_quoted(void **state)
{
    (void)state;
    static const char *const good[] = {
        "hmac-sha384:Xfr://8Aq80=\n",
        "# a comment that ends in CR\rhmac-sha384:xfr://8Aq80=",
        "/* key */ key \"xfr.\" { // a secret\n algorithm HMAC-SHA384; secret \"//8Aq80=\"; };",
        ("# hmac-sha256:old:AAAA\nkey:\n  - id: xfr\n    algorithm: hmac-sha384\n    secret: "
         "//8Aq80="),
        "key:\r\n name: \"xfr\"\r\n secret: '//8Aq80='\r\n algorithm: hmac-sha384.\r\n",
    };
    static const char *const bad[] = {
        "",
        "xfr:Aq80",
        "Aq80:xfr:hmac-sha256",
        "hmac-md5:xfr:Aq80",
        "hmac-sha256:xfr:Aq80!",
        "hmac-sha256:Aq80..:AAAA",
        "hmac-sha256:a:Aq80\nhmac-sha256:b:Aq80",
    };
    struct tsig_key key;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(parse_key(good[i], &key));
        assert_int_equal(key.algorithm, TSIG_HMAC_SHA384);
        assert_memory_equal(key.name.bytes, "\3xfr", key.name.size);
        assert_int_equal(key.secret_size, 5);
        assert_memory_equal(key.secret, "\xff\xff\x00\xab\xcd", 5);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_false(parse_key(bad[i], &key));
        assert_null(strstr(error.message, "Aq80"));
    }
    assert_false(tsig_file_read("hmac-sha256:xfr:Aq80", &key, &error));
    assert_null(strstr(error.message, "Aq80"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_are_in_canonical_order_and_know_their_kind),
        cmocka_unit_test(the_digest_depends_on_the_records_alone),
        cmocka_unit_test(times_are_those_of_the_calendar),
        cmocka_unit_test(bad_syntax_is_refused_with_its_line),
        cmocka_unit_test(a_zone_past_a_limit_is_refused),
        cmocka_unit_test(a_remembered_signature_is_spared_only_while_its_data_is_the_same),
        cmocka_unit_test(the_examples_are_the_first_names_whichever_core_met_them),
        cmocka_unit_test(a_key_is_read_in_each_form_and_never_quoted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

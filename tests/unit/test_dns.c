#include "tests/unit/dns_text.h"

#include "master/dns/denial.h"
#include "master/dns/print.h"
#include "master/dns/signature.h"

#include <ldns/ldns.h>

static void a_name_has_one_spelling(void **state)
{
    (void)state;
    static const char *const good[] = {".", "a.", "*._x.a-0.", "a\\046b.\\000.\\255."};
    static const char *const bad[] = {"",   "a",      "A.",     "a..",    ".a.",
                                      "/.", "\\097.", "\\065.", "\\256.", "\\46."};
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        struct wire_name wire;
        struct name_text text;
        assert_true(name_to_wire(good[i], &wire));
        name_from_wire(&wire, &text);
        assert_string_equal(text.text, good[i]);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_false(name_is_valid(bad[i]));
    }
}

static void names_sort_as_in_rfc_4034(void **state)
{
    (void)state;
    static const char *const sorted[] = {".",       "x.",   "a.x.",       "y.a.x.", "z.a.x.",
                                         "za.a.x.", "z.x.", "\\001.z.x.", "*.z.x.", "\\200.z.x."};
    for (size_t i = 0; i < COUNT_OF(sorted); i++) {
        for (size_t j = 0; j < COUNT_OF(sorted); j++) {
            const int order = name_compare(sorted[i], sorted[j]);
            assert_true((order < 0) == (i < j) && (order == 0) == (i == j));
        }
    }
}

static void below_means_whole_labels(void **state)
{
    (void)state;
    assert_true(name_is_below("a.se.", "se.") && name_is_below("se.", "."));
    assert_true(name_is_within("se.", "se.") && !name_is_below("se.", "se."));
    assert_false(name_is_within("base.", "se.") || name_is_within("a\\046se.", "se."));
}

static void equal_rrsets_are_one_pointer(void **state)
{
    const struct message *plain =
        message_of(*state, 0, SECTION_ANSWER, LINES("x. NS a.x.", "x. NS b.x."));
    const struct message *untidy =
        message_of(*state, 0, SECTION_ANSWER, LINES("X. 9 NS B.x.", "x. NS a.X.", "x. NS b.x."));
    const struct entry *entry = message_find(untidy, SECTION_ANSWER, "x.", LDNS_RR_TYPE_NS);
    assert_ptr_equal(entry->rrset, message_answer(plain, "x.", LDNS_RR_TYPE_NS));
    assert_int_equal(entry->rrset->count, 2);
    assert_int_equal(entry->ttl, 9);
}

static void another_class_is_no_answer(void **state)
{
    const struct message *chaos = message_of(*state, 0, SECTION_ANSWER, LINES("x. 1 CH NS a.x."));
    assert_null(message_answer(chaos, "x.", LDNS_RR_TYPE_NS));
}

static void rdata_must_fit_its_type(void **state)
{
    assert_non_null(message_of_rdata(*state, LDNS_RR_TYPE_A, BYTES("1234")));
    assert_non_null(message_of_rdata(*state, 65280, BYTES("")));
    assert_null(message_of_rdata(*state, LDNS_RR_TYPE_A, BYTES("123")));
    assert_null(message_of_rdata(*state, LDNS_RR_TYPE_A, BYTES("12345")));
    assert_null(message_of_rdata(*state, LDNS_RR_TYPE_NSEC3, BYTES("")));
    assert_null(message_of_rdata(*state, LDNS_RR_TYPE_NSEC3, BYTES("\1\0\0\0\0")));
    assert_null(message_of_rdata(*state, LDNS_RR_TYPE_SOA, BYTES("\0\0\0\0\0\1")));
    assert_null(message_of_rdata(*state, WIRE_TYPE_OPT, BYTES("")));
}

static void a_huge_txt_never_reaches_ldns(void **state)
{
    static const uint8_t empty_strings[16000];
    const struct record *txt =
        only_record(message_of_rdata(*state, LDNS_RR_TYPE_TXT, empty_strings, 16000));
    assert_int_equal(txt->rdata_size, 16000);
    assert_null(record_to_ldns(txt));
}

#define WITH_NSID(rcode, nsid) \
    BYTES("\0\0\200\0\0\0\0\0\0\0\0\1\0\0\51\4\320" rcode "\0\0\0\0\6\0\3\0\2" nsid)

static void opt_gives_the_rcode_and_the_nsid(void **state)
{
    const struct message *badvers = message_parse(*state, WITH_NSID("\1", "se"));
    assert_string_equal(print_rcode(badvers->rcode).text, "BADVERS");
    assert_string_equal(badvers->nsid, "se");
    assert_string_equal(message_parse(*state, WITH_NSID("\0", "\33["))->nsid, "1b5b");
    assert_null(message_parse(*state, WITH_NSID("\0", "se!")));
}

static void a_referral_leads_down_towards_the_name(void **state)
{
    const struct message *message = message_of(*state, 0, SECTION_AUTHORITY, LINES("b.x. NS n."));
    assert_non_null(message_referral(message, "x.", "a.b.x."));
    assert_null(message_referral(message, "b.x.", "a.b.x."));
    assert_null(message_referral(message, "x.", "c.x."));
    message = message_of(*state, WIRE_AA, SECTION_AUTHORITY,
                         LINES("b.x. NS n.", "b.x. SOA . . 1 1 1 1 1"));
    assert_null(message_referral(message, "x.", "a.b.x."));
}

static bool denies(void **state, const char *name, const char *const *lines)
{
    const struct message *message =
        message_of(*state, LDNS_RCODE_NXDOMAIN, SECTION_AUTHORITY, lines);
    const struct denial denial = {DENIAL_NAME, .name = name};
    return denial_prove(&denial, &message->sections[SECTION_AUTHORITY], name_parent(name)).status ==
           PROOF_WHOLE;
}

static void nsec_covers_only_what_is_between(void **state)
{
    const char *const *chain = LINES("x. NSEC b.x. SOA", "d.x. NSEC a.f.x. A", "y.x. NSEC x. A");
    assert_true(denies(state, "a.x.", chain) && denies(state, "e.x.", chain));
    assert_true(denies(state, "z.x.", chain));
    assert_false(denies(state, "b.x.", chain) || denies(state, "c.x.", chain));
    assert_false(denies(state, "d.x.", chain) || denies(state, "f.x.", chain));
    assert_false(denies(state, "e.x.", chain + 1));
}

/* The hash of "example." is that of RFC 5155, appendix A. */
#define APEX_NSEC3(next) \
    "0p9mhaveqvm6t7vbl5lop2u3t2rp3tom.example. NSEC3 1 1 12 aabbccdd " next " SOA"

static void nsec3_needs_the_encloser_and_a_cover(void **state)
{
    assert_true(denies(state, "a.example.", LINES(APEX_NSEC3("0p9mhaveqvm6t7vbl5lop2u3t2rp3tom"))));
    assert_false(
        denies(state, "a.example.", LINES(APEX_NSEC3("0p9mhaveqvm6t7vbl5lop2u3t2rp3ton"))));
}

static void opt_out_denies_a_ds_whatever_the_wildcard_has(void **state)
{
    /* The second owner is the hash of *.w.example., and the first that of w.example. */
    const struct message *message =
        message_of(*state, 0, SECTION_AUTHORITY,
                   LINES("k8udemvp1j2f7eg6jebps17vp3n8i58h.example. NSEC3 1 1 12 aabbccdd "
                         "r53bq7cc2uvmubfu5ocmm6pers9tk9en",
                         "r53bq7cc2uvmubfu5ocmm6pers9tk9en.example. NSEC3 1 1 12 aabbccdd "
                         "k8udemvp1j2f7eg6jebps17vp3n8i58h CNAME"));
    const struct section *authority = &message->sections[SECTION_AUTHORITY];
    struct denial denial = {DENIAL_TYPE, "child.w.example.", .type = LDNS_RR_TYPE_DS};
    assert_int_equal(denial_prove(&denial, authority, "example.").status, PROOF_WHOLE);
    denial.type = LDNS_RR_TYPE_A;
    assert_int_equal(denial_prove(&denial, authority, "example.").status, PROOF_BROKEN);
}

static void a_digest_must_be_known_and_whole(void **state)
{
    const struct record *key =
        only_record(message_of_rdata(*state, LDNS_RR_TYPE_DNSKEY, BYTES("\1\1\3\17key")));
    ldns_rr *key_rr = record_to_ldns(key);
    ldns_rr *ds_rr = ldns_key_rr2ds(key_rr, LDNS_SHA256);
    struct ds ds = {key->key_tag, 15, LDNS_SHA256, ldns_rdf_data(ldns_rr_rdf(ds_rr, 3)), 32};
    assert_true(ds_matches_key(&ds, key));
    ds.digest_size = 0;
    assert_false(ds_matches_key(&ds, key));
    ds.digest_type = 200;
    assert_false(ds_matches_key(&ds, key));
    ldns_rr_free(ds_rr);
    ldns_rr_free(key_rr);
}

static void an_rrset_that_many_nodes_saw_is_verified_once(void **state)
{
    struct arena arena = {0};
    struct verifier verifier = {.arena = &arena};
    const struct signature_list *results[2];
    for (size_t node = 0; node < COUNT_OF(results); node++) {
        const struct message *message =
            message_of(*state, 0, SECTION_ANSWER,
                       LINES("x. DNSKEY 257 3 8 AAAA", "x. RRSIG DNSKEY 8 1 60 2 1 1033 x. AAAA"));
        const struct entry *keys = message_find(message, SECTION_ANSWER, "x.", LDNS_RR_TYPE_DNSKEY);
        results[node] = signature_check(&verifier, keys, keys->rrset);
    }
    assert_ptr_equal(results[0], results[1]);
    assert_int_equal(results[0]->items[0].timeless, SIGNATURE_BOGUS);

    struct message_pool *pool = *state;
    const struct message *message =
        message_of(pool, 0, SECTION_ANSWER,
                   LINES("x. DNSKEY 257 3 8 AAAA", "x. RRSIG DNSKEY 8 1 60 2 1 1033 x. AAAA"));
    const struct entry *keys = message_find(message, SECTION_ANSWER, "x.", LDNS_RR_TYPE_DNSKEY);
    signature_check(&(struct verifier){.arena = &arena}, keys, keys->rrset);
    assert_int_equal(pool->verified.count, 1);
    arena_free(&arena);
}

static void assert_printed(struct buffer *text, const char *expected)
{
    assert_string_equal(buffer_text(text), expected);
    buffer_free(text);
}

static void rdata_prints_as_ascii_or_hex(void **state)
{
    static const struct {
        uint16_t type;
        const uint8_t *rdata;
        size_t size;
        const char *text;
    } records[] = {
        {LDNS_RR_TYPE_TXT, BYTES("\3\33\"\377"), "\"\\027\\\"\\255\""},
        {LDNS_RR_TYPE_NSEC, BYTES("\1a\0\0\1\100"), "a. A"},
        {LDNS_RR_TYPE_NSEC, BYTES("\0\0\40\1"), "\\# 4 00002001"},
        {LDNS_RR_TYPE_RRSIG, BYTES("\0\6\17\0\0\0\0\1\377\377\377\377\0\0\0\0\0\7\0abc"),
         "SOA 15 0 1 21060207062815 19700101000000 7 . YWJj"},
        {65280, BYTES(""), "\\# 0"},
    };
    for (size_t i = 0; i < COUNT_OF(records); i++) {
        const struct entry *entry =
            message_of_rdata(*state, records[i].type, records[i].rdata, records[i].size)
                ->sections[SECTION_ANSWER]
                .items;
        struct buffer text = {0};
        print_rdata(&text, (entry->rrset != NULL ? entry->rrset : entry->signatures)->items[0]);
        assert_printed(&text, records[i].text);
    }
}

static void messages_print_even_when_broken(void **state)
{
    struct buffer text = {0};
    print_summary(&text,
                  message_of(*state, WIRE_AA, SECTION_ANSWER, LINES("x. NS a.", "x. NS b.")));
    assert_printed(&text, "NOERROR, flags qr aa; answer: x. NS x2");
    print_response(&text, BYTES("\1\2\3"));
    assert_printed(&text, ";; MALFORMED after byte 0: 010203\n");
    print_response(&text, WITH_NSID("\1", "se!"));
    assert_non_null(strstr(buffer_text(&text), "status: BADVERS"));
    assert_non_null(
        strstr(buffer_text(&text), "NSID: 7365 (\"se\")\n;; MALFORMED after byte 29: 21"));
    buffer_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_name_has_one_spelling),
        cmocka_unit_test(names_sort_as_in_rfc_4034),
        cmocka_unit_test(below_means_whole_labels),
        cmocka_unit_test(equal_rrsets_are_one_pointer),
        cmocka_unit_test(another_class_is_no_answer),
        cmocka_unit_test(rdata_must_fit_its_type),
        cmocka_unit_test(a_huge_txt_never_reaches_ldns),
        cmocka_unit_test(opt_gives_the_rcode_and_the_nsid),
        cmocka_unit_test(a_referral_leads_down_towards_the_name),
        cmocka_unit_test(nsec_covers_only_what_is_between),
        cmocka_unit_test(nsec3_needs_the_encloser_and_a_cover),
        cmocka_unit_test(opt_out_denies_a_ds_whatever_the_wildcard_has),
        cmocka_unit_test(a_digest_must_be_known_and_whole),
        cmocka_unit_test(an_rrset_that_many_nodes_saw_is_verified_once),
        cmocka_unit_test(rdata_prints_as_ascii_or_hex),
        cmocka_unit_test(messages_print_even_when_broken),
    };
    return cmocka_run_group_tests(tests, make_pool, free_pool);
}

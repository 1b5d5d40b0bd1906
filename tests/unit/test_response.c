/* A response that is kept in two parts must behave as its whole bytes do. */
#include "tests/unit/dns_text.h"

#include "master/evidence/response.h"

#define HEADER(flags, answers, additional) "\0\0" flags "\0\1\0" answers "\0\0\0" additional
#define QUESTION "\1x\0\0\2\0\1"
#define NS(target) "\300\14\0\2\0\1\0\0\0\74\0\2" target
#define OPT(nsid) "\0\0\51\4\320\0\0\200\0\0\7\0\3\0\3" nsid
#define RESPONSE(nsid) HEADER("\204\0", "\1", "\1") QUESTION NS("\300\14") OPT(nsid)
#define BYTES(text) (const uint8_t *)(text), sizeof(text) - 1

static const char query[] = HEADER("\0\0", "\0", "\0") QUESTION;

struct pools {
    struct message_pool messages;
    struct response_pool responses;
};

static struct response *add(struct pools *pools, const uint8_t *wire, size_t size)
{
    return response_pool_add(&pools->messages.arena, &pools->responses, wire, size);
}

static void assert_as_whole(struct pools *pools, const uint8_t *wire, size_t size)
{
    struct response *response = add(pools, wire, size);
    struct response_room room;
    assert_int_equal(response->size, size);
    assert_memory_equal(response_wire(response, &room), wire, size);
    assert_ptr_equal(add(pools, wire, size), response);

    const struct message *whole = message_parse(&pools->messages, wire, size);
    const struct message *parts = response_parse(response, &pools->messages);
    assert_int_equal(parts != NULL, whole != NULL);
    if (whole != NULL && parts != NULL) {
        assert_int_equal(parts->flags, whole->flags);
        assert_int_equal(parts->rcode, whole->rcode);
        assert_ptr_equal(parts->nsid, whole->nsid);
        assert_memory_equal(parts->sections, whole->sections, sizeof(whole->sections));
    }
    const bool matches = wire_match_response(BYTES(query), wire, size) == WIRE_MATCH;
    assert_ptr_equal(response_answer(response, &pools->messages, BYTES(query)),
                     matches ? parts : NULL);

    const struct edns expected = edns_read(wire, size);
    const struct edns edns = response_edns(response);
    assert_int_equal(edns.present, expected.present);
    assert_int_equal(edns.options.size, expected.options.size);
    assert_memory_equal(edns.options.data, expected.options.data, edns.options.size);
}

static void sites_share_a_body(void **state)
{
    (void)state;
    struct pools pools = {0};
    struct response *first = add(&pools, BYTES(RESPONSE("ams")));
    struct response *second = add(&pools, BYTES(RESPONSE("fra")));
    assert_ptr_equal(first->body, second->body);
    assert_true(response_is(first, BYTES(RESPONSE("ams"))));
    assert_false(response_is(first, BYTES(RESPONSE("fra"))));
    assert_string_equal(response_answer(first, &pools.messages, BYTES(query))->nsid, "ams");
    assert_string_equal(response_answer(second, &pools.messages, BYTES(query))->nsid, "fra");
    assert_null(response_answer(second, &pools.messages,
                                BYTES(HEADER("\0\0", "\0", "\0") "\1y\0\0\2\0\1")));
    message_pool_free(&pools.messages);
}

static void any_changed_byte_reads_and_sorts_as_the_whole(void **state)
{
    (void)state;
    struct pools pools = {0};
    uint8_t wire[] = RESPONSE("ams");
    for (size_t at = 0; at < sizeof(wire) - 1; at++) {
        assert_as_whole(&pools, wire, at);
        for (size_t turn = 0; turn <= UINT8_MAX; turn++) {
            wire[at]++;
            assert_as_whole(&pools, BYTES(wire));
        }
    }
    assert_as_whole(&pools, BYTES(HEADER("\204\0", "\0", "\2") QUESTION OPT("ams") OPT("fra")));
    assert_as_whole(&pools, BYTES(HEADER("\204\0", "\0", "\2") QUESTION OPT("ams") NS("\300\14")));

    response_pool_sort(&pools.responses);
    for (size_t i = 1; i < pools.responses.count; i++) {
        const struct response *before = pools.responses.items[i - 1];
        const struct response *after = pools.responses.items[i];
        struct response_room rooms[2];
        assert_true(before->size < after->size ||
                    (before->size == after->size &&
                     memcmp(response_wire(before, &rooms[0]), response_wire(after, &rooms[1]),
                            after->size) < 0));
    }
    message_pool_free(&pools.messages);
}

/* The second owner points at the last byte of the address before it. Read as a length, that byte
 * covers the second record, so the name ends with the OPT record's owner. */
static void a_name_may_run_on_into_the_opt_record(void **state)
{
    (void)state;
    struct pools pools = {0};
    assert_as_whole(&pools, BYTES(HEADER("\204\0", "\2", "\1") QUESTION
                                  "\300\14\0\1\0\1\0\0\0\74\0\4\1\1\1\16"
                                  "\300\42\377\0\0\1\0\0\0\74\0\2ab" OPT("ams")));
    assert_non_null(pools.responses.items[0]->opt);
    assert_non_null(pools.responses.items[0]->message);
    message_pool_free(&pools.messages);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sites_share_a_body),
        cmocka_unit_test(any_changed_byte_reads_and_sorts_as_the_whole),
        cmocka_unit_test(a_name_may_run_on_into_the_opt_record),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The encodings of a question, and of a watch's round. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#include "master/codec/question_json.h"
#include "master/store/watch_packed.h"

enum { STARTED_MS = 1000000, OWN_QUERIES = 2000 };

static const struct address server = {ADDRESS_V4_SIZE, {192, 0, 2, 1}};
static const struct address other = {ADDRESS_V4_SIZE, {192, 0, 2, 2}};

static struct question with_field(enum question_field field)
{
    struct question question = {.name = "example.", .type = LDNS_RR_TYPE_CAA};
    assert_true(question_set(&question, field, 1));
    return question;
}

static void every_field_survives_each_encoding(void **state)
{
    (void)state;
    const struct question usual = {.name = "example.", .type = LDNS_RR_TYPE_CAA};
    for (enum question_field field = 0; field < QUESTION_FIELD_COUNT; field++) {
        const struct question question = with_field(field);
        assert_true(question_compare(&usual, &question) < 0);
        uint8_t bytes[QUESTION_MAX_ENCODED];
        const size_t size = question_encode(&question, bytes);
        struct question read;
        assert_true(question_decode(bytes, size, &read));
        assert_int_equal(question_compare(&read, &question), 0);
        for (size_t cut = 0; cut < size; cut++) {
            assert_false(question_decode(bytes, cut, &read));
        }

        json_t *json = json_object();
        question_to_json(json, &question);
        assert_true(question_from_json(json, &read));
        assert_int_equal(question_compare(&read, field == QUESTION_AGAIN ? &usual : &question), 0);
        json_object_set_new(json, question_field_name(field), json_integer(-1));
        assert_false(question_from_json(json, &read));
        json_decref(json);
    }
}

static void an_unknown_field_or_value_is_refused(void **state)
{
    (void)state;
    uint8_t bytes[] = {0, 1, QUESTION_SHAPE + 1, 0, 0, 0, SHAPE_COUNT - 1, 0, '.', 0};
    struct question read;
    assert_true(question_decode(bytes, sizeof(bytes), &read));
    bytes[6] = SHAPE_COUNT;
    assert_false(question_decode(bytes, sizeof(bytes), &read));
    bytes[2] = QUESTION_FIELD_COUNT + 1;
    bytes[6] = 1;
    assert_false(question_decode(bytes, sizeof(bytes), &read));
}

static struct evidence *new_round(void)
{
    struct evidence *evidence = evidence_new();
    evidence->delegation.zone = "example.";
    struct nameserver *nameserver = LIST_PUSH(&evidence->arena, evidence->delegation.nameservers);
    nameserver->name = "ns.example.";
    address_list_add(&evidence->arena, &nameserver->addresses, &server);
    LIST_PUSH(&evidence->arena, evidence->nodes)->name = "a";
    LIST_PUSH(&evidence->arena, evidence->nodes)->name = "b";
    return evidence;
}

static struct exchange *ask(struct evidence *evidence, size_t node, struct question question,
                            uint8_t round)
{
    struct query *query = evidence_add_query(evidence, &server, &question);
    query->wire = question_wire(&evidence->arena, &question, &query->wire_size);
    run_node_add_exchanges(&evidence->nodes.items[node], &(const struct query *){query}, 1, round);
    struct exchange *exchange = run_node_exchange(&evidence->nodes.items[node], query);
    exchange->received_ms = STARTED_MS + round;
    exchange->attempts = 1;
    return exchange;
}

/* Gives the packed size. The unpacker then has the round. */
static size_t repack(struct evidence *evidence, struct unpacker *unpacker)
{
    evidence_settle(evidence);
    *unpacker = (struct unpacker){.base = evidence, .round.started_ms = STARTED_MS};
    struct buffer packed = {0};
    round_pack(&(struct round){.started_ms = STARTED_MS, .evidence = evidence}, unpacker, &packed);
    assert_true(round_unpack(unpacker, packed.data, packed.size));
    const size_t size = packed.size;
    buffer_free(&packed);
    return size;
}

static void a_round_keeps_its_questions_follow_ups_and_asides(void **state)
{
    (void)state;
    struct evidence *evidence = new_round();
    struct asides asides = {evidence_add_response(evidence, (const uint8_t *)"cut", 3),
                            evidence_add_response(evidence, (const uint8_t *)"stray", 5), other};
    for (enum question_field field = 0; field < QUESTION_FIELD_COUNT; field++) {
        ask(evidence, field % 2, with_field(field), (uint8_t)(field + 1))->asides = &asides;
    }
    struct unpacker unpacker;
    repack(evidence, &unpacker);
    const struct evidence *read = unpacker.round.evidence;
    for (enum question_field field = 0; field < QUESTION_FIELD_COUNT; field++) {
        const struct question question = with_field(field);
        const struct query *query = evidence_query(read, &server, &question);
        const struct exchange *exchange = run_node_exchange(&read->nodes.items[field % 2], query);
        assert_non_null(exchange);
        assert_null(run_node_exchange(&read->nodes.items[1 - field % 2], query));
        assert_int_equal(exchange->round, field + 1);
        struct response_room room;
        assert_memory_equal(response_wire(exchange->asides->truncated, &room), "cut", 3);
        assert_memory_equal(response_wire(exchange->asides->stray, &room), "stray", 5);
        assert_int_equal(address_compare(&exchange->asides->stray_source, &other), 0);
    }
    unpacker_free(&unpacker);
    evidence_free(evidence);
}

static void a_round_keeps_its_finished_look_ups(void **state)
{
    (void)state;
    struct evidence *evidence = new_round();
    evidence_add_lookup(evidence, "unfinished.test.");
    struct lookup *lookup = evidence_add_lookup(evidence, "ns.test.");
    address_list_add(&evidence->arena, &lookup->addresses, &other);
    lookup->error = "no AAAA";
    struct record_lookup *mail = evidence_add_record_lookup(evidence, "test.", LDNS_RR_TYPE_MX);
    mail->response = evidence_add_response(evidence, (const uint8_t *)"mail", 4);
    lookup->done = mail->done = true;

    struct unpacker unpacker;
    repack(evidence, &unpacker);
    const struct evidence *read = unpacker.round.evidence;
    assert_null(evidence_lookup(read, "unfinished.test."));
    assert_true(address_list_has(&evidence_lookup(read, "ns.test.")->addresses, &other));
    assert_string_equal(evidence_lookup(read, "ns.test.")->error, "no AAAA");
    const struct record_lookup *found = evidence_record_lookup(read, "test.", LDNS_RR_TYPE_MX);
    struct response_room room;
    assert_memory_equal(response_wire(found->response, &room), "mail", 4);
    assert_null(found->error);
    unpacker_free(&unpacker);
    evidence_free(evidence);
}

static void a_node_takes_no_room_for_the_queries_of_others(void **state)
{
    (void)state;
    struct evidence *evidence = new_round();
    for (int type = 1; type <= OWN_QUERIES; type++) {
        ask(evidence, 0, (struct question){.name = "example.", .type = type}, 1);
    }
    struct unpacker unpacker;
    const size_t size = repack(evidence, &unpacker);
    assert_int_equal(unpacker.round.evidence->nodes.items[0].exchanges.count, OWN_QUERIES);
    unpacker_free(&unpacker);
    LIST_PUSH(&evidence->arena, evidence->nodes)->name = "c";
    assert_in_range(repack(evidence, &unpacker), size + 1, size + 16);
    unpacker_free(&unpacker);
    evidence_free(evidence);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_field_survives_each_encoding),
        cmocka_unit_test(an_unknown_field_or_value_is_refused),
        cmocka_unit_test(a_round_keeps_its_questions_follow_ups_and_asides),
        cmocka_unit_test(a_round_keeps_its_finished_look_ups),
        cmocka_unit_test(a_node_takes_no_room_for_the_queries_of_others),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "common/clock.h"
#include "proto/frame.h"

#define BYTES(literal) (literal), sizeof(literal) - 1

static struct proto_reader *reader;
static struct proto_message message;
static struct error error;

static int free_reader(void **state)
{
    (void)state;
    proto_reader_free(reader);
    reader = NULL;
    return 0;
}

static enum proto_status read_stream(bool from_agent, const void *bytes, size_t size)
{
    free_reader(NULL);
    reader = proto_reader_new(from_agent);
    proto_reader_feed(reader, bytes, size);
    return proto_reader_next(reader, &message, &error);
}

static enum proto_status read_body(const void *body, size_t size)
{
    struct buffer frame = {0};
    buffer_add_u32(&frame, (uint32_t)size);
    buffer_add(&frame, body, size);
    const enum proto_status status = read_stream(false, frame.data, frame.size);
    buffer_free(&frame);
    return status;
}

static void assert_refused(const void *body, size_t size, const char *reason)
{
    assert_int_equal(read_body(body, size), PROTO_BROKEN);
    assert_string_equal(error.message, reason);
}

static uint32_t draw(uint64_t bound)
{
    static uint64_t state = 20260101;
    state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (uint32_t)((state >> 32) % bound);
}

/* Of every width that msgpack has. */
static uint32_t draw_number(void)
{
    return draw(UINT64_C(1) << (1 + draw(32)));
}

static uint8_t *draw_bytes(struct arena *arena, size_t size)
{
    uint8_t *bytes = arena_array(arena, size, 1);
    for (size_t i = 0; i < size; i++) {
        bytes[i] = (uint8_t)draw(256);
    }
    return bytes;
}

static struct address draw_address(struct arena *arena)
{
    struct address address;
    const size_t size = draw(2) ? ADDRESS_V4_SIZE : ADDRESS_V6_SIZE;
    assert_true(address_from_bytes(draw_bytes(arena, size), size, &address));
    return address;
}

static struct proto_result draw_result(struct arena *arena)
{
    struct proto_result result = {.batch = draw_number(),
                                  .index = draw_number(),
                                  .message_id = (uint16_t)draw_number(),
                                  .tcp = draw(2),
                                  .truncated = draw(2),
                                  .attempts = (uint8_t)draw_number(),
                                  .rtt_us = draw_number(),
                                  .error = draw(2) ? "timeout" : NULL};
    if (result.error == NULL || draw(2)) {
        result.response_size = draw(50) ? 1 + draw(600) : UINT16_MAX;
        result.response = draw_bytes(arena, result.response_size);
    }
    result.truncated_size = draw(2) ? draw(512) : 0;
    result.truncated_response = draw_bytes(arena, result.truncated_size);
    result.foreign_size = draw(2) ? draw(512) : 0;
    result.foreign_response = draw_bytes(arena, result.foreign_size);
    result.foreign_source = draw_address(arena);
    return result;
}

static struct proto_message draw_message(struct arena *arena)
{
    const size_t count = draw(40);
    struct address *targets = arena_array(arena, count, sizeof(*targets));
    struct proto_query *queries = arena_array(arena, count, sizeof(*queries));
    bool *routed = arena_array(arena, count, sizeof(*routed));
    for (size_t i = 0; i < count; i++) {
        const size_t size = draw(PROTO_MAX_QUERY + 1);
        targets[i] = draw_address(arena);
        routed[i] = draw(2);
        queries[i] = (struct proto_query){targets[i], draw(2), draw_bytes(arena, size),
                                          size,       draw(2), draw(2)};
    }
    struct proto_message drawn = {.type = PROTO_PROBE + draw(PROTO_FATAL - PROTO_PROBE + 1)};
    if (drawn.type == PROTO_PROBE) {
        drawn.probe = (struct proto_probe){draw_number(), targets, count};
    } else if (drawn.type == PROTO_ROUTES) {
        drawn.routes = (struct proto_routes){draw_number(), draw(2), draw(2), routed, count};
    } else if (drawn.type == PROTO_BATCH) {
        drawn.batch = (struct proto_batch){draw_number(), draw_number() | 1, queries, count};
    } else if (drawn.type == PROTO_RESULT) {
        drawn.result = draw_result(arena);
    } else if (drawn.type == PROTO_END) {
        drawn.ended_batch = draw_number();
    } else if (drawn.type == PROTO_FATAL) {
        drawn.fatal_reason = arena_format(arena, "reason %u", draw_number());
    }
    return drawn;
}

static void messages_survive_a_round_trip_in_pieces_of_any_size(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct buffer sent = {0};
    struct buffer again = {0};
    proto_write(
        &sent,
        &(struct proto_message){
            .type = PROTO_HELLO,
            .hello = {3, 2, "9.1", CLOCK_MAX_MS, true, {1, 2, UINT64_MAX}, "5eed", {false, true}}});
    for (int i = 0; i < 600; i++) {
        const struct proto_message drawn = draw_message(&arena);
        proto_write(&sent, &drawn);
    }
    assert_int_equal(read_stream(true, NULL, 0), PROTO_NEED_MORE);
    for (size_t at = 0, piece = 0; at < sent.size; at += piece) {
        piece = 1 + draw(draw(2) ? 8 : 4000);
        piece = piece < sent.size - at ? piece : sent.size - at;
        proto_reader_feed(reader, sent.data + at, piece);
        while (proto_reader_next(reader, &message, &error) == PROTO_GOT_MESSAGE) {
            proto_write(&again, &message);
        }
    }
    assert_int_equal(again.size, sent.size);
    assert_memory_equal(again.data, sent.data, sent.size);
    buffer_free(&sent);
    buffer_free(&again);
    arena_free(&arena);
}

static enum proto_status read_hello_behind(size_t noise)
{
    struct buffer stream = {0};
    /* The noise is made of near misses. */
    while (stream.size < noise) {
        buffer_add(&stream, FRAME_MARKER, FRAME_MARKER_SIZE - 1);
        buffer_add_u8(&stream, '!');
    }
    memset(stream.data + noise - FRAME_MARKER_SIZE, '!', FRAME_MARKER_SIZE);
    stream.size = noise;
    proto_write(&stream, &(struct proto_message){.type = PROTO_HELLO, .hello = {1, 1, "1", 0, 0}});
    const enum proto_status status = read_stream(true, stream.data, stream.size);
    buffer_free(&stream);
    return status;
}

static void the_marker_is_found_behind_64_kib_and_no_more(void **state)
{
    (void)state;
    assert_int_equal(read_hello_behind(PROTO_MAX_NOISE), PROTO_GOT_MESSAGE);
    assert_int_equal(message.type, PROTO_HELLO);
    assert_int_equal(read_hello_behind(PROTO_MAX_NOISE + 1), PROTO_BROKEN);
    assert_string_equal(error.message, "no greeting from pdt-agent in the first 64 KiB of output");
}

static void a_frame_over_the_limit_is_refused_by_its_length(void **state)
{
    (void)state;
    assert_int_equal(read_stream(false, BYTES("\x00\x40\x00\x00")), PROTO_NEED_MORE);
    assert_int_equal(read_stream(false, BYTES("\x00\x40\x00\x01")), PROTO_BROKEN);
    assert_string_equal(error.message, "a frame of 4194305 bytes is over the limit of 4 MiB");
}

static void bad_shapes_are_refused_before_unpacking(void **state)
{
    (void)state;
    const char *const invalid = "a frame is not valid msgpack";
    assert_refused(BYTES(""), invalid);
    assert_refused(BYTES("\xc1"), invalid);
    assert_refused(BYTES("\xdd\xff\xff\xff\xff"), invalid);
    assert_refused(BYTES("\xdf\x7f\xff\xff\xff"), invalid);
    assert_refused(BYTES("\xdb\xff\xff\xff\xff"), invalid);
    assert_refused(BYTES("\x80\x00"), "a frame has trailing bytes");
    assert_refused(BYTES("\x90"), "a frame is not a map with a \"type\"");

    static uint8_t body[5 + FRAME_MAX_VALUES] = {0xdd, 0, 1, 0, 0};
    assert_refused(body, sizeof(body), "a frame has more than 65536 values");
    memset(body, 0x91, FRAME_MAX_DEPTH + 1);
    assert_refused(body, FRAME_MAX_DEPTH + 2, "a frame is nested more than 16 deep");
    assert_true(frame_check_shape(body + 1, FRAME_MAX_DEPTH + 1, &error));
}

/* For every tag, the walk and msgpack-c must agree on where the value ends. */
static void the_walk_measures_values_as_msgpack_does(void **state)
{
    (void)state;
    for (unsigned tag = 0; tag <= UINT8_MAX; tag++) {
        const uint8_t body[40] = {(uint8_t)tag};
        size_t end = 0;
        msgpack_unpacked unpacked;
        msgpack_unpacked_init(&unpacked);
        const bool valid = msgpack_unpack_next(&unpacked, (const char *)body, sizeof(body), &end) ==
                           MSGPACK_UNPACK_SUCCESS;
        msgpack_unpacked_destroy(&unpacked);
        for (size_t size = 0; size <= sizeof(body); size++) {
            assert_int_equal(frame_check_shape(body, size, &error), valid && size == end);
        }
    }
}

static void unknown_keys_and_types_are_ignored(void **state)
{
    (void)state;
    assert_int_equal(read_body(BYTES("\204\7\300\243new\221\200\244type\243end\245batch\11")),
                     PROTO_GOT_MESSAGE);
    assert_int_equal(message.type, PROTO_END);
    assert_int_equal(message.ended_batch, 9);
    assert_int_equal(read_body(BYTES("\201\244type\245later")), PROTO_GOT_MESSAGE);
    assert_int_equal(message.type, PROTO_UNKNOWN);
}

static void a_future_hello_is_readable(void **state)
{
    (void)state;
    assert_int_equal(
        read_body(BYTES("\204\244type\245hello\250protocol\11\247version\221\2\250clock_ms\241x")),
        PROTO_GOT_MESSAGE);
    assert_int_equal(message.hello.protocol, 9);
    assert_int_equal(message.hello.oldest_protocol, 9);
    assert_string_equal(message.hello.version, "unknown");
}

static void assert_invalid_key(const struct proto_message *bad, const char *reason)
{
    struct buffer frame = {0};
    proto_write(&frame, bad);
    assert_refused(frame.data + FRAME_LENGTH_SIZE, frame.size - FRAME_LENGTH_SIZE, reason);
    buffer_free(&frame);
}

static void invalid_values_are_named(void **state)
{
    (void)state;
    static const uint8_t large[UINT16_MAX + 1];
    static const bool routed[PROTO_MAX_BATCH + 1];
    struct proto_query query = {.target.size = 5, .wire = large, .wire_size = PROTO_MAX_QUERY};
    struct proto_message bad = {.type = PROTO_BATCH, .batch = {1, 1, &query, 1}};
    assert_invalid_key(&bad, "the \"to\" of a batch frame is missing or invalid");
    query.target.size = ADDRESS_V4_SIZE;
    query.wire_size++;
    assert_invalid_key(&bad, "the \"wire\" of a batch frame is missing or invalid");
    bad.batch.timeout_ms = 0;
    assert_invalid_key(&bad, "the \"timeout_ms\" of a batch frame is missing or invalid");

    bad = (struct proto_message){.type = PROTO_RESULT, .result = {.error = NULL}};
    assert_invalid_key(&bad, "the \"response\" of a result frame is missing or invalid");
    bad.result = (struct proto_result){.response = large, .response_size = sizeof(large)};
    assert_invalid_key(&bad, "the \"response\" of a result frame is missing or invalid");

    bad = (struct proto_message){.type = PROTO_ROUTES,
                                 .routes = {.routed = routed, .count = COUNT_OF(routed)}};
    assert_invalid_key(&bad, "the \"routed\" of a routes frame is missing or invalid");
}

static void text_is_made_printable_and_cut(void **state)
{
    (void)state;
    assert_int_equal(read_body(BYTES("\202\244type\245fatal\246reason\245\33[\377\0!")),
                     PROTO_GOT_MESSAGE);
    assert_string_equal(message.fatal_reason, "\\x1b[\\xff\\x00!");

    struct buffer frame = {0};
    char reason[2000] = {0};
    memset(reason, 'x', sizeof(reason) - 1);
    proto_write(&frame, &(struct proto_message){.type = PROTO_FATAL, .fatal_reason = reason});
    assert_int_equal(read_stream(false, frame.data, frame.size), PROTO_GOT_MESSAGE);
    assert_int_equal(strlen(message.fatal_reason), 512);
    buffer_free(&frame);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(messages_survive_a_round_trip_in_pieces_of_any_size),
        cmocka_unit_test(the_marker_is_found_behind_64_kib_and_no_more),
        cmocka_unit_test(a_frame_over_the_limit_is_refused_by_its_length),
        cmocka_unit_test(bad_shapes_are_refused_before_unpacking),
        cmocka_unit_test(the_walk_measures_values_as_msgpack_does),
        cmocka_unit_test(unknown_keys_and_types_are_ignored),
        cmocka_unit_test(a_future_hello_is_readable),
        cmocka_unit_test(invalid_values_are_named),
        cmocka_unit_test(text_is_made_printable_and_cut),
    };
    return cmocka_run_group_tests(tests, NULL, free_reader);
}

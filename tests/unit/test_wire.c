#include "tests/unit/dns_text.h"

#define HEADER(flags, questions, additional) "\0\0" flags "\0" questions "\0\0\0\0\0" additional
#define QUESTION "\2se\0\0\6\0\1"
#define OPT(rcode) "\0\0\51\4\320" rcode "\0\0\0\0\0"
#define EMPTY HEADER("\0\0", "\0", "\0")

/* The size of the name at `at`, or 0. */
static size_t read_name(const uint8_t *message, size_t size, size_t at, struct wire_name *name)
{
    struct cursor cursor = cursor_over(message, size);
    cursor_take(&cursor, WIRE_HEADER_SIZE + at);
    wire_read_name(&cursor, name);
    assert_int_equal(cursor.failed, name->size == 0);
    assert_int_equal(cursor_left(&cursor), 0);
    return name->size;
}

static void names_are_expanded_and_lowered(void **state)
{
    (void)state;
    struct wire_name name;
    assert_int_equal(read_name(BYTES(EMPTY "\2SE\0\3N[c\300\14"), 4, &name), 8);
    assert_memory_equal(name.bytes, "\3n[c\2se", 8);
}

static void bad_names_fail_the_cursor(void **state)
{
    (void)state;
    struct wire_name name;
    assert_int_equal(read_name(BYTES(EMPTY "\300\14"), 0, &name), 0);
    assert_int_equal(read_name(BYTES(EMPTY "\1a\300\14"), 0, &name), 0);
    assert_int_equal(read_name(BYTES(EMPTY "\300\16\0"), 0, &name), 0);
    assert_int_equal(read_name(BYTES(EMPTY "\300\0"), 0, &name), 0);
    assert_int_equal(read_name(BYTES(EMPTY "\300"), 0, &name), 0);
    assert_int_equal(read_name(BYTES(EMPTY "\2se"), 0, &name), 0);
    assert_int_equal(read_name(BYTES(EMPTY "\200a\0"), 0, &name), 0);
}

static size_t read_labels(const uint8_t *sizes, size_t count)
{
    uint8_t message[512] = {0};
    size_t at = WIRE_HEADER_SIZE;
    for (size_t i = 0; i < count; at += 1U + sizes[i++]) {
        message[at] = sizes[i];
    }
    struct wire_name name;
    return read_name(message, at + 1, 0, &name);
}

static void a_label_has_63_bytes_and_a_name_255(void **state)
{
    (void)state;
    assert_int_equal(read_labels(BYTES("\77\77\77\75")), 255);
    assert_int_equal(read_labels(BYTES("\77\77\77\76")), 0);
    assert_int_equal(read_labels(BYTES("\100")), 0);
}

static void a_response_repeats_the_question_or_is_an_error(void **state)
{
    (void)state;
    static const struct {
        const uint8_t *bytes;
        size_t size;
        enum wire_match match;
    } responses[] = {
        {BYTES(HEADER("\200\0", "\1", "\0") QUESTION), WIRE_MATCH},
        {BYTES(HEADER("\200\0", "\1", "\0") "\2SE\0\0\6\0\1"), WIRE_MATCH},
        {BYTES(HEADER("\200\5", "\0", "\0")), WIRE_MATCH},
        {BYTES(HEADER("\200\0", "\0", "\1") OPT("\1")), WIRE_MATCH},
        {BYTES(HEADER("\200\0", "\0", "\1") OPT("\0")), WIRE_STRAY},
        {BYTES(HEADER("\0\0", "\1", "\0") QUESTION), WIRE_STRAY},
        {BYTES(HEADER("\240\0", "\1", "\0") QUESTION), WIRE_STRAY},
        {BYTES(HEADER("\200\0", "\2", "\0") QUESTION QUESTION), WIRE_STRAY},
        {BYTES(HEADER("\200\0", "\1", "\0") "\2nu\0\0\6\0\1"), WIRE_STRAY},
        {BYTES(HEADER("\200\0", "\1", "\0") "\2se\0\0\2\0\1"), WIRE_STRAY},
        {BYTES(HEADER("\200\0", "\1", "\0") "\2se\0\0\6\0\3"), WIRE_STRAY},
        {BYTES("\0\0\200\5"), WIRE_STRAY},
        {BYTES(HEADER("\200\0", "\1", "\0") "\2se"), WIRE_MALFORMED},
        {BYTES(HEADER("\200\0", "\1", "\1") QUESTION), WIRE_MALFORMED},
        {BYTES(HEADER("\200\0", "\1", "\0") QUESTION "\0"), WIRE_MALFORMED},
    };
    for (size_t i = 0; i < COUNT_OF(responses); i++) {
        assert_int_equal(wire_match_response(BYTES(HEADER("\0\0", "\1", "\0") QUESTION),
                                             responses[i].bytes, responses[i].size),
                         responses[i].match);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_are_expanded_and_lowered),
        cmocka_unit_test(bad_names_fail_the_cursor),
        cmocka_unit_test(a_label_has_63_bytes_and_a_name_255),
        cmocka_unit_test(a_response_repeats_the_question_or_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

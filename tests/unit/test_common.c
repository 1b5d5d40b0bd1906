#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "common/address.h"
#include "common/clock.h"
#include "common/cursor.h"
#include "common/map.h"
#include "common/text.h"

static void printable_text_escapes_what_could_act(void **state)
{
    (void)state;
    static const char *const pairs[][2] = {
        {"plain \xd1\x80\xd1\x84 \xf0\x9f\x8c\x8d", "plain \xd1\x80\xd1\x84 \xf0\x9f\x8c\x8d"},
        {"a\x1b[2J\n", "a\\x1b[2J\\x0a"},
        {"\xc2\x9b", "\\xc2\\x9b"},
        {"\xe2\x80\x8f", "\\xe2\\x80\\x8f"},
        {"\xc0\xaf", "\\xc0\\xaf"},
        {"\xed\xa0\x80", "\\xed\\xa0\\x80"},
        {"\xf4\x90\x80\x80", "\\xf4\\x90\\x80\\x80"},
        {"\xe2\x82", "\\xe2\\x82"},
    };
    struct arena arena = {0};
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        const char *once = text_printable_copy(&arena, pairs[i][0], strlen(pairs[i][0]));
        assert_string_equal(once, pairs[i][1]);
        assert_string_equal(text_printable_copy(&arena, once, strlen(once)), once);
    }
    arena_free(&arena);
}

static void numbers_are_plain_digits_within_their_limit(void **state)
{
    (void)state;
    static const char *const bad[] = {"",   "-1",  "+1",  " 1",
                                      "1 ", "0x1", "256", "18446744073709551616"};
    uint64_t number = 0;
    assert_true(text_to_number("0255", 255, &number));
    assert_int_equal(number, 255);
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_false(text_to_number(bad[i], 255, &number));
    }
}

static void times_parse_with_any_offset(void **state)
{
    (void)state;
    static const char *const same[] = {"2038-01-19T03:14:08Z", "2038-01-19t03:14:08.999z",
                                       "2038-01-19 04:44:08+01:30", "2038-01-18T22:14:08-05:00"};
    int64_t time_ms = 0;
    for (size_t i = 0; i < COUNT_OF(same); i++) {
        assert_true(clock_parse(same[i], &time_ms));
        assert_int_equal(time_ms, INT64_C(2147483648000));
    }
    assert_string_equal(clock_format(time_ms).text, same[0]);
}

static void times_that_do_not_exist_are_refused(void **state)
{
    (void)state;
    static const char *const bad[] = {
        "",
        "2030-01-01",
        "2030-01-01T00:00:00",
        "2030-02-29T00:00:00Z",
        "2030-13-01T00:00:00Z",
        "2030-01-01T24:00:00Z",
        "2030-01-01T00:60:00Z",
        "2030-01-01T00:00:61Z",
        "2030-01-01T00:00:00+24:00",
        "2030-01-01T00:00:00Zx",
        "1969-12-31T23:59:59Z",
        "2030-1-1T00:00:00Z",
    };
    int64_t time_ms = 0;
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_false(clock_parse(bad[i], &time_ms));
    }
}

static void a_cursor_stays_failed(void **state)
{
    (void)state;
    struct cursor cursor = cursor_over("\x01\x02\x03", 3);
    assert_int_equal(cursor_u16(&cursor), 0x0102);
    assert_int_equal(cursor_u16(&cursor), 0);
    assert_int_equal(cursor_u8(&cursor), 0);
    assert_true(cursor.failed);
}

static void a_map_keeps_its_entries_in_place_as_it_grows(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct map map = {0};
    struct map_entry *empty_key = map_put(&arena, &map, NULL, 0);
    static int values[5000];
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        map_put(&arena, &map, &i, sizeof(i))->value = &values[i];
    }
    for (size_t i = 0; i <= COUNT_OF(values); i++) {
        assert_ptr_equal(map_get(&map, &i, sizeof(i)), i < COUNT_OF(values) ? &values[i] : NULL);
    }
    assert_ptr_equal(map_put(&arena, &map, "", 0), empty_key);
    arena_free(&arena);
}

static void an_address_list_is_sorted_and_has_no_repeats(void **state)
{
    (void)state;
    static const char *const given[] = {"2001:DB8:0::1", "192.0.2.10", "2001:db8::1", "192.0.2.9"};
    static const char *const kept[] = {"192.0.2.9", "192.0.2.10", "2001:db8::1"};
    struct arena arena = {0};
    struct address_list list = {0};
    for (size_t i = 0; i < COUNT_OF(given); i++) {
        struct address address;
        assert_true(address_parse(given[i], &address));
        address_list_add(&arena, &list, &address);
    }
    assert_int_equal(list.count, COUNT_OF(kept));
    for (size_t i = 0; i < list.count && i < COUNT_OF(kept); i++) {
        assert_string_equal(address_format(&list.items[i]).text, kept[i]);
    }
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(printable_text_escapes_what_could_act),
        cmocka_unit_test(numbers_are_plain_digits_within_their_limit),
        cmocka_unit_test(times_parse_with_any_offset),
        cmocka_unit_test(times_that_do_not_exist_are_refused),
        cmocka_unit_test(a_cursor_stays_failed),
        cmocka_unit_test(a_map_keeps_its_entries_in_place_as_it_grows),
        cmocka_unit_test(an_address_list_is_sorted_and_has_no_repeats),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

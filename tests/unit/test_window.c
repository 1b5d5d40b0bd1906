#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "master/campaign/window.h"

static const struct proto_result prompt = {.attempts = 1};
static const struct proto_result repeated = {.attempts = 2};

static void learn(struct window *window, const struct proto_result *result, size_t times,
                  uint64_t now)
{
    for (size_t i = 0; i < times; i++) {
        window_learn(window, result, now);
    }
}

static void it_closes_when_full_and_opens_as_results_come(void **state)
{
    (void)state;
    struct window window = window_new();
    const uint32_t epoch = window_add(&window, 256, 1000);
    assert_false(window_is_open(&window));
    window_remove(&window, 1, epoch);
    assert_true(window_is_open(&window));
}

static void it_grows_with_prompt_answers_and_halves_once_for_a_burst_of_loss(void **state)
{
    (void)state;
    struct window window = window_new();
    learn(&window, &prompt, 32, 1000);
    assert_int_equal(window.size, 260);
    learn(&window, &repeated, 50, 2000);
    assert_int_equal(window.size, 130);
    for (uint64_t now = 3000; now < 20000; now += 1000) {
        learn(&window, &repeated, 1, now);
    }
    assert_int_equal(window.size, 16);
}

static void neither_a_timeout_nor_truncation_is_taken_for_load(void **state)
{
    (void)state;
    struct window window = window_new();
    learn(&window, &(struct proto_result){.attempts = 6, .error = "timeout"}, 1, 1000);
    learn(&window, &(struct proto_result){.attempts = 2, .truncated = true}, 1, 2000);
    assert_int_equal(window.size, 256);
}

static void silence_writes_off_what_is_in_flight(void **state)
{
    (void)state;
    struct window window = window_new();
    const uint32_t dead = window_add(&window, 300, 1000);
    window_tick(&window, 2599);
    assert_false(window_is_open(&window));
    window_tick(&window, 2600);
    assert_true(window_is_open(&window));

    window_add(&window, 300, 2600);
    window_remove(&window, 300, dead);
    assert_false(window_is_open(&window));
    assert_int_equal(window.owed, 300);
}

static void what_is_written_off_still_has_a_limit(void **state)
{
    (void)state;
    struct window window = window_new();
    window_add(&window, 4096, 1000);
    window_tick(&window, 9000);
    assert_false(window_is_open(&window));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_closes_when_full_and_opens_as_results_come),
        cmocka_unit_test(it_grows_with_prompt_answers_and_halves_once_for_a_burst_of_loss),
        cmocka_unit_test(neither_a_timeout_nor_truncation_is_taken_for_load),
        cmocka_unit_test(silence_writes_off_what_is_in_flight),
        cmocka_unit_test(what_is_written_off_still_has_a_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

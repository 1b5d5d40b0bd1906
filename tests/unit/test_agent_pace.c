#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "agent/targets.h"

#define SECOND UINT64_C(1000000000)

static const struct pace_limit usual = {.per_second = 100, .burst = 32};

static uint64_t take_all(struct pace *pace, const struct pace_limit *limit, uint64_t now)
{
    uint64_t taken = 0;
    for (; pace_wait(pace, limit, now) == 0; taken++) {
        pace_take(pace, limit, now);
    }
    return taken;
}

static void a_burst_then_the_rate(void **state)
{
    (void)state;
    struct pace pace = {0};
    assert_int_equal(take_all(&pace, &usual, SECOND), 32);
    assert_int_equal(take_all(&pace, &usual, SECOND + SECOND / 100 - 1), 0);
    assert_int_equal(take_all(&pace, &usual, SECOND + SECOND / 100), 1);
    assert_int_equal(take_all(&pace, &usual, SECOND + SECOND / 10), 9);
    assert_int_equal(take_all(&pace, &usual, 1000 * SECOND), 32);
}

static void sleeping_as_told_loses_no_token_and_gains_none(void **state)
{
    (void)state;
    static const struct pace_limit limits[] = {{100, 32}, {1, 1}, {1000, 2}, {2000, 500}, {5, 4}};
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        const struct pace_limit *limit = &limits[i];
        struct pace pace = {0};
        uint64_t taken = 0;
        for (uint64_t now = 0; now < 10 * SECOND; now += pace_wait(&pace, limit, now)) {
            taken += take_all(&pace, limit, now);
            assert_int_equal(taken, limit->burst + now * limit->per_second / SECOND);
        }
    }
}

static void a_target_is_remembered_until_it_has_rested(void **state)
{
    (void)state;
    const struct address first = {ADDRESS_V4_SIZE, {192, 0, 2, 1}};
    const struct address second = {ADDRESS_V4_SIZE, {192, 0, 2, 2}};
    struct targets targets;
    targets_init(&targets);

    struct target *target = targets_acquire(&targets, &first);
    assert_int_equal(take_all(&target->pace, &usual, SECOND), 32);
    targets_release(&targets, target, SECOND);
    target = targets_acquire(&targets, &first);
    assert_int_equal(take_all(&target->pace, &usual, SECOND), 0);
    targets_release(&targets, target, SECOND);

    target = targets_acquire(&targets, &second);
    assert_int_equal(take_all(&target->pace, &usual, SECOND), 32);
    targets_release(&targets, target, 2 * SECOND);
    assert_null(targets.tree);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_burst_then_the_rate),
        cmocka_unit_test(sleeping_as_told_loses_no_token_and_gains_none),
        cmocka_unit_test(a_target_is_remembered_until_it_has_rested),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

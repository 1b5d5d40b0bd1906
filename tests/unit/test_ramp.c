#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "master/campaign/ramp.h"

enum { NODES = 10, QUERIES = 160, ADDRESSES = 8, MOMENT_MS = 60 };

static struct ramp crowded_ramp(struct arena *arena, size_t queries, size_t addresses)
{
    struct ramp ramp = ramp_new(arena, NODES, queries, addresses);
    for (size_t node = NODES; node > 0; node--) {
        ramp_arrive(&ramp, node - 1);
    }
    return ramp;
}

static size_t count_starts(struct ramp *ramp, uint64_t now)
{
    size_t count = 0;
    for (size_t node = 0; ramp_next(ramp, now, &node);) {
        count++;
    }
    return count;
}

static void a_node_makes_way_when_half_its_results_are_in(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct ramp ramp = crowded_ramp(&arena, QUERIES, ADDRESSES);
    assert_int_equal(count_starts(&ramp, 1000), RAMP_WIDTH);
    for (int i = 1; i < QUERIES / 2; i++) {
        ramp_count_result(&ramp, 9);
        ramp_count_result(&ramp, 8);
    }
    assert_int_equal(count_starts(&ramp, 1001), 0);
    ramp_count_result(&ramp, 8);
    size_t node = 0;
    assert_true(ramp_next(&ramp, 1001, &node));
    assert_int_equal(node, 5);
    for (int i = 0; i < QUERIES / 2; i++) {
        ramp_count_result(&ramp, 8);
    }
    assert_int_equal(count_starts(&ramp, 1002), 0);
    arena_free(&arena);
}

static void silence_holds_the_others_up_for_a_moment_only(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct ramp ramp = crowded_ramp(&arena, QUERIES, ADDRESSES);
    assert_int_equal(count_starts(&ramp, 1000), RAMP_WIDTH);
    assert_int_equal(count_starts(&ramp, 1000 + MOMENT_MS - 1), 0);
    assert_int_equal(count_starts(&ramp, 1000 + MOMENT_MS), RAMP_WIDTH);
    assert_int_equal(count_starts(&ramp, 1000 + 2 * MOMENT_MS), NODES - 2 * RAMP_WIDTH);
    arena_free(&arena);
}

static void with_nothing_to_ask_all_begin_at_once(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct ramp ramp = crowded_ramp(&arena, 0, 0);
    assert_int_equal(count_starts(&ramp, 1000), NODES);
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_node_makes_way_when_half_its_results_are_in),
        cmocka_unit_test(silence_holds_the_others_up_for_a_moment_only),
        cmocka_unit_test(with_nothing_to_ask_all_begin_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* What every tag in the catalog must declare. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "master/cases/catalog.h"
#include "master/causes/class_rules.h"
#include "master/judge/suite.h"

static bool can_warn(const struct tag *tag)
{
    bool can = false;
    for (enum suite suite = 0; suite < SUITE_COUNT; suite++) {
        can |= suite_level(suite, tag) >= LEVEL_WARNING;
    }
    return can;
}

static void test_a_tag_that_can_warn_has_a_class_and_advice(void **state)
{
    (void)state;
    struct arena arena = {0};
    const struct case_list cases = catalog_all(&arena);
    FOR_EACH (test, cases) {
        const struct tag_list tags = verdict_tags(&arena, *test);
        FOR_EACH (each, tags) {
            const struct tag *tag = *each;
            if (can_warn(tag) &&
                (tag->tag_class == CLASS_NONE || tag->expected == NULL || tag->advice == NULL)) {
                fail_msg("%s of %s lacks a class or advice", tag->name, (*test)->id);
            }
        }
    }
    arena_free(&arena);
}

static void test_every_class_has_a_rule(void **state)
{
    (void)state;
    for (enum tag_class each = 0; each < CLASS_COUNT; each++) {
        if (class_rules[each].group == CLASS_NONE && !class_rules[each].by_case) {
            fail_msg("class %d has no row in class_rules", each);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_tag_that_can_warn_has_a_class_and_advice),
        cmocka_unit_test(test_every_class_has_a_rule),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

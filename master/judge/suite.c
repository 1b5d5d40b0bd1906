#include "master/judge/suite.h"

enum level suite_level(enum suite suite, const struct tag *tag)
{
    if (suite == SUITE_PDT && tag->fails_pdt) {
        return LEVEL_ERROR;
    }
    return suite == SUITE_RST && tag->has_rst_level ? tag->rst_level : tag->level;
}

const char *suite_code(struct arena *arena, enum suite suite, const struct test_case *test,
                       const struct tag *tag)
{
    /* RST has codes only for its own cases, and none for what is below a WARNING. */
    if (suite != SUITE_RST || !case_is_in_suite(test, suite) ||
        suite_level(suite, tag) < LEVEL_WARNING) {
        return NULL;
    }
    const char *name = tag->is_unknown_to_rst ? tag->nearest_code : tag->name;
    return name != NULL && case_is_zonemasters(test) ? arena_format(arena, "ZM_%s", name) : name;
}

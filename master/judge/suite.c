#include "master/judge/suite.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"

enum level suite_level(enum suite suite, const struct tag *tag)
{
    if (suite == SUITE_PDT && tag->fails_pdt) {
        return LEVEL_ERROR;
    }
    return suite == SUITE_RST && tag->has_rst_level ? tag->rst_level : tag->level;
}

void suite_apply_profile(const char *profile, const char *case_id, const char *name,
                         enum level *level)
{
    for (enum level each = LEVEL_DEBUG; profile != NULL && each <= LEVEL_CRITICAL; each++) {
        char *entry = alloc_format(";%s/%s=%s;", case_id, name, level_severity(each));
        if (strstr(profile, entry + 1) == profile || strstr(profile, entry) != NULL) {
            *level = each;
        }
        free(entry);
    }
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

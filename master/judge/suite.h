/* What a suite makes of a tag. */
#pragma once

#include "master/evidence/evidence.h"
#include "master/judge/case.h"

enum level suite_level(enum suite suite, const struct tag *tag);
/* RST's error code for a tag of that name; NULL in a suite that has none. */
const char *suite_code(struct arena *arena, enum suite suite, const struct test_case *test,
                       const char *tag_name);

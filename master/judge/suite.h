/* What a suite makes of a tag. */
#pragma once

#include "master/evidence/evidence.h"
#include "master/judge/case.h"

enum level suite_level(enum suite suite, const struct tag *tag);
/* RST's error code for the tag; NULL where RST has none, and in other suites. */
const char *suite_code(struct arena *arena, enum suite suite, const struct test_case *test,
                       const struct tag *tag);

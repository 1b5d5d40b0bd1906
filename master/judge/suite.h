/* What a suite makes of a tag. */
#pragma once

#include "master/evidence/evidence.h"
#include "master/judge/case.h"

enum level suite_level(enum suite suite, const struct tag *tag);
/* Changes `level` if a run's profile, which may be NULL, has the tag of that name in that case. */
void suite_apply_profile(const char *profile, const char *case_id, const char *name,
                         enum level *level);
/* RST's error code for the tag; NULL where RST has none, and in other suites. */
const char *suite_code(struct arena *arena, enum suite suite, const struct test_case *test,
                       const struct tag *tag);

/* From findings to what is wrong, where, and who must act. docs/causes.md has the rules. */
#pragma once

#include <jansson.h>
#include <stdint.h>

#include "master/evidence/evidence.h"

/* Sets the report's `causes`. Its `cases` become a copy in which each explained finding has its
 * `cause`, and that cause's fix in place of advice that might mislead. They may come from any
 * release, or a forged store. `at_ms` is the time at which signatures were judged, or
 * JUDGE_WHEN_RECEIVED. */
void causes_explain(json_t *report, struct evidence *evidence, int64_t at_ms);

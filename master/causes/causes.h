/* From findings to what is wrong, where, and who must act. See docs/reference/causes.md. */
#pragma once

#include <stdint.h>

#include "master/judge/result.h"

/* Sets the result's causes, in its arena. Each explained finding gets its `cause`, and that cause's
 * fix in place of advice that might mislead, so call this once, and after the result is stored. The
 * result may come from any release, or from a forged store. `at_ms` is the time at which signatures
 * were judged, or JUDGE_WHEN_RECEIVED. */
void causes_explain(struct result *result, struct evidence *evidence, int64_t at_ms);

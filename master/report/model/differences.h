/* How a replayed result differs from the stored one. Wording is not compared. */
#pragma once

#include "master/judge/result.h"

/* A sentence for each difference. With `common_cases_only`, as under replay --cases, it leaves out
 * the cases that only one result has, and the verdict and quorum, which depend on them. */
struct string_list differences_between(struct arena *arena, const struct result *stored,
                                       const struct result *replayed, bool common_cases_only);

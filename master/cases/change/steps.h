/* The steps that lead from the live delegation to the proposed one without breaking a cache. */
#pragma once

#include "master/cases/change/sides.h"

/* In the arena of `result`, which has the resolver cases. */
NEVER_NULL const struct change_steps *steps_plan(const struct sides *sides, struct result *result);

/* The symptom of a server that limits the rate of its responses. */
#pragma once

#include "master/causes/analysis.h"

/* Call it first: the other examinations would blame a filter for the responses that it drops. */
void rate_limit_examine(struct analysis *analysis, const struct target *target);

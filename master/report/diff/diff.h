/* Comparing two runs. */
#pragma once

#include "master/report/diff/changes.h"

/* It lives in the arena of `old`. Without `noise` it leaves out what changes
 * by itself: signatures, TTLs, round-trip times, instances, and the figures in messages. */
struct diff diff_runs(const struct report *old, const struct report *new, bool noise);

/* What changed between two runs. */
#pragma once

#include <jansson.h>

#include "master/report/model/model.h"

/* The JSON of docs/reports.md, which the caller frees. Without `noise` it leaves out what changes
 * by itself: signatures, TTLs, round-trip times, instances, and the figures in messages. */
NEVER_NULL json_t *diff_runs(const struct report *old, const struct report *new, bool noise);

/* What changed between two runs. */
#pragma once

#include <jansson.h>

#include "master/evidence/evidence.h"

struct diff_side {
    const json_t *report;
    struct evidence *evidence;
};

/* The JSON of docs/reports.md, which the caller frees. Without `noise` it leaves out what changes
 * by itself: signatures, TTLs, round-trip times, instances, and the figures in messages. */
NEVER_NULL json_t *diff_runs(struct diff_side before, struct diff_side after, bool noise);

/* What changed between two runs. */
#pragma once

#include "master/report/model/model.h"
#include "master/report/report.h"

struct diff_side {
    const json_t *report;
    struct evidence *evidence;
};

/* The JSON of docs/reports.md, which the caller frees. Without `noise` it leaves out what changes
 * by itself: signatures, TTLs, round-trip times, instances, and the figures in messages. */
NEVER_NULL json_t *diff_runs(struct diff_side before, struct diff_side after, bool noise);
void diff_write(FILE *out, const struct report_style *style, const json_t *diff);

/* Two of its arrays. */
NEVER_NULL json_t *diff_findings(const struct outline *before, const struct outline *after,
                                 bool noise);
NEVER_NULL json_t *diff_answers(struct evidence *before, struct evidence *after, bool noise);

/* Reports. Each format renders the JSON report of docs/report.schema.json. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "master/evidence/evidence.h"
#include "master/report/style.h"

/* One output for the `run_count` runs of a campaign, given one at a time so that only one run's
 * evidence is in memory. Nothing of an added run is used after the call. The caller checks `out`
 * for write errors. */
struct report_writer;

NEVER_NULL struct report_writer *report_begin(FILE *out, const struct report_style *style,
                                              size_t run_count);
/* Only HTML and watches need `evidence`; otherwise it may be NULL. */
void report_add(struct report_writer *writer, const json_t *json, struct evidence *evidence);
/* Writes what is left, and frees the writer. */
void report_end(struct report_writer *writer);

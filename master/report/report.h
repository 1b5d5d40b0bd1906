/* Reports. Each format renders the model of model/model.h. */
#pragma once

#include <stdio.h>

#include "master/report/model/model.h"
#include "master/report/style.h"

/* One output for the `run_count` runs of a campaign, given one at a time so that only one run's
 * evidence is in memory. Nothing of an added run is used after the call. The caller checks `out`
 * for write errors. */
struct report_writer;

NEVER_NULL struct report_writer *report_begin(FILE *out, const struct report_style *style,
                                              size_t run_count);
void report_add(struct report_writer *writer, const struct report *report);
/* Writes what is left, and frees the writer. */
void report_end(struct report_writer *writer);
/* Only frees it. Takes NULL too. */
void report_abandon(struct report_writer *writer);

/* An HTML page about runs whose reports are files beside it. */
NEVER_NULL struct report_writer *report_begin_index(void);
void report_add_to_index(struct report_writer *writer, const struct report *report,
                         const char *file_name);
void report_end_index(struct report_writer *writer, FILE *out);

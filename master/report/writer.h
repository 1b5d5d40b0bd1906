/* What the formats have in common. Each renders the runs one at a time into a body, and then
 * writes what comes before and after it, such as an index. */
#pragma once

#include "common/buffer.h"
#include "master/report/model/model.h"
#include "master/report/report.h"

/* A run's line in the summary of a campaign. */
struct summary_row {
    size_t run;
    const char *zone, *verdict, *digest;
    const char *cause; /* with the ids of the worst cases */
    enum grade grade;
    size_t available, listed;
    size_t start, end; /* of its part of the body, which may be empty */
};

struct report_writer {
    FILE *out;
    struct report_style style;
    bool campaign; /* of more than one run */
    size_t run_count;
    struct arena arena;
    struct buffer body;
    struct {
        LIST_OF(struct summary_row);
    } rows;                      /* the last is the run that is being added */
    struct string_list cautions; /* what qualifies any of the verdicts */
    size_t tests, failures, errors;
};

/* "5 zones: 1 fail, 4 pass". */
NEVER_NULL const char *report_tally(struct report_writer *writer);
/* The positions of the rows, worst verdict first. */
NEVER_NULL const size_t *report_row_order(struct report_writer *writer);

void text_report_add(struct report_writer *writer, const struct outline *outline);
void text_report_end(struct report_writer *writer);
void html_report_add(struct report_writer *writer, const struct outline *outline,
                     struct evidence *evidence);
void html_report_end(struct report_writer *writer);
void junit_report_add(struct report_writer *writer, const struct outline *outline);
void junit_report_end(struct report_writer *writer);

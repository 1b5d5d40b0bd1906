/* The runs of a campaign, a line each. */
#pragma once

#include "master/report/model/model.h"

/* A run's line in the summary of a campaign. */
struct summary_row {
    size_t run;
    const char *zone, *verdict, *digest;
    const char *cause;       /* the kinds of the causes, and the ids of the worst cases */
    const char *first_cause; /* its summary */
    enum grade grade;
    size_t available, listed;
    size_t start, end; /* of its part of the body, which may be empty */
};

struct summary {
    struct {
        LIST_OF(struct summary_row);
    } rows;
    struct string_list cautions; /* what qualifies any of the verdicts */
};

/* Keeps nothing of the report. */
NEVER_NULL struct summary_row *summary_add(struct arena *arena, struct summary *summary,
                                           const struct report *report);
/* "5 zones: 1 fail, 4 pass". */
NEVER_NULL const char *summary_tally(struct arena *arena, const struct summary *summary);
/* The positions of the rows, worst verdict first. */
NEVER_NULL const size_t *summary_order(struct arena *arena, const struct summary *summary);

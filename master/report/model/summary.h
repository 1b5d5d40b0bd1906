/* What the runs of a campaign come to: a line each, and what they have in common. */
#pragma once

#include "common/map.h"
#include "master/report/model/shared_causes.h"

struct summary_row {
    size_t run;
    const char *zone, *verdict, *digest;
    const char *file; /* that has its report, or NULL */
    enum grade grade;
    size_t available, listed;
    size_t start, end; /* of its part of the body, which may be empty */
};

/* What qualifies the verdicts of some zones: a departure, a review or a replay's result. */
struct summary_remark {
    const char *label, *text;
    enum grade grade;
    struct string_list zones;
};

struct summary {
    struct {
        LIST_OF(struct summary_row);
    } rows;
    struct {
        LIST_OF(struct summary_remark *);
    } remarks;
    struct map remarks_by_text;
    /* Neither has what a review has settled. */
    struct shared_causes causes;
    struct shared_causes warnings; /* the findings that have no cause */
};

/* Keeps nothing of the report. */
NEVER_NULL struct summary_row *summary_add(struct arena *arena, struct summary *summary,
                                           const struct report *report);
/* Orders the causes, once every run is added. */
void summary_finish(struct summary *summary);
/* Whether the cause still bears on the verdict after the reviews. */
bool summary_is_open(const struct report *report, const struct report_cause *cause);
/* "5 zones: 1 fail, 4 pass". */
NEVER_NULL const char *summary_tally(struct arena *arena, const struct summary *summary);
/* The remark's text, and its zones unless it is about all. */
NEVER_NULL const char *summary_remark_text(struct arena *arena, const struct summary *summary,
                                           const struct summary_remark *remark, size_t max_zones);
/* The positions of the rows, worst verdict first. */
NEVER_NULL const size_t *summary_order(struct arena *arena, const struct summary *summary);

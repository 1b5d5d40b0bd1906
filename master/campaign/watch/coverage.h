/* Which nodes took part in the rounds of a watch, and which times it did not cover. */
#pragma once

#include "master/cases/watch/watch_result.h"

struct node_coverage {
    struct node_result totals; /* of the rounds that counted; `session` is in `session_arena` */
    struct arena session_arena;
    bool is_lost;
    char *reason; /* why it last was unavailable */
};

struct coverage {
    const struct evidence *base;
    struct result *result;
    struct watch_result *watch; /* of that result. Its rounds, times and gaps are kept up to date */
    struct node_coverage *nodes;
    size_t available; /* nodes in the last round */

    /* These times are by the clock that does not step. A round stands for the time until the next
     * is due, so the last one covers more than it took. */
    int64_t from_ms;
    int64_t covered_to_ms;
    int64_t counted_from_ms;  /* the start of the first round that counted */
    int64_t counted_to_ms;    /* the end of the last one */
    int64_t missed_ms;        /* in gaps */
    int64_t last_step_ms;     /* the start of the last round in which the wall clock stepped */
    int64_t trusted_steps_ms; /* the `stepped_ms` of the last round that counted */
    bool in_gap;
    bool doubts_clock; /* in the last round: it stepped, or is wrong */
};

struct coverage coverage_new(const struct evidence *base, struct result *result,
                             struct watch_result *watch);
/* Returns whether the round counts. Otherwise it is a gap. */
bool coverage_add_round(struct coverage *coverage, const struct round *round,
                        struct events *events);
/* The share of the watch's time that is in gaps, from 0 to 1. */
double coverage_missed_share(const struct coverage *coverage);
/* Sets the criteria and the nodes of the result. */
void coverage_finish(const struct coverage *coverage);
void coverage_free(struct coverage *coverage);

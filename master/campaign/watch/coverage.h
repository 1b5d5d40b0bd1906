/* Which nodes took part in the rounds of a watch, and which times it did not cover. */
#pragma once

#include "master/cases/watch/events.h"
#include "master/evidence/round.h"

struct node_coverage {
    uint32_t rounds;
    uint64_t asked;
    uint64_t answered;
    bool is_lost;
    char *reason;     /* why it last was unavailable */
    json_t *session;  /* what the report says of its last login */
    bool missed_last; /* the last round that was no gap */
};

struct coverage {
    const struct evidence *base;
    int64_t every_ms;
    struct node_coverage *nodes;
    size_t available; /* in the last round */
    uint32_t rounds;
    uint32_t gap_rounds;
    int64_t first_ms;
    int64_t finished_ms; /* of the last round */
    int64_t
        counted_from_ms; /* the start of the first round that counted, and the end of the last */
    int64_t counted_to_ms;
    bool in_gap;
    json_t *gaps;
};

struct coverage coverage_new(const struct evidence *base, int64_t every_ms);
/* Gives whether the round counts: otherwise it is a gap. */
bool coverage_add_round(struct coverage *coverage, const struct round *round,
                        struct events *events);
/* Sets the result's `criteria` and `nodes`, and the rounds and gaps of its `watch`. */
void coverage_describe(const struct coverage *coverage, json_t *result, json_t *watch);
void coverage_free(struct coverage *coverage);

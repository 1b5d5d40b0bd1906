/* Judges a watch round by round. It depends on the rounds alone, so a replay gives the same. */
#pragma once

#include "master/campaign/watch/coverage.h"
#include "master/campaign/watch/fingerprint.h"
#include "master/campaign/watch/log.h"
#include "master/cases/watch/history.h"

/* The cases of a run that a watch reports. Their questions are among a round's. */
#define WATCH_ROUND_CASES "RESOLVER01,RESOLVER02"

struct watch_judge {
    struct evidence *base;
    struct arena arena;
    struct case_list reported;
    struct case_list judged; /* those, and others that only point to causes */
    bool *applied;           /* for each reported case: whether any round did not skip it */

    struct history *history;
    struct coverage coverage;
    struct watch_log log;
    struct round_fingerprint fingerprint;
    json_t *last_verdict;    /* with its causes */
    json_t *previous_causes; /* the keys of the causes that the round before had */
    json_t *events;
    size_t events_omitted;
};

/* `base` must outlast it. */
NEVER_NULL struct watch_judge *watch_judge_new(struct evidence *base,
                                               const struct watch_params *params);
/* Gives the round's events. */
NEVER_NULL json_t *watch_judge_round(struct watch_judge *judge, struct round *round);
void watch_judge_free(struct watch_judge *judge);

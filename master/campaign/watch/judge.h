/* Judges a watch round by round. It depends on the rounds alone, so a replay gives the same. */
#pragma once

#include "master/campaign/watch/coverage.h"
#include "master/campaign/watch/fingerprint.h"
#include "master/campaign/watch/log.h"
#include "master/campaign/watch/rechecks.h"

/* The cases of a run that a watch reports. Their questions are among a round's. A watch of store
 * format 2 asks no sample, and keeps to the cases that it began with. */
#define WATCH_CASES_WITHOUT_SAMPLE "RESOLVER01,RESOLVER02"
#define WATCH_ROUND_CASES WATCH_CASES_WITHOUT_SAMPLE ",RESOLVER03,RESOLVER04,RESOLVER05"

struct watch_judge {
    struct evidence *base;
    struct arena arena;
    struct case_list reported;
    struct case_list judged; /* those, and others that only help to find causes */
    bool *applied;           /* for each reported case: whether any round did not skip it */

    /* The result grows with the rounds, and its arena holds whatever it will point to. */
    struct result *result;
    struct watch_result *watch;
    struct history *history;
    struct coverage coverage;
    struct watch_log log;
    struct round_fingerprint fingerprint;
    struct round_verdict last_verdict; /* of the last round that was judged in full */
    struct rechecks rechecks;
    struct events events; /* of the last round */
};

/* `base` must outlast it. */
NEVER_NULL struct watch_judge *watch_judge_new(struct evidence *base,
                                               const struct watch_params *params);
void watch_judge_round(struct watch_judge *judge, struct round *round);
void watch_judge_free(struct watch_judge *judge);

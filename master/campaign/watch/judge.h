/* Judges a watch round by round. It depends on the rounds alone, so a replay gives the same. */
#pragma once

#include "master/campaign/watch/coverage.h"
#include "master/campaign/watch/fingerprint.h"
#include "master/campaign/watch/log.h"
#include "master/cases/watch/history.h"

/* The cases of a run that a watch reports. Their questions are among a round's. */
#define WATCH_ROUND_CASES "RESOLVER01,RESOLVER02"

struct round_cause {
    struct cause cause;
    const struct finding *origin; /* for cause_add_identity */
    bool is_new;                  /* the round before did not have it */
};

struct round_finding {
    const struct test_case *test;
    struct finding finding;
    const struct round_cause *cause; /* or NULL */
};

/* A copy of what the last round that was judged in full gave. It stands for the rounds that follow
 * with the same fingerprint, and may outlast its evidence. */
struct round_verdict {
    struct arena arena;
    struct map cause_identities;
    struct {
        LIST_OF(struct round_cause);
    } causes;
    struct {
        LIST_OF(struct round_finding);
    } findings; /* of the reported cases */
};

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
    struct round_verdict last_verdict;
    struct events events; /* of the last round */
};

/* `base` must outlast it. */
NEVER_NULL struct watch_judge *watch_judge_new(struct evidence *base,
                                               const struct watch_params *params);
void watch_judge_round(struct watch_judge *judge, struct round *round);
void watch_judge_free(struct watch_judge *judge);

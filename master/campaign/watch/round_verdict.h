/* What the cases and causes of a run say about one round of a watch. It is a copy, so it can stand
 * for the rounds that follow with the same fingerprint, and may outlast its evidence. */
#pragma once

#include "master/campaign/watch/cause_log.h"

struct round_finding {
    const struct test_case *test;
    struct finding finding;
    struct round_cause *cause; /* NULL below WARNING */
};

/* A zeroed one is empty. */
struct round_verdict {
    struct arena arena;
    struct round_causes causes; /* the worst first */
    struct {
        LIST_OF(struct round_finding);
    } findings;
};

/* Replaces the verdict with the causes of `result`, and the findings of the `reported` cases. */
void round_verdict_replace(struct round_verdict *verdict, const struct result *result,
                           const struct case_list *reported);
void round_verdict_free(struct round_verdict *verdict);

/* A cause made from the finding's own message and advice. It borrows from the finding. */
struct round_cause round_cause_of_finding(struct arena *arena, const struct finding *finding,
                                          enum cause_kind kind, enum party party);

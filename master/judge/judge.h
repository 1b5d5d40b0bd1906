/* What a case judges with: the views of the available nodes, and a place for its findings. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "master/dns/signature.h"
#include "master/judge/case.h"
#include "master/judge/criteria.h"
#include "master/judge/finding.h"
#include "master/judge/view.h"

#define JUDGE_WHEN_RECEIVED INT64_C(-1)

/* Shared by the cases of a run. */
struct judge_context {
    struct arena arena;
    struct evidence *evidence;
    struct result *result; /* with the cases that have been judged so far */
    struct criteria criteria;
    int64_t at_ms; /* or JUDGE_WHEN_RECEIVED */
    struct {
        LIST_OF(struct view);
    } views; /* in the order of the nodes' names */
    struct verifier verifier;
    const struct entry *trusted_keys; /* kept by chain.c */
    size_t signed_rrsets;             /* for the result */
};

struct judge {
    struct judge_context *context;
    const struct test_case *test;
    struct evidence *evidence;
    const char *zone;
    struct arena *arena; /* lasts as long as the case */
    struct findings findings;
    struct map memos;
    bool asked;   /* the case looked for an answer */
    bool heard;   /* and found one */
    bool skipped; /* it does not apply to this zone */
};

struct question judge_apex(const struct judge *judge, uint16_t type);
/* Each time that an available node put the question to one of the case's servers, answered or
 * not, in the order of the nodes. */
struct observation_list judge_observe(struct judge *judge, const struct question *question);
/* Those of a question about the apex that are NOERROR with AA. */
struct observation_list judge_authoritative(struct judge *judge, uint16_t type);
/* Another question to the same address from the same node. */
struct observation judge_beside(struct judge *judge, const struct observation *seen,
                                const struct question *question);
/* Whether under 51% of the available nodes that asked that address that question got an answer. */
bool judge_is_silent(const struct judge *judge, const struct observation *seen);
/* The time at which to judge an answer's signatures. */
int64_t judge_time_ms(const struct judge *judge, const struct observation *seen);
/* Where the case may keep a result that depends on these two pointers alone. */
NEVER_NULL void **judge_memo(struct judge *judge, const void *first, const void *second);

void judge_report(struct judge *judge, const struct tag *tag, const struct observation *seen,
                  const struct arg *args);

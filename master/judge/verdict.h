/* Judges a run: the criteria, then each case, then the verdict. */
#pragma once

#include <jansson.h>

#include "master/judge/judge.h"

#define VERDICT_NOT_PERFORMED "not-performed"

/* The result: `verdict`, `criteria`, `loss`, `nodes` and `cases` of the JSON report. It depends on
 * its arguments alone, and makes the nodes unavailable that fleet_faults.h excuses. */
NEVER_NULL json_t *verdict_reach(struct evidence *evidence, const struct case_list *cases,
                                 int64_t at_ms);
/* The same, but those of the cases that are also in `unasked` are skipped, and say why. */
NEVER_NULL json_t *verdict_reach_partly(struct evidence *evidence, const struct case_list *cases,
                                        const struct case_list *unasked, int64_t at_ms);

/* Whether any case of a result has that outcome. */
bool verdict_has_outcome(const json_t *result, enum outcome outcome);
/* The verdict once a person has accepted or rejected what a result left for review. */
NEVER_NULL const char *verdict_after_review(const json_t *result, bool accepted);
/* Whether both leave the same serials for review, so that a review of one settles the other. */
bool verdict_asks_same_review(const json_t *result, const json_t *other);

/* Every tag that the case can report. */
struct tag_list {
    LIST_OF(const struct tag *);
};
struct tag_list verdict_tags(struct arena *arena, const struct test_case *test);

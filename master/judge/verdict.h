/* Judges a run: the criteria, then each case, then the verdict. */
#pragma once

#include "master/judge/judge.h"

/* The result depends on the arguments alone, and has no causes yet. This also makes the nodes
 * unavailable that fleet_faults.h excuses. */
NEVER_NULL struct result *verdict_reach(struct evidence *evidence, const struct case_list *cases,
                                        int64_t at_ms);
/* The same, but those of the cases that are also in `unasked` are skipped, and say why. */
NEVER_NULL struct result *verdict_reach_partly(struct evidence *evidence,
                                               const struct case_list *cases,
                                               const struct case_list *unasked, int64_t at_ms);

/* Tags that any case may get, and that the reports treat in their own way. */
extern const struct tag tag_quorum_not_met, tag_not_asked;

/* Every tag that the case can report. */
struct tag_list {
    LIST_OF(const struct tag *);
};
struct tag_list verdict_tags(struct arena *arena, const struct test_case *test);

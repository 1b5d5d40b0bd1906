/* The list of cases, and a user's choice among them. */
#pragma once

#include <stdbool.h>

#include "common/arena.h"
#include "common/error.h"
#include "master/evidence/evidence.h"
#include "master/judge/case.h"
#include "master/judge/verdict.h"

#define CATALOG_DEFAULT "pdt,dnssec,resolver"

/* `names` are case ids and groups in any letter case, with commas between. One that
 * follows a '-' is left out, wherever it stands. */
MUST_USE bool catalog_select(struct arena *arena, const char *names, struct case_list *cases,
                             struct error *error);
/* The user's list for catalog_select: after `usual`, if it only leaves cases out. */
NEVER_NULL const char *catalog_complete(struct arena *arena, const struct string_list *given,
                                        const char *usual);
struct case_list catalog_all(struct arena *arena);
struct case_list catalog_group(struct arena *arena, enum case_group group);
/* The cases that the suite requires. */
struct case_list catalog_suite(struct arena *arena, enum suite suite);
NEVER_NULL const char *case_list_ids(struct arena *arena, const struct case_list *cases);

/* Adds to `wants`, in `arena`, what the cases need next from a node. */
void case_list_plan(const struct case_list *cases, struct arena *arena, struct evidence *evidence,
                    const struct run_node *node, struct wants *wants);

/* Sets `wanted`, by query number, for each query that those cases ask. */
MUST_USE bool catalog_mark_queries(struct evidence *evidence, const char *case_list, bool *wanted,
                                   struct error *error);

/* The result of verdict_reach for the run's own cases. Fails where this version lacks one. */
MUST_USE struct result *catalog_judge(struct evidence *evidence, int64_t at_ms,
                                      struct error *error);
/* The same for other cases. One is skipped unless the run asked all that it begins with. */
MUST_USE struct result *catalog_judge_others(struct evidence *evidence, const char *names,
                                             int64_t at_ms, struct error *error);

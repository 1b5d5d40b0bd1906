/* The filters of `answers`. */
#pragma once

#include "common/error.h"
#include "common/strings.h"
#include "master/evidence/evidence.h"

/* Which exchanges to print. Each filter narrows it. */
struct answer_selection {
    bool *queries; /* by number */
    bool *nodes;   /* by place in the evidence */
};

/* Everything. */
struct answer_selection answers_select_all(struct arena *arena, const struct evidence *evidence);
/* An empty list selects everything. A value that the run does not know is an error, so that a
 * typing mistake never reads as "nothing was received". */
MUST_USE bool answers_keep_nodes(struct answer_selection *selection,
                                 const struct evidence *evidence, const struct string_list *names,
                                 struct error *error);
/* Each is NAME, ADDRESS or NAME/ADDRESS. */
MUST_USE bool answers_keep_servers(struct answer_selection *selection, struct evidence *evidence,
                                   const struct string_list *servers, struct error *error);
MUST_USE bool answers_keep_types(struct answer_selection *selection,
                                 const struct evidence *evidence, const struct string_list *types,
                                 struct error *error);
/* Each is a name in the form of master/dns/name.h. */
MUST_USE bool answers_keep_names(struct answer_selection *selection,
                                 const struct evidence *evidence, const struct string_list *names,
                                 struct error *error);
/* `wanted` is by query number. */
void answers_keep_queries(struct answer_selection *selection, const struct evidence *evidence,
                          const bool *wanted);

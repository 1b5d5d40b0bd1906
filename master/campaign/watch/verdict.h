/* The result of a watch, from the rounds that it has had. */
#pragma once

#include "common/strings.h"
#include "master/campaign/watch/judge.h"
#include "master/store/watch.h"

/* The caller owns the result, which points to neither the judge nor the evidence. The judge can
 * only be freed after this. */
NEVER_NULL struct result *watch_verdict(struct watch_judge *judge, bool is_finished);

/* Nodes to leave out of every round. */
struct watch_exclusion {
    struct string_list nodes;
    const char *reason;
};

/* Gives the judge every round that is left. `exclusion` may be NULL. */
MUST_USE bool watch_judge_stored(struct watch_judge *judge, struct stored_watch *watch,
                                 const struct watch_exclusion *exclusion, struct error *error);
/* The result of a stored watch, judged anew. `digest` is set to that of the rounds that it covers.
 */
MUST_USE struct result *watch_replay(struct store *store, int64_t run, bool is_finished,
                                     const struct watch_exclusion *exclusion, struct digest *digest,
                                     struct error *error);

/* Logins that reach one machine are one vantage point. */
#pragma once

#include "master/evidence/evidence.h"

struct contender {
    const char *name;
    const struct node_identity *identity;
    const char **unavailable; /* its reason, which is NULL while it counts */
};

/* Of the available nodes of each machine the first counts. The others get a reason, in `arena`.
 * Call it once all have finished, so that neither their timing nor a failure picks the one. */
void duplicates_mark(struct arena *arena, const struct contender *nodes, size_t count);
/* The same for a run's nodes, unless its settings count them all. */
void duplicates_mark_nodes(struct evidence *evidence);

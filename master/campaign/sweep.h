/* Shares a zone's names out between the nodes that reach one site. */
#pragma once

#include "master/judge/view.h"

/* All of a run's exchanges are held in memory. */
enum { SWEEP_MAX_QUERIES = 1000000 };

/* Call it once no node has anything else to ask. Gives each node's queries, in `arena`. */
NEVER_NULL struct wants *sweep_share(struct arena *arena, struct evidence *evidence);
/* What a node asks after its share, to show that its sites still have the same serial. */
struct wants sweep_close(struct arena *arena, struct evidence *evidence, size_t node);

/* What the zone's earlier watches in a store have used of this month's allowance of downtime. */
#pragma once

#include "master/evidence/round.h"
#include "master/store/watch.h"

/* A watch that cannot be read is left out with a note, since it must not keep a new one from
 * starting. */
NEVER_NULL const struct month_downtime *
earlier_downtime(struct arena *arena, const struct stored_watch *watch, int64_t now_ms);

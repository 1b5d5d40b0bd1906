/* Turns the history of a watch into the timeline of its result. */
#pragma once

#include "master/cases/watch/history.h"
#include "master/cases/watch/watch_result.h"

/* Sets the sites, keys, service levels and addresses. `arena` must be that of the sites. */
void timeline_build(struct arena *arena, const struct history *history, struct watch_result *watch);

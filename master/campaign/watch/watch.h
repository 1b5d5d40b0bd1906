/* A watch: measures the zones from every node in round after round, over one login each, and
 * stores and judges every round. Each zone is one run. */
#pragma once

#include "master/campaign/campaign.h"
#include "master/campaign/watch/zone.h"

/* A round asks all of them at once. */
enum { WATCH_MAX_ZONES = 20 };

struct watch_plan {
    struct campaign_plan campaign; /* its cases and progress are not used */
    struct watch_params params;    /* 0 for what the user left open */
    bool resume;
    /* Called after each round, off the event loop, once each zone's judge has its events. False
     * stops the watch as a signal would. */
    bool (*tell)(void *context, const struct watch_zone *zones, size_t count);
    void *context;
};

/* Sets `runs`, one for each delegation. A signal ends a watch that has no end of its own, and
 * leaves any other to be resumed; neither is a failure. */
MUST_USE bool watch_run(const struct watch_plan *plan, int64_t *runs, struct error *error);

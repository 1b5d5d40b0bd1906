/* The chain above a campaign's zones is the same for all of them, so a node asks for it once. The
 * first zone that wants such a query sends it, and the others take its result, even a failure. */
#pragma once

#include "master/campaign/zone_measurement.h"

/* One node's. Zeroed, it is empty and ready. */
struct shared_queries {
    struct map by_query;
};

struct shared_outcome {
    size_t recorded;
    size_t awaited;
};

/* Whether it is about a name above the zone, and to a server that is not the zone's. */
bool shared_queries_has(const struct zone_measurement *measurement, const struct query *query);
/* Removes from `wants` the shared queries that another zone has sent, and records the results that
 * have come as exchanges of `round`. The caller must send the rest. */
struct shared_outcome shared_queries_take(struct shared_queries *shared, struct arena *arena,
                                          const struct zone_measurement *measurement, size_t node,
                                          uint8_t round, struct wants *wants);
/* Keeps a copy in `arena`, if it is the result of a shared query. */
void shared_queries_keep(struct shared_queries *shared, struct arena *arena,
                         const struct zone_measurement *measurement, const struct query *query,
                         const struct proto_result *result);

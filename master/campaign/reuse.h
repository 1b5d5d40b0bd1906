/* A question about somebody else's zone is the same for every zone on a server. A node asks it
 * once in a campaign, or the refusals would run into the server's rate limit. */
#pragma once

#include "master/campaign/zone_measurement.h"

/* One node's. Zeroed, it is empty and ready. */
struct reuse {
    struct map answers;
};

/* Keeps a copy in `arena`, if it is an answer to such a question. */
void reuse_keep(struct reuse *reuse, struct arena *arena,
                const struct zone_measurement *measurement, const struct query *query,
                const struct proto_result *result);
bool reuse_has(const struct reuse *reuse, const struct zone_measurement *measurement,
               const struct query *query);
/* Records the kept answer, with its own time, as that of the node's exchange; false without one. */
bool reuse_record(const struct reuse *reuse, const struct zone_measurement *measurement,
                  size_t node, const struct query *query);

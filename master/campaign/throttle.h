/* Keeps a server's rate limit from failing a zone for the campaign's own burst. What an address
 * with a limit dropped is asked once more, when the limit has had time to recover, and slowly. */
#pragma once

#include "master/campaign/zone_measurement.h"

/* Zeroed, it is ready. Every `now` is in milliseconds on one steady clock. */
struct throttle {
    struct arena arena;
    struct map addresses;
    struct map allowances; /* when each may next be used */
    bool has_signs;        /* some address may have a limit */
};

struct held_queries {
    LIST_OF(const struct query *);
};

void throttle_learn(struct throttle *throttle, const char *zone, const struct run_node *node,
                    const struct exchange *exchange, uint64_t now);
bool throttle_is_limited(const struct throttle *throttle, const struct address *address);
/* The repeats that the node owes to addresses with a limit, in `arena`. Takes any that the cases
 * want themselves out of `wants`. */
struct held_queries throttle_hold(const struct throttle *throttle, struct arena *arena,
                                  struct evidence *evidence, size_t node, struct wants *wants);
/* Whether a held query may be sent now; if so, it is taken to be. `peer` is that of the node's
 * login, or NULL. */
bool throttle_admit(struct throttle *throttle, const struct query *query, const char *zone,
                    const char *peer, uint64_t now);

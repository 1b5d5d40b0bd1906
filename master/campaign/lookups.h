/* Makes the master's look-ups for one zone, and puts what comes of them in its evidence. */
#pragma once

#include "master/fleet/resolver.h"
#include "master/judge/view.h"

struct lookups {
    struct resolver *resolver;
    struct evidence *evidence;
    void (*all_done)(void *context); /* called each time that `pending` falls to 0 */
    void *context;
    size_t pending;
};

struct lookups_under_way {
    bool addresses;
    bool records;
};

/* Starts the wanted ones that nobody has started, each out of `allowance`. */
struct lookups_under_way lookups_start(struct lookups *lookups, const struct wants *wants,
                                       size_t *allowance);

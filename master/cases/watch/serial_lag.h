/* Which sites are behind. Updates take a moment to spread, so a site is behind only once it lacks a
 * serial that another had a round earlier. */
#pragma once

#include "master/cases/watch/events.h"
#include "master/cases/watch/round_answers.h"

struct site_serial {
    const struct site *site;
    bool is_seen; /* in the last round */
    uint32_t serial;
    int64_t behind_since_ms; /* 0 while it is not behind */
};

/* A zeroed one is ready. */
struct serial_lag {
    struct arena arena;
    struct {
        LIST_OF(struct site_serial);
    } sites; /* by the site's number */
    bool has_newest;
    uint32_t newest;
    int64_t started_ms; /* of the last round with a serial */
    size_t behind;      /* of the sites in that round */
};

void serial_lag_add_round(struct serial_lag *lag, struct round_answers *answers,
                          struct events *events);

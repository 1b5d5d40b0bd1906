/* Which sites are behind. Updates take a moment to spread, so a site is behind only once it lacks a
 * serial that another had a round earlier. */
#pragma once

#include "master/cases/watch/events.h"
#include "master/cases/watch/round_answers.h"

/* Rounds in a row in which a site was behind. Those in which it gave no serial are not counted. */
struct lag_span {
    int64_t from_ms; /* the starts of the first and the last of them */
    int64_t to_ms;
    int64_t length_ms; /* since the round in which another site first had the serial */
    uint32_t rounds;
};

struct site_serial {
    const struct site *site;
    uint32_t round; /* the last in which it gave a serial */
    uint32_t serial;
    struct lag_span behind; /* all 0 while it is not behind */
    struct lag_span longest;
    int64_t due_ms; /* from when `behind.length_ms` counts */
};

/* A zeroed one is ready. */
struct serial_lag {
    struct arena arena;
    struct {
        LIST_OF(struct site_serial);
    } sites;        /* by the site's number */
    uint32_t round; /* those without any serial are not counted */
    uint32_t newest;
    int64_t started_ms; /* of that round */
    size_t behind;      /* of the sites in that round */
};

void serial_lag_add_round(struct serial_lag *lag, struct round_answers *answers,
                          struct events *events);

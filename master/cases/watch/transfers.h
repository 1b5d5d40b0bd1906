/* What the transfers of a watch have shown. */
#pragma once

#include "master/cases/watch/cache.h"

enum { TRANSFERS_MAX_FAILURES = 3, TRANSFERS_MIN_DELEGATIONS = 10000 };

enum zone_defect {
    DEFECT_UNSOUND,
    DEFECT_UNSIGNED,
    DEFECT_TOO_SMALL,
    DEFECT_OPT_OUT,
    DEFECT_COUNT
};

/* Something wrong, as it first showed. */
struct transfer_trouble {
    const char *reason; /* NULL where it never did */
    uint32_t serial;
    int64_t first_ms;
    int64_t last_ms;
};

/* Data of the zone that has these signers, and that caches may hold. */
struct signed_data {
    struct cached_rrset cached; /* only its `rrset` and `gone_ms` are set */
    bool is_at_primary;
    uint32_t gone_with_serial; /* once it is not */
};

/* A zeroed one is ready. */
struct transfers {
    struct arena arena;
    bool has_primary;
    uint32_t successes;
    uint32_t failures;                   /* in a row */
    struct transfer_trouble failure;     /* of too many in a row */
    struct transfer_trouble first_error; /* of any */
    struct transfer_trouble defects[DEFECT_COUNT];

    /* Of the last that succeeded. */
    uint32_t serial;
    bool is_sound;
    bool has_signers;
    uint32_t largest_ttl; /* of any, since a cache may still hold an older zone's */
    struct {
        LIST_OF(struct signed_data);
    } data;
};

/* Takes any round, even a gap. */
void transfers_add(struct transfers *transfers, const struct transfer *transfer,
                   struct key_table *table, struct events *events);
/* Data that the primary no longer has is gone once every site has caught up with it. */
void transfers_follow_sites(struct transfers *transfers, const struct round_answers *answers,
                            bool has_silent_site);
/* Whether `data` and `largest_ttl` stand for all of the zone. */
bool transfers_show_whole_zone(const struct transfers *transfers);

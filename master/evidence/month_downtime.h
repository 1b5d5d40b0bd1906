/* For how long each address was unavailable in one calendar month (UTC). */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/address.h"
#include "common/arena.h"

enum { MONTH_MAX_ADDRESSES = 1024 };

struct address_downtime {
    struct address address;
    int64_t down_ms;
};

struct month_downtime {
    int64_t from_ms;       /* the month's start; 0 before any round has counted */
    bool includes_earlier; /* what the zone's earlier watches saw */
    struct {
        LIST_OF(struct address_downtime);
    } addresses; /* only those that were down */
};

int64_t month_downtime_of(const struct month_downtime *month, const struct address *address);
void month_downtime_extend(struct arena *arena, struct month_downtime *month,
                           const struct address *address, int64_t down_ms);
/* Adds nothing if `more` is of another month. */
void month_downtime_add(struct arena *arena, struct month_downtime *month,
                        const struct month_downtime *more);

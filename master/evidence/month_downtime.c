#include "master/evidence/month_downtime.h"

#include "common/clock.h"

static struct address_downtime *find(const struct month_downtime *month,
                                     const struct address *address)
{
    FOR_EACH (known, month->addresses) {
        if (address_compare(&known->address, address) == 0) {
            return known;
        }
    }
    return NULL;
}

int64_t month_downtime_of(const struct month_downtime *month, const struct address *address)
{
    const struct address_downtime *known = find(month, address);
    return known != NULL ? known->down_ms : 0;
}

void month_downtime_extend(struct arena *arena, struct month_downtime *month,
                           const struct address *address, int64_t down_ms)
{
    struct address_downtime *known = find(month, address);
    if (known != NULL) {
        known->down_ms = clock_bound_offset(known->down_ms + down_ms);
    } else if (month->addresses.count < MONTH_MAX_ADDRESSES) {
        *LIST_PUSH(arena, month->addresses) = (struct address_downtime){*address, down_ms};
    }
}

void month_downtime_add(struct arena *arena, struct month_downtime *month,
                        const struct month_downtime *more)
{
    for (size_t i = 0; more->from_ms == month->from_ms && i < more->addresses.count; i++) {
        const struct address_downtime *each = &more->addresses.items[i];
        month_downtime_extend(arena, month, &each->address, each->down_ms);
    }
}

#include "agent/pace.h"

#define SECOND UINT64_C(1000000000)
#define MAX_OVERSLEEP (SECOND / 50)

static uint64_t token_time(const struct pace_limit *limit)
{
    return (SECOND + limit->per_second - 1) / limit->per_second;
}

uint64_t pace_wait(const struct pace *pace, const struct pace_limit *limit, uint64_t now)
{
    const uint64_t credit = (limit->burst - 1) * token_time(limit);
    if (pace->full_at <= now + credit) {
        return 0;
    }
    /* Sleeping past the first token saves wake-ups, and loses none while the bucket has room. */
    const uint64_t oversleep = credit / 2 < MAX_OVERSLEEP ? credit / 2 : MAX_OVERSLEEP;
    return pace->full_at - credit - now + oversleep;
}

void pace_take(struct pace *pace, const struct pace_limit *limit, uint64_t now)
{
    pace->full_at = (pace_is_full(pace, now) ? now : pace->full_at) + token_time(limit);
}

bool pace_is_full(const struct pace *pace, uint64_t now)
{
    return pace->full_at <= now;
}

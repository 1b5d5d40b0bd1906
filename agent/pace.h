/* A token bucket, kept as the time at which it will be full again. A zeroed one is full. Times
 * are nanoseconds on a monotonic clock. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct pace_limit {
    uint32_t per_second;
    uint32_t burst;
};

struct pace {
    uint64_t full_at;
};

/* 0 when a token is there; otherwise how long to sleep. */
uint64_t pace_wait(const struct pace *pace, const struct pace_limit *limit, uint64_t now);
void pace_take(struct pace *pace, const struct pace_limit *limit, uint64_t now);
bool pace_is_full(const struct pace *pace, uint64_t now);

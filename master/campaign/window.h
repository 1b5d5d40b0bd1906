/* How fast one node may start further zones. A fleet that asked about them all at once could
 * overload the servers, and then fail the zones for the loss that it caused itself. So, as in TCP,
 * the window grows while answers come at the first attempt and halves when they do not. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "proto/proto.h"

/* Every `now` is in milliseconds on one steady clock. */
struct window {
    size_t size;      /* in queries */
    size_t owed;      /* queries without a result */
    size_t in_flight; /* those of them that have not been written off */
    size_t successes; /* towards the next increase */
    uint32_t epoch;   /* rises with each write-off */
    uint64_t active_at;
    uint64_t shrunk_at;
};

struct window window_new(void);
bool window_is_open(const struct window *window);

/* Gives the epoch in which to take these queries out again. */
uint32_t window_add(struct window *window, size_t count, uint64_t now);
void window_remove(struct window *window, size_t count, uint32_t epoch);
void window_learn(struct window *window, const struct proto_result *result, uint64_t now);
/* After a silence, writes off what is in flight: it went to dead servers, which are no sign of
 * load and must not hold up other zones. */
void window_tick(struct window *window, uint64_t now);

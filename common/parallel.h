/* One loop on every core. */
#pragma once

#include <stddef.h>

struct parallel_loop {
    size_t count; /* of items */
    size_t step;  /* how many a worker takes at a time */
    /* Does the items from `first` to before `end`. Each worker gets its ranges in rising order. */
    void (*work)(void *context, size_t worker, size_t first, size_t end);
    /* Optional. Runs on the calling thread after each of its own ranges. */
    void (*show_progress)(void *context, size_t taken);
    void *context;
    size_t workers; /* at least 1; the calling thread is worker 0 */
};

/* How many cores this process may use. */
size_t parallel_cores(void);
/* Returns when every item is done. */
void parallel_run(const struct parallel_loop *loop);

/* When the next step of a rollover becomes safe: once what it would break has left the caches. */
#pragma once

#include "master/cases/watch/cache.h"
#include "master/cases/watch/key_history.h"
#include "master/cases/watch/transfers.h"

struct next_step {
    enum step step;
    int64_t safe_ms;
    bool reached;
};

/* A zeroed one is ready. */
struct next_steps {
    struct next_step of_key[KEY_TABLE_MAX];
};

/* Call it after the key history and the cache have been given the round. */
void next_steps_update(struct next_steps *all, const struct key_history *key_history,
                       const struct cache *cache, const struct transfers *transfers,
                       const struct key_table *table, struct events *events);

/* A hash table from bytes to a pointer, in an arena. A zeroed map is empty and ready. It cannot
 * be iterated, so its order never reaches a result. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/arena.h"

struct map {
    struct map_entry **buckets;
    size_t bucket_count;
    size_t count;
};

struct map_entry {
    struct map_entry *next;
    size_t hash;
    const void *key; /* the map's own copy, followed by a NUL */
    size_t key_size;
    void *value;
};

/* Differs from one process to the next. */
size_t map_hash(const uint8_t *bytes, size_t size);

/* The value, or NULL. */
void *map_get(const struct map *map, const void *key, size_t key_size);
/* The entry for a key; a new one has a NULL value. Entries never move. */
NEVER_NULL struct map_entry *map_put(struct arena *arena, struct map *map, const void *key,
                                     size_t key_size);

/* For a map used as a set: adds the key, and says whether it was absent. */
static inline bool map_is_new(struct arena *arena, struct map *map, const void *key, size_t size)
{
    const size_t before = map->count;
    map_put(arena, map, key, size);
    return map->count > before;
}

#include "common/map.h"

#include <stdint.h>
#include <string.h>
#include <sys/auxv.h>

/* The keys come from servers and nodes. Starting from the random bytes that the kernel gives
 * each process keeps them from being chosen to collide. */
static uint64_t process_seed(void)
{
    uint64_t seed = 0;
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): getauxval returns addresses as integers. */
    memcpy(&seed, (const void *)getauxval(AT_RANDOM), sizeof(seed));
    return seed;
}

static uint64_t mix(uint64_t state, uint64_t word)
{
    state = (state ^ word) * UINT64_C(0x9e3779b97f4a7c15);
    state = (state ^ state >> 32) * UINT64_C(0xd6e8feb86659fd93);
    return state ^ state >> 29;
}

size_t map_hash(const uint8_t *bytes, size_t size)
{
    static _Thread_local uint64_t seed;
    if (seed == 0) {
        seed = process_seed();
    }
    uint64_t state = mix(seed, size);
    uint64_t word = 0;
    for (; size >= sizeof(word); bytes += sizeof(word), size -= sizeof(word)) {
        memcpy(&word, bytes, sizeof(word));
        state = mix(state, word);
    }
    for (word = 0; size > 0; size--) {
        word = word << 8 | bytes[size - 1];
    }
    return (size_t)mix(state, word);
}

static struct map_entry *find(const struct map *map, const void *key, size_t key_size, size_t hash)
{
    struct map_entry *entry = map->count > 0 ? map->buckets[hash & (map->bucket_count - 1)] : NULL;
    while (entry != NULL && (entry->hash != hash || entry->key_size != key_size ||
                             (key_size > 0 && memcmp(entry->key, key, key_size) != 0))) {
        entry = entry->next;
    }
    return entry;
}

static void link_entry(struct map *map, struct map_entry *entry)
{
    struct map_entry **bucket = &map->buckets[entry->hash & (map->bucket_count - 1)];
    entry->next = *bucket;
    *bucket = entry;
}

static void grow(struct arena *arena, struct map *map)
{
    const struct map old = *map;
    map->bucket_count = old.bucket_count == 0 ? 16 : old.bucket_count * 4;
    map->buckets = arena_array(arena, map->bucket_count, sizeof(*map->buckets));
    for (size_t i = 0; i < old.bucket_count; i++) {
        for (struct map_entry *entry = old.buckets[i], *next = NULL; entry != NULL; entry = next) {
            next = entry->next;
            link_entry(map, entry);
        }
    }
}

void *map_get(const struct map *map, const void *key, size_t key_size)
{
    const struct map_entry *entry = find(map, key, key_size, map_hash(key, key_size));
    return entry != NULL ? entry->value : NULL;
}

struct map_entry *map_put(struct arena *arena, struct map *map, const void *key, size_t key_size)
{
    const size_t hash = map_hash(key, key_size);
    struct map_entry *entry = find(map, key, key_size, hash);
    if (entry != NULL) {
        return entry;
    }
    if (map->count == map->bucket_count) {
        grow(arena, map);
    }
    entry = arena_array(arena, sizeof(*entry) + key_size + 1, 1);
    void *copy = entry + 1;
    if (key_size > 0) {
        memcpy(copy, key, key_size);
    }
    *entry = (struct map_entry){.hash = hash, .key = copy, .key_size = key_size};
    link_entry(map, entry);
    map->count++;
    return entry;
}

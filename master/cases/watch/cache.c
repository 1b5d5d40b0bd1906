#include "master/cases/watch/cache.h"

#include <string.h>

bool cache_is_served(const struct cache *cache, const struct held *held)
{
    return held->round == cache->round;
}

struct link_set held_keys(const struct held *held, const struct links *links)
{
    if (held->item.kind == ITEM_DS) {
        return links_anchored(links, held->item.vouchers);
    }
    return held->item.kind == ITEM_KEYS ? held->item.members : held->item.vouchers;
}

static int64_t later(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static void age(struct cache *cache, const struct round *round)
{
    size_t kept = 0;
    FOR_EACH (held, *cache) {
        /* Once the master's clock has been set back, no earlier time can be trusted. */
        held->kept_until_ms = round->started_ms < cache->started_ms
                                  ? 0
                                  : later(held->kept_until_ms, held->fresh_until_ms);
        held->fresh_until_ms = 0;
        memset(&held->sightings, 0, sizeof(held->sightings));
        if (held->gone_ms == 0 || cache->round - held->round <= LIVES_RECENT_ROUNDS + 1 ||
            round->started_ms <= held->gone_ms + 1000 * (int64_t)held->item.ttl) {
            cache->items[kept++] = *held;
        }
    }
    cache->count = kept;
    cache->started_ms = round->started_ms;
}

static struct held *find_or_add(struct cache *cache, const struct item *item)
{
    FOR_EACH (held, *cache) {
        if (held->item.kind == item->kind && link_set_equal(held->item.members, item->members) &&
            link_set_equal(held->item.vouchers, item->vouchers)) {
            return held;
        }
    }
    if (cache->count == CACHE_MAX_HELD) {
        cache->overflowed = true;
        return NULL;
    }
    cache->items[cache->count] =
        (struct held){++cache->last_number, *item, .since_ms = cache->started_ms};
    return &cache->items[cache->count++];
}

static void hold(struct cache *cache, struct arena *arena, const struct sighting *sighting,
                 const struct item *item)
{
    struct held *held = find_or_add(cache, item);
    if (held == NULL) {
        return;
    }
    if (!cache_is_served(cache, held) || sighting->first_ms < held->arrived_ms) {
        held->arrived_ms = sighting->first_ms;
    }
    held->site = cache_is_served(cache, held) ? held->site : sighting->site;
    held->round = cache->round;
    held->item = item->ttl > held->item.ttl ? *item : held->item;
    /* No cache keeps an RRset for longer than its signatures last (RFC 4035, 5.3.3). */
    const int64_t until_ms = cache->started_ms + 1000 * (int64_t)item->ttl;
    held->fresh_until_ms =
        later(held->fresh_until_ms, until_ms < item->expires_ms ? until_ms : item->expires_ms);
    if (held->sightings.count == 0 ||
        held->sightings.items[held->sightings.count - 1] != sighting) {
        *LIST_PUSH(arena, held->sightings) = sighting;
    }
}

void cache_add_round(struct cache *cache, struct sightings *sightings, const struct lives *lives)
{
    cache->round++;
    age(cache, sightings->round);
    FOR_EACH (sighting, sightings->list) {
        FOR_EACH (item, (*sighting)->items) {
            if (item_is_cacheable(item)) {
                hold(cache, &sightings->arena, *sighting, item);
            }
        }
    }
    FOR_EACH (held, *cache) {
        if (cache_is_served(cache, held)) {
            held->gone_ms = 0;
        } else if (held->gone_ms == 0 &&
                   (!lives->has_silence || cache->round - held->round >= LIVES_RECENT_ROUNDS)) {
            /* Until then, a site that the nodes did not hear may still have served it. */
            held->gone_ms = sightings->round->finished_ms;
        }
    }
}

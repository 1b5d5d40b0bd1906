#include "master/cases/watch/cache.h"

#include <string.h>

bool cache_is_served(const struct cache *cache, const struct cached_rrset *cached)
{
    return cached->round == cache->round;
}

struct key_ids cached_rrset_keys(const struct cached_rrset *cached, const struct key_table *table)
{
    if (cached->rrset.kind == RRSET_DS) {
        return key_table_keys_of_ds(table, cached->rrset.valid_signers);
    }
    return cached->rrset.kind == RRSET_KEYS ? cached->rrset.members : cached->rrset.valid_signers;
}

static int64_t later(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static void age(struct cache *cache, const struct round *round)
{
    size_t kept = 0;
    FOR_EACH (cached, *cache) {
        /* Store format 2 does not say by how much the clock was set back. */
        cached->kept_until_ms = round->started_ms < cache->started_ms
                                    ? 0
                                    : later(cached->kept_until_ms, cached->fresh_until_ms);
        cached->fresh_until_ms = 0;
        memset(&cached->answers, 0, sizeof(cached->answers));
        const int64_t gone_ms = later(cached->gone_ms, cached->maybe_served_ms);
        const int64_t ttl =
            later(cached->rrset.ttl, cached->rrset.kind == RRSET_DATA ? cache->largest_ttl : 0);
        if (cached->gone_ms == 0 || cached->may_be_served ||
            cache->round - cached->round <= RECENT_ROUNDS + 1 ||
            round->started_ms <= gone_ms + 1000 * (1 + ttl)) {
            cache->items[kept++] = *cached;
        }
    }
    cache->count = kept;
    cache->started_ms = round->started_ms;
}

static struct cached_rrset *find_or_add(struct cache *cache, const struct rrset_summary *rrset)
{
    FOR_EACH (cached, *cache) {
        if (cached->rrset.kind == rrset->kind &&
            key_ids_equal(cached->rrset.members, rrset->members) &&
            key_ids_equal(cached->rrset.valid_signers, rrset->valid_signers)) {
            return cached;
        }
    }
    if (cache->count == CACHE_MAX_RRSETS) {
        cache->overflowed = true;
        return NULL;
    }
    cache->items[cache->count] =
        (struct cached_rrset){++cache->last_number, *rrset, .since_ms = cache->started_ms};
    return &cache->items[cache->count++];
}

static void hold(struct cache *cache, struct arena *arena, const struct site_answer *answer,
                 const struct rrset_summary *rrset)
{
    struct cached_rrset *cached = find_or_add(cache, rrset);
    if (cached == NULL) {
        return;
    }
    if (!cache_is_served(cache, cached) || answer->first_ms < cached->arrived_ms) {
        cached->arrived_ms = answer->first_ms;
    }
    cached->site = cache_is_served(cache, cached) ? cached->site : answer->site;
    cached->round = cache->round;
    cached->rrset = rrset->ttl > cached->rrset.ttl ? *rrset : cached->rrset;
    /* No cache keeps an RRset for longer than its signatures last (RFC 4035, 5.3.3). */
    const int64_t until_ms = cache->started_ms + 1000 * (int64_t)rrset->ttl;
    cached->fresh_until_ms =
        later(cached->fresh_until_ms, until_ms < rrset->expires_ms ? until_ms : rrset->expires_ms);
    if (cached->answers.count == 0 || cached->answers.items[cached->answers.count - 1] != answer) {
        *LIST_PUSH(arena, cached->answers) = answer;
    }
}

void cache_add_round(struct cache *cache, struct round_answers *answers,
                     const struct key_history *key_history)
{
    cache->round++;
    age(cache, answers->round);
    FOR_EACH (answer, answers->list) {
        FOR_EACH (rrset, (*answer)->items) {
            if (rrset_is_cacheable(rrset)) {
                hold(cache, &answers->arena, *answer, rrset);
            }
        }
    }
    FOR_EACH (cached, *cache) {
        if (cache_is_served(cache, cached)) {
            cached->gone_ms = 0;
        } else if (cached->gone_ms == 0 && (!key_history->has_missing_answer ||
                                            cache->round - cached->round >= RECENT_ROUNDS)) {
            /* While answers are missing, a silent site may still serve the RRset. It counts as
             * gone only after RECENT_ROUNDS. */
            cached->gone_ms = answers->round->finished_ms;
        }
    }
}

/* A model of resolvers' caches: every RRset that one could still hold, judging by what the
 * rounds have seen. */
#pragma once

#include "master/cases/watch/key_history.h"

enum { CACHE_MAX_RRSETS = 128 };

/* Stands for all RRsets of one kind that have the same members and valid signers, since they
 * validate alike. */
struct cached_rrset {
    uint32_t number;            /* unique within the watch */
    struct rrset_summary rrset; /* with the longest TTL that was seen, and that RRset's type */
    int64_t since_ms;           /* the start of the first round that saw it */
    uint32_t round;             /* the last round that saw it; gaps are not counted */
    int64_t gone_ms;            /* the end of the round that showed it gone, or 0 */
    bool may_be_served;         /* by a site that does not answer */
    int64_t maybe_served_ms;    /* the end of the last round by which that may have been so */
    const struct site *site;    /* one of those that served it last */
    /* Until when a cache certainly could hold it. The TTL is counted from the start of the
     * round, since no answer is older than that. */
    int64_t kept_until_ms; /* according to the rounds before the last */

    /* These three describe the last round, if that round saw the RRset. */
    int64_t fresh_until_ms;
    int64_t arrived_ms;
    struct {
        LIST_OF(const struct site_answer *);
    } answers;
};

/* A zeroed one is empty and ready. */
struct cache {
    struct cached_rrset items[CACHE_MAX_RRSETS];
    size_t count;
    uint32_t round;
    uint32_t last_number;
    int64_t started_ms;   /* of the last round */
    uint32_t largest_ttl; /* of the whole zone's data, or 0 without a transfer */
    bool overflowed;
};

/* Call it after key_history_add_round. */
void cache_add_round(struct cache *cache, struct round_answers *answers,
                     const struct key_history *key_history);
bool cache_is_served(const struct cache *cache, const struct cached_rrset *cached);
/* The keys that a DS set leads to, that a key set has, or that sign the data. */
struct key_ids cached_rrset_keys(const struct cached_rrset *cached, const struct key_table *table);

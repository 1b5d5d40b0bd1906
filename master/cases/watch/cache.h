/* All that some resolver's cache could hold, from what the rounds have seen. */
#pragma once

#include "master/cases/watch/key_history.h"

enum { CACHE_MAX_RRSETS = 128 };

/* Every RRset of one kind that has the same members and vouchers. */
struct cached_rrset {
    uint32_t number;            /* never used again */
    struct rrset_summary rrset; /* with the longest TTL that was seen, and that RRset's type */
    int64_t since_ms;           /* the start of the first round that saw it */
    uint32_t round;             /* the last that saw it; gaps are not counted */
    int64_t gone_ms;            /* the end of the round that showed it gone, or 0 */
    const struct site *site;    /* one of those that served it last */
    /* An answer cannot be older than its round, so its TTL is counted from the round's start: a
     * cache certainly could hold it until then. */
    int64_t kept_until_ms; /* by the rounds before the last */

    /* Of the last round, if that saw it. */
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
    int64_t started_ms; /* of the last round */
    bool overflowed;
};

/* After the lives have been given the round. */
void cache_add_round(struct cache *cache, struct round_answers *answers,
                     const struct key_history *key_history);
bool cache_is_served(const struct cache *cache, const struct cached_rrset *cached);
/* The keys that a DS set leads to, that a key set has, or that sign the data. */
struct key_ids cached_rrset_keys(const struct cached_rrset *cached, const struct key_table *table);

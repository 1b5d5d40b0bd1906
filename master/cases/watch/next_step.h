/* Announces when the next step of a rollover becomes safe, which is once all that it would break
 * has left the caches, and takes back what no longer holds. */
#pragma once

#include "master/cases/watch/step_rules.h"
#include "master/cases/watch/transfers.h"

/* What has been announced for one key. */
struct next_step {
    enum step step;
    int64_t safe_ms;
    bool reached;
};

/* A zeroed one is ready. */
struct next_steps {
    struct next_step of_key[KEY_TABLE_MAX];
    uint32_t rounds_to_wait; /* after one in which something failed */
    /* Caches may hold RRsets that were served before the watch began, or unseen later. This is
     * when those of each kind have expired; 0 until a round has shown their TTL. */
    int64_t unseen_until_ms[RRSET_KIND_COUNT];
    bool knows_largest_ttl; /* from a transfer */
};

struct step_facts {
    struct step_context zone; /* its `key` is not used */
    const struct transfers *transfers;
    const struct round *round;
    bool follows_long_gap;
    bool validates; /* nothing failed in this round, and its DS set is known */
};

/* Call it after the key history, the cache and the silent sites have been given the round. */
void next_steps_update(struct next_steps *all, const struct step_facts *facts,
                       struct events *events);
/* For a round that does not count. */
void next_steps_note_gap(struct next_steps *all, const struct key_table *table,
                         struct events *events);

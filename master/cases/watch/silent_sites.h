/* What the sites that do not answer may be serving: anything that any site has served since their
 * last answer. A site that the nodes cannot reach may still answer resolvers, and one that is down
 * may come back with the zone that it had. */
#pragma once

#include "master/cases/watch/cache.h"

/* A site's last answer to one question. */
struct last_served {
    const struct site *site;
    enum asked asked;
    enum rrset_kind kind;
    uint32_t round;   /* as the cache counts them */
    size_t node;      /* one that reached the site, by its place in the evidence */
    int64_t until_ms; /* when its signatures expire, or resolvers stop asking the site */
    bool was_bogus;
};

/* A zeroed one is ready. */
struct silent_sites {
    struct arena arena;
    struct {
        LIST_OF(struct last_served);
    } served;
    bool has_any;   /* of the zone's own sites, in the last round */
    bool has_bogus; /* one whose last answer had no valid signature */
};

/* Sets `may_be_served` of the cache's RRsets. Call it after the cache has been given the round. */
void silent_sites_add_round(struct silent_sites *silent, struct round_answers *answers,
                            struct cache *cache);

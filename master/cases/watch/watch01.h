/* WATCH01: pairs that a cache could hold, and that do not validate together. */
#pragma once

#include <jansson.h>

#include "master/cases/watch/cache.h"
#include "master/judge/case.h"

enum { WATCH01_MAX_CONFLICTS = 64 };

/* Two RRsets that a cache could hold at once, and that do not validate together. The blame is
 * assigned when the pair is first seen and then kept: a site that has since caught up is still the
 * reason why caches hold the old RRset. */
struct conflict {
    uint32_t older;
    uint32_t newer;
    const struct tag *tag;
    bool blames_older;
    bool blames_newer;
    const struct site *older_site;
    const struct site *newer_site;
    int64_t until_ms;
};

/* A zeroed one is ready. */
struct conflicts {
    struct conflict items[WATCH01_MAX_CONFLICTS];
    size_t count;
};

/* The findings of the round that the cache has just been given. */
NEVER_NULL json_t *watch01_judge_round(struct conflicts *conflicts, const struct cache *cache,
                                       const struct key_table *table,
                                       struct round_answers *answers);
/* The findings that say what was not judged. */
NEVER_NULL json_t *watch01_overflow(struct evidence *evidence);
NEVER_NULL json_t *watch01_without_ds(uint32_t rounds, int64_t from_ms, struct evidence *evidence);

/* WATCH01: pairs that a cache could hold, and that do not validate together. */
#pragma once

#include "master/cases/watch/cache.h"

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

/* With the cause to give it if the round has no other that breaks validation. */
struct conflict_finding {
    struct finding finding;
    enum cause_kind kind;
    enum party party;
    const char *summary; /* NULL for the finding's message */
};

struct conflict_findings {
    LIST_OF(struct conflict_finding);
};

/* The findings of the round that the cache has just been given, in the arena of its answers. */
struct conflict_findings watch01_judge_round(struct conflicts *conflicts, const struct cache *cache,
                                             const struct key_table *table,
                                             struct round_answers *answers);
/* These two findings say what was not judged. */
struct finding watch01_overflow(struct arena *arena, struct evidence *evidence);
struct finding watch01_without_ds(struct arena *arena, uint32_t rounds, int64_t from_ms,
                                  struct evidence *evidence);

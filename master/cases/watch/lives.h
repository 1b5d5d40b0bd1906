/* The life of each key and DS: where it is published and what it signs, round by round. */
#pragma once

#include "master/cases/watch/events.h"
#include "master/cases/watch/sightings.h"

/* A site's last answer stands for so many rounds, so that a lost one changes nothing. */
enum { LIVES_RECENT_ROUNDS = 3 };

enum aspect {
    ASPECT_PUBLISHED,
    ASPECT_SIGNS_KEYS,
    ASPECT_SIGNS_DATA,
    ASPECT_AT_PARENT,
    ASPECT_COUNT
};

/* The links of which something is true. */
struct reach {
    bool known;
    struct link_set somewhere;
    struct link_set everywhere;
};

/* A time for which a site stayed the same. */
struct phase {
    int64_t from_ms;
    int64_t to_ms;
    struct link_set published;
    struct link_set signing;
};

/* What a site last said to one question, as all the nodes that reach it saw it. */
struct last_word {
    uint32_t round;
    struct reach members;
    struct reach signers;
};

struct site_life {
    const struct site *site;
    struct last_word words[ASKED_COUNT];
    uint32_t round; /* in which it last answered */
    struct {
        LIST_OF(struct phase);
    } phases;
};

/* A zeroed one is ready. */
struct lives {
    struct arena arena;
    struct {
        LIST_OF(struct site_life);
    } sites;        /* by the site's number */
    uint32_t round; /* gaps are not counted */
    size_t phase_count;
    bool changed;     /* a site's keys or signers, in the last round */
    bool has_silence; /* in that round, an earlier answer had to stand in for one */
    struct reach first[ASPECT_COUNT];
    struct reach now[ASPECT_COUNT];
    struct link_set ever[ASPECT_COUNT];
    /* In the last round that showed any, without what earlier rounds left standing. */
    struct link_set last_seen[ASPECT_COUNT];
};

void lives_add_round(struct lives *lives, struct sightings *sightings, const struct links *links,
                     struct events *events);
/* The sites that have stopped answering, and were last seen with other keys than the rest have. */
struct site_list lives_silent_sites(const struct lives *lives, struct arena *arena);
/* The sites at which it was true of one of these links when the aspect was last seen. */
struct site_list lives_last_sites(const struct lives *lives, struct arena *arena,
                                  enum aspect aspect, struct link_set links);

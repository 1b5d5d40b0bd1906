/* The life of each key and DS: where it is published and what it signs, round by round. */
#pragma once

#include "master/cases/watch/events.h"
#include "master/cases/watch/round_answers.h"

/* A site's last answer stands for so many rounds, so that a lost one changes nothing. */
enum { RECENT_ROUNDS = 3 };

enum key_state { KEY_PUBLISHED, KEY_SIGNS_KEYS, KEY_SIGNS_DATA, KEY_AT_PARENT, KEY_STATE_COUNT };

/* The links of which something is true. */
struct spread {
    bool known;
    struct key_ids somewhere;
    struct key_ids everywhere;
};

/* A time for which a site stayed the same. */
struct period {
    int64_t from_ms;
    int64_t to_ms;
    struct key_ids published;
    struct key_ids signing;
};

/* What a site last said to one question, as all the nodes that reach it saw it. */
struct last_answer {
    uint32_t round;
    struct spread members;
    struct spread signers;
};

struct site_keys {
    const struct site *site;
    struct last_answer answers[ASKED_COUNT];
    uint32_t round; /* in which it last answered */
    struct {
        LIST_OF(struct period);
    } periods;
};

/* A zeroed one is ready. */
struct key_history {
    struct arena arena;
    struct {
        LIST_OF(struct site_keys);
    } sites;        /* by the site's number */
    uint32_t round; /* gaps are not counted */
    size_t period_count;
    bool changed;            /* a site's keys or signers, in the last round */
    bool has_missing_answer; /* in that round, an earlier answer had to stand in for one */
    struct spread first[KEY_STATE_COUNT];
    struct spread now[KEY_STATE_COUNT];
    struct key_ids ever[KEY_STATE_COUNT];
    /* In the last round that showed any, without what earlier rounds left standing. */
    struct key_ids last_seen[KEY_STATE_COUNT];
};

void key_history_add_round(struct key_history *key_history, struct round_answers *answers,
                           const struct key_table *table, struct events *events);
/* The sites that have stopped answering, and were last seen with other keys than the rest have. */
struct site_list key_history_silent_sites(const struct key_history *key_history,
                                          struct arena *arena);
/* The sites at which it was true of one of these links when the aspect was last seen. */
struct site_list key_history_last_sites(const struct key_history *key_history, struct arena *arena,
                                        enum key_state state, struct key_ids table);

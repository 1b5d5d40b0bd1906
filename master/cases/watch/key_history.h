/* For each key and DS, round by round: at which sites it is published, and what it signs. */
#pragma once

#include "master/cases/watch/events.h"
#include "master/cases/watch/round_answers.h"

/* A site's last answer is assumed to hold for this many rounds, so that packet loss does not
 * look like a change of keys. */
enum { RECENT_ROUNDS = 3 };

enum key_state { KEY_PUBLISHED, KEY_SIGNS_KEYS, KEY_SIGNS_DATA, KEY_AT_PARENT, KEY_STATE_COUNT };

/* The keys that are in some state (published, for example) at one site or more, and those that
 * are in it at every site. `known` is false until a site has answered. */
struct spread {
    bool known;
    struct key_ids somewhere;
    struct key_ids everywhere;
};

/* A time during which a site published and signed with the same keys. */
struct period {
    int64_t from_ms;
    int64_t to_ms;
    struct key_ids published;
    struct key_ids signing;
};

/* A site's latest answer to one question, combined over all the nodes that reach the site. */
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
    bool has_missing_answer; /* in the last round, so that an earlier one was used */
    struct spread first[KEY_STATE_COUNT];
    struct spread now[KEY_STATE_COUNT];
    struct key_ids ever[KEY_STATE_COUNT];
    /* As of the last round with an answer about that state. Unlike `now`, it leaves out what
     * silent sites said in earlier rounds. */
    struct key_ids last_seen[KEY_STATE_COUNT];
};

void key_history_add_round(struct key_history *key_history, struct round_answers *answers,
                           const struct key_table *table, struct events *events);
/* The sites that have stopped answering, and were last seen with other keys than the rest have. */
struct site_list key_history_silent_sites(const struct key_history *key_history,
                                          struct arena *arena);
/* The sites that had one of these keys in this state, in the last round with an answer about
 * it. */
struct site_list key_history_last_sites(const struct key_history *key_history, struct arena *arena,
                                        enum key_state state, struct key_ids table);

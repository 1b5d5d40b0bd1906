/* The causes of a watch. Each round finds its causes anew, and this follows them from round to
 * round, so that one fault stays one cause while it spreads or gets worse. */
#pragma once

#include "master/cases/watch/watch_result.h"

/* A cause as one round shows it. */
struct round_cause {
    struct cause cause;
    const struct tag *tag;       /* of its first finding, where the kind is only "other"; or NULL */
    bool may_begin;              /* if not, it only continues a cause of the round before */
    struct logged_cause *logged; /* set by cause_log_add_round; may be NULL */
};

struct round_causes {
    LIST_OF(struct round_cause *);
};

/* What the events have said about a cause since it came. */
struct told_cause {
    enum level level;
    uint32_t kinds; /* one bit for each */
    size_t cases;
    size_t servers;
    size_t instances;
    size_t nodes;
    bool fix_has_changed;
};

struct logged_cause {
    /* Worded for its last state, with the places and times of all its rounds. Its level is ERROR
     * once it explains an ERROR. */
    struct cause cause;
    const struct tag *tag;
    uint32_t round;                   /* the last that showed it; gaps are not counted */
    struct logged_cause *merged_into; /* the cause that it turned out to be a part of, or NULL */

    struct arena state_arena; /* of the wording, and of `place_now` */
    struct place place_now;
    bool is_hidden; /* this round could not have shown it, so it does not go */

    struct arena episode_arena;
    struct place episode_place;
    int64_t episode_from_ms;
    struct told_cause told;
};

struct logged_episode {
    struct episode episode;
    struct logged_cause *cause;
};

/* Zeroed but for `arena`, it is empty and ready. */
struct cause_log {
    struct arena *arena; /* that of the result, which points to the entries */
    LIST_OF(struct logged_cause *);
    struct {
        LIST_OF(struct logged_episode);
    } episodes; /* those that are over */
    uint32_t round;
    int64_t at_ms; /* of that round; 0 after the last */
};

/* Whether a cause of this kind can be why an address or the service is down. */
bool cause_can_take_down(enum cause_kind kind);
/* Whether validators reject answers, as opposed to not getting any. */
bool cause_breaks_validation(enum cause_kind kind);
bool cause_is_of_delivery(enum cause_kind kind);
/* A place without servers is everywhere, and so overlaps any other. */
bool places_share_server(const struct place *a, const struct place *b);
bool causes_are_alike(const struct round_cause *a, const struct round_cause *b);

/* Whether the last round showed it, and this one has not so far. */
bool cause_log_is_unclaimed(const struct cause_log *log, const struct logged_cause *logged);

/* Takes the round's causes, the worst first. `is_repeat` says that the round before had the very
 * same, so that there is nothing new to copy. */
void cause_log_add_round(struct cause_log *log, const struct round_causes *causes, bool is_repeat);
/* One more cause of this round, or of the whole watch after the last round. */
NEVER_NULL struct logged_cause *cause_log_add(struct cause_log *log,
                                              const struct round_cause *cause);
/* Counts a cause as present in this round, with the wording that it has. */
void cause_log_sustain(struct cause_log *log, struct logged_cause *logged);
/* Notes that it explains a finding of this case, at WARNING or ERROR. */
void logged_cause_add_case(struct cause_log *log, struct logged_cause *logged, const char *id,
                           enum level level);
/* Adds an event for each cause that came, changed or went. */
void cause_log_end_round(struct cause_log *log, struct events *events);
/* The cause itself, or the one that it was merged into. Takes NULL too. */
struct logged_cause *logged_cause_root(struct logged_cause *logged);

/* Gives the result the causes that explain a finding and those that are not over, and gives the
 * watch every episode. */
void cause_log_finish(struct cause_log *log, struct result *result, struct watch_result *watch);
void cause_log_free(struct cause_log *log);

/* The findings and causes of a watch: each once, with the rounds and places that showed it. */
#pragma once

#include "master/cases/watch/events.h"

struct logged_cause {
    struct cause cause;   /* its level is ERROR once it explains an ERROR */
    char *latest_summary; /* a cause that returns may have other details */
    uint32_t round;       /* the last that had it; gaps are not counted */
};

struct logged_finding {
    const struct test_case *test;
    struct finding finding;
    uint32_t round;
    struct logged_cause *cause; /* or NULL */
};

/* Zeroed but for `arena`, it is empty and ready. */
struct watch_log {
    struct arena *arena; /* that of the result, which points to the entries */
    struct map index;
    struct {
        LIST_OF(struct logged_finding *);
    } findings;
    struct {
        LIST_OF(struct logged_cause *);
    } causes;
    uint32_t round;
    int64_t at_ms; /* of that round; 0 after the last */
};

/* Two causes are the same if they have the same kind and servers. Where the kind says too little,
 * as "other" does, the tag and arguments of `origin` must be the same too. It may be NULL. */
void cause_add_identity(struct buffer *key, const struct cause *cause,
                        const struct finding *origin);

/* Whether a cause of this kind can be why an address or the service is down. */
static inline bool cause_can_take_down(enum cause_kind kind)
{
    return kind != CAUSE_STALE && kind != CAUSE_DELEGATION_MISMATCH && kind != CAUSE_RECURSION &&
           kind != CAUSE_OTHER;
}

void watch_log_begin_round(struct watch_log *log, int64_t at_ms);
/* These two copy what they keep. `is_repeat` says that the round before had the very same, so that
 * there is no new place to add. Two findings are the same if case, tag, level and arguments are. */
NEVER_NULL struct logged_cause *watch_log_cause(struct watch_log *log, const struct cause *cause,
                                                const struct finding *origin, bool is_repeat);
NEVER_NULL struct logged_finding *watch_log_finding(struct watch_log *log,
                                                    const struct test_case *test,
                                                    const struct finding *finding, bool is_repeat);
/* Gives a finding this cause unless it has one, and counts its cause as present in this round. */
void watch_log_explain(struct watch_log *log, struct logged_finding *finding,
                       struct logged_cause *cause);
/* The same, with a cause made from the finding's own message and advice. */
void watch_log_explain_itself(struct watch_log *log, struct logged_finding *finding,
                              enum cause_kind kind, enum party party);
/* Adds an event for each cause that came or went. */
void watch_log_end_round(struct watch_log *log, struct events *events);

/* What is logged after this is about the whole watch, and has times of its own or none. */
void watch_log_end(struct watch_log *log);
/* Adds to the result the causes that explain a finding, and those that the last round had. */
void watch_log_add_causes(const struct watch_log *log, struct result *result);
void watch_log_add_case(const struct watch_log *log, const struct test_case *test, bool skipped,
                        struct result *result);
/* Frees what is outside the arena, so call it before that is freed. It leaves the log empty. */
void watch_log_free(struct watch_log *log);

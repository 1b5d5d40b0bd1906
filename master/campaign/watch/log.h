/* The findings and causes of a watch: each once, with the rounds and places that showed it. */
#pragma once

#include "master/campaign/watch/cause_log.h"

struct logged_finding {
    const struct test_case *test;
    struct finding finding;
    uint32_t round;
    struct logged_cause *cause; /* or NULL; read it through logged_cause_root */
};

/* Zeroed but for `causes.arena`, it is empty and ready. */
struct watch_log {
    struct cause_log causes; /* it also has the arena and the round */
    struct map index;
    struct map advice; /* each text once */
    struct {
        LIST_OF(struct logged_finding *);
    } findings;
};

void watch_log_begin_round(struct watch_log *log, int64_t at_ms);
/* Copies what it keeps. `is_repeat` says that the round before had the very same, so that there is
 * no new place to add. Two findings are the same if case, tag, level and arguments are. */
NEVER_NULL struct logged_finding *watch_log_finding(struct watch_log *log,
                                                    const struct test_case *test,
                                                    const struct finding *finding, bool is_repeat);
/* Gives a finding this cause in place of any other, and counts it as present in this round. */
void watch_log_explain(struct watch_log *log, struct logged_finding *finding,
                       struct logged_cause *cause);
/* The same, with a cause made from the finding's own message and advice, unless it has one. */
void watch_log_explain_itself(struct watch_log *log, struct logged_finding *finding,
                              enum cause_kind kind, enum party party);

/* What is logged after this is about the whole watch, and has times of its own or none. */
void watch_log_end(struct watch_log *log);
void watch_log_add_case(const struct watch_log *log, const struct test_case *test, bool skipped,
                        struct result *result);
/* Frees what is outside the arena, so call it before that is freed. It leaves the log empty. */
void watch_log_free(struct watch_log *log);

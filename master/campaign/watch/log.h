/* The findings and causes of a watch: each once, with the rounds and places that showed it. */
#pragma once

#include <jansson.h>

#include "common/buffer.h"
#include "master/cases/watch/events.h"

struct logged_cause {
    json_t *json;
    json_t *latest_summary; /* a cause that returns may have other details */
    uint32_t round;         /* the last that had it; gaps are not counted */
    bool is_ongoing;
    bool has_error;
};

struct logged_finding {
    const char *case_id;
    json_t *json;
    uint32_t round;
    struct logged_cause *cause; /* or NULL */
};

/* A zeroed one is empty and ready. */
struct watch_log {
    struct arena arena;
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

void watch_log_begin_round(struct watch_log *log, int64_t at_ms);
/* `is_repeat` says that the round before gave the same JSON, so that it has no new place. */
NEVER_NULL struct logged_cause *watch_log_cause(struct watch_log *log, const json_t *cause,
                                                bool is_repeat);
NEVER_NULL struct logged_finding *watch_log_finding(struct watch_log *log, const char *case_id,
                                                    const json_t *finding, bool is_repeat);
/* Gives a finding its cause, unless it has one, and keeps that going for this round. */
void watch_log_explain(struct watch_log *log, struct logged_finding *finding,
                       struct logged_cause *cause);
/* The same, with a cause that says what the finding says. */
void watch_log_explain_itself(struct watch_log *log, struct logged_finding *finding,
                              const char *kind, const char *party);
/* Tells of the causes that came and went. */
void watch_log_end_round(struct watch_log *log, struct events *events);

/* What is logged after this is about the whole watch, and has times of its own or none. */
void watch_log_end(struct watch_log *log);
/* The report's `causes`: those that explain a finding, and those that last. Sets each finding's
 * `cause`. */
NEVER_NULL json_t *watch_log_conclude(struct watch_log *log);
NEVER_NULL json_t *watch_log_findings(const struct watch_log *log, const char *case_id);
void watch_log_free(struct watch_log *log);

/* The text of a member, or "". */
NEVER_NULL const char *watch_log_text(const json_t *object, const char *key);
/* Whether the `servers` of two findings or causes have one in common. */
bool watch_log_share_server(const json_t *a, const json_t *b);
/* What makes two causes the same, in `key`. */
void watch_log_cause_key(const json_t *cause, struct buffer *key);

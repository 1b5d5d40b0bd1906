/* A JSON report as the formats read it. Whatever the JSON holds, no string here is NULL unless it
 * says so. The strings are not yet safe to show: each format's writer sees to that. */
#pragma once

#include "master/dns/question.h"
#include "master/judge/result.h"
#include "master/report/model/grade.h"
#include "master/report/model/json_fields.h"

/* The addresses of one server at which the same nodes reached the same instance. */
struct report_place {
    const char *server;
    struct string_list addresses;
    const char *nsid;
    struct string_list nodes;
};

/* Where a finding or a cause shows. */
struct report_extent {
    struct string_list servers, nodes;
    struct {
        LIST_OF(struct report_place);
    } places;
    bool exact; /* each node of a place showed it at each of the place's addresses */
};

/* An exchange that shows it. */
struct report_example {
    const char *dig; /* NULL where there is no example */
    const char *node;
    struct address address;
    struct question question;
};

struct report_finding {
    const char *case_id, *tag, *level, *message, *expected, *seen, *advice;
    const char *code, *severity; /* RST's words for the tag and the level; empty in other suites */
    enum grade grade;
    struct report_extent where;
    struct report_example example;
    size_t cause; /* the number of the cause that explains it, or 0 */
    bool about_quorum;
};

struct report_findings {
    LIST_OF(const struct report_finding *);
};

struct report_cause {
    size_t number; /* from 1 */
    const char *kind, *party, *summary, *fix;
    enum grade grade;
    struct report_extent where;
    struct report_example example;
    struct string_list cases;
    struct string_list cases_by_grade[GRADE_COUNT]; /* by the worst that it does to each */
    struct report_findings findings;
};

struct report_case {
    const char *id, *title, *outcome;
    enum grade grade;
    struct {
        LIST_OF(struct report_finding);
    } findings;
};

struct report_node {
    const char *name, *status, *reason, *login, *region, *agent_version;
    const char *host_key;
    struct string_list labels; /* KEY=VALUE */
    bool available, complete, intercepted, clock_off;
    size_t asked, answered;
    double clock_offset_s;
};

struct report_traffic {
    size_t asked, lost;
    bool timed;
    size_t median_us, p95_us;
};

struct report_instance {
    const char *nsid;
    struct string_list nodes;
    struct report_traffic traffic;
};

struct report_server {
    const char *address;
    struct string_list names;
    bool delegated;
    struct report_traffic traffic;
    struct {
        LIST_OF(struct report_instance);
    } instances;
};

/* Of the addresses that lost the same. */
struct report_loss {
    struct string_list servers, questions;
    struct report_traffic traffic;
    const char *reason;
};

struct report {
    struct arena *arena;
    const json_t *json;
    const struct result *result;
    size_t run;
    const char *zone;      /* in both forms, where it has two */
    const char *zone_name; /* in ASCII alone */
    const char *started_at, *finished_at, *digest, *verdict;
    const char *subdomain, *master_version, *libraries;
    bool conforming;
    size_t reviews;
    bool accepted; /* by the last review */
    /* That of the last review, which covers the run too; or `digest`. */
    const char *covering_digest;
    struct {
        bool happened, altered;
        const char *at; /* the time that it judged by, where that is not the answers' own */
        struct string_list differences;
    } replay;
    double seconds;
    enum grade grade;
    size_t listed, available, complete, min_nodes;
    bool quorum_met, quorum_failed; /* neither, where it does not apply */
    struct {
        double ahead_s; /* of most nodes'; negative where it is behind */
        size_t nodes;   /* that say so; 0 where the clock is not in doubt */
        bool stopped_the_test;
    } master_clock;
    size_t outcomes[GRADE_COUNT];  /* how many cases have each */
    struct string_list delegation; /* its records, one a line */
    struct {
        LIST_OF(struct report_case);
    } cases; /* worst first */
    struct {
        LIST_OF(struct report_cause);
    } causes; /* worst first */
    /* The WARNING and ERROR findings that no cause explains, worst first and without repeats: a
     * list for each tag, so that a warning about every address does not crowd out the rest. */
    struct {
        LIST_OF(struct report_findings);
    } unexplained;
    struct {
        LIST_OF(struct report_node);
    } nodes;
    struct {
        LIST_OF(struct report_server);
    } servers;
    struct {
        LIST_OF(struct report_loss);
    } loss;
};

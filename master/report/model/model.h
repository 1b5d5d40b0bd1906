/* A JSON report as the formats read it. Whatever the JSON holds, no string here is NULL unless it
 * says so. The strings are not yet safe to show: each format's writer sees to that. */
#pragma once

#include "master/dns/question.h"
#include "master/report/model/grade.h"
#include "master/report/model/json_fields.h"

/* The addresses of one server at which the same nodes reached the same instance. */
struct report_place {
    const char *server;
    struct string_list addresses;
    const char *nsid;
    struct string_list nodes;
};

struct report_finding {
    const char *tag, *level, *message, *expected, *seen, *advice;
    enum grade grade;
    struct string_list servers, nodes;
    struct {
        LIST_OF(struct report_place);
    } places;
    bool exact_places; /* each node of a place showed the finding at each of its addresses */
    bool about_quorum;
    const void *where; /* equal for findings with equal places and nodes */
    struct {
        const char *dig; /* NULL where there is no example */
        const char *node;
        struct address address;
        struct question question;
    } example;

    /* One fault can raise the same finding in many cases. The first lists the others. */
    struct string_list also_in;
    const char *repeats; /* the id of the case that has the first, or NULL */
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
    size_t run;
    const char *zone; /* in both forms, where it has two */
    const char *started_at, *digest, *verdict;
    double seconds;
    enum grade grade;
    size_t listed, available, complete, min_nodes;
    bool quorum_met, quorum_failed; /* neither, where it does not apply */
    size_t outcomes[GRADE_COUNT];   /* how many cases have each */
    struct string_list delegation;  /* its records, one a line */
    struct {
        LIST_OF(struct report_case);
    } cases; /* worst first */
    /* Where several errors all show at the same servers and nodes, the first; else NULL. */
    const struct report_finding *one_fault;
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

/* A test case is two pure functions: the questions it needs, and its findings. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "common/arena.h"
#include "master/evidence/evidence.h"
#include "master/judge/tag.h"

/* From best to worst. */
enum outcome {
    OUTCOME_SKIPPED,
    OUTCOME_PASS,
    OUTCOME_WARNING,
    OUTCOME_REVIEW,
    OUTCOME_FAIL,
};

enum case_group {
    GROUP_PDT,
    GROUP_DNSSEC,
    GROUP_RESOLVER,
    GROUP_RST,
    GROUP_ZONEMASTER, /* selecting it selects GROUP_DNSSEC too */
    GROUP_WATCH,      /* judged over the rounds of a watch, and not in the catalog */
    GROUP_CONTENT,    /* judged on a whole zone */
    GROUP_CHANGE,
    GROUP_COUNT,
};

#define IN_SUITE(suite) (1U << (suite))

struct view;
struct judge;

struct test_case {
    const char *id;
    enum case_group group;
    /* Those that require it: IN_SUITE(a) | IN_SUITE(b). SUITE_ZONE has every case of Zonemaster's
     * and of GROUP_RESOLVER without being named here. */
    unsigned suites;
    const char *title;
    const char *purpose;
    struct tag_set tags[3];
    const char *server_list_arg; /* the argument in which Zonemaster lists the servers */
    bool silence_only_warns;     /* of a PDT case */
    /* It can judge a name that has no name server. The other cases are then skipped. */
    bool judges_undelegated;
    /* It asks none of the zone's own servers, so it need not tell which of them were left out. */
    bool asks_only_above;
    bool asks_sample; /* each node's own names, and those of --name */
    /* Asks one node's view for what the case needs. Called again whenever answers have come, so
     * a question may depend on an earlier answer. NULL for a case that reads only the input. */
    void (*plan)(struct view *view);
    void (*judge)(struct judge *judge);
    /* Whether what this case finds keeps `other` from being judged beside it. May be NULL. */
    bool (*rules_out)(struct judge *judge, const struct test_case *other);
};

/* Always in the catalog's order. */
struct case_list {
    LIST_OF(const struct test_case *);
};

bool case_list_has(const struct case_list *cases, const struct test_case *test);
bool case_list_has_group(const struct case_list *cases, enum case_group group);

bool case_applies(const struct test_case *test, const struct evidence *evidence);
bool case_is_in_suite(const struct test_case *test, enum suite suite);
bool case_is_zonemasters(const struct test_case *test);

/* DEBUG reads as INFO, and CRITICAL as ERROR. */
const char *level_name(enum level level);
const char *level_severity(enum level level);
const char *outcome_name(enum outcome outcome);
const char *group_name(enum case_group group);

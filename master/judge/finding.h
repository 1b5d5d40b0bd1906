/* A case's findings. Reports of one tag with equal arguments merge into one finding, which names
 * every server and node that showed it. */
#pragma once

#include <jansson.h>
#include <stdint.h>

#include "master/judge/case.h"
#include "master/judge/view.h"

enum arg_kind {
    ARG_TEXT,
    ARG_NUMBER,
    /* These two differ with the moment of each answer, so they do not keep findings apart: the
     * least value is shown. */
    ARG_LEAST,
    ARG_EARLIEST_DATE, /* from seconds since 1970 */
    ARG_EXAMPLE,       /* text that does not keep findings apart either: the first is shown */
    ARG_DETAIL,        /* JSON, the same in every report of the finding */
};

struct arg {
    const char *key;
    enum arg_kind kind;
    const char *text;
    int64_t number;
    json_t *detail;
};

/* clang-format off */
#define TEXT(key, value)          {(key), ARG_TEXT, .text = (value)}
#define NUMBER(key, value)        {(key), ARG_NUMBER, .number = (value)}
#define LEAST(key, value)         {(key), ARG_LEAST, .number = (value)}
#define EARLIEST_DATE(key, value) {(key), ARG_EARLIEST_DATE, .number = (value)}
#define DETAIL(key, value)        {(key), ARG_DETAIL, .detail = (value)}
#define ARGS(...)                 ((const struct arg[]){__VA_ARGS__, {0}})
/* clang-format on */

struct finding {
    const struct tag *tag;
    enum level level;
    json_t *args;
    size_t sequence;
    struct observation_list shown_by;
};

struct findings {
    struct arena *arena;
    enum suite suite;
    struct map merged;
    struct map tag_counts;
    struct {
        LIST_OF(struct finding *);
    } list;
};

/* `seen` and `args` may be NULL. Everything is copied. */
void findings_add(struct findings *findings, const struct tag *tag, const struct observation *seen,
                  const struct arg *args);
/* The same, as a WARNING whatever the tag's level: a finding apart from those at that level. */
void findings_add_warning(struct findings *findings, const struct tag *tag,
                          const struct observation *seen, const struct arg *args);
/* The `findings` of the JSON report, the worst first. The findings are spent. */
NEVER_NULL json_t *findings_finish(struct findings *findings, const struct test_case *test,
                                   struct evidence *evidence);

NEVER_NULL const char *tag_name(struct arena *arena, const struct tag *tag,
                                const struct test_case *test);
/* Sorted, without repeats: "NAME/ADDRESS" of the servers, and the names of the nodes. */
NEVER_NULL json_t *observed_servers(const struct observation_list *observations,
                                    const struct evidence *evidence);
NEVER_NULL json_t *observed_nodes(const struct observation_list *observations);
/* The `instances` of a finding: its nodes, by server and NSID. */
NEVER_NULL json_t *observed_instances(const struct observation_list *observations,
                                      struct evidence *evidence);
/* Sets `seen`, `dig` and `example`. */
void observed_add_example(json_t *json, struct arena *arena, const struct observation *seen);

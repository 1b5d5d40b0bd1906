/* The findings that may need a cause, read from a report and placed in the evidence. */
#pragma once

#include <jansson.h>

#include "master/causes/analysis.h"
#include "master/causes/class_rules.h"

/* One path that a finding names. */
struct located_path {
    struct path *path;
    const struct exchange *exchange; /* with the question of the finding's example, or NULL */
};

struct located_paths {
    LIST_OF(struct located_path);
};

struct located_finding {
    json_t *source;
    const char *case_id;
    const char *tag;
    const struct class_rule *rule;
    bool decisive; /* an ERROR, or what its case wants reviewed */
    bool is_error;
    bool compares;
    struct located_paths paths;
    const struct exchange *example; /* or NULL */

    struct located_paths unexplained;
    struct fault *cause;
    size_t explained; /* how many sightings `cause` accounts for */
};

struct located_findings {
    LIST_OF(struct located_finding);
};

/* Those of WARNING and ERROR. Adds the addresses that they name to the scene. */
struct located_findings findings_locate(struct analysis *analysis, json_t *cases);
/* A string member of the finding, or "". */
NEVER_NULL const char *located_text(const struct located_finding *finding, const char *key);
/* Or NULL. */
const json_t *located_arg(const struct located_finding *finding, const char *key);
/* Whether it is about the addresses of the name server of that name. */
bool located_is_about(const struct located_finding *finding, const char *host);

/* The findings that may need a cause, each with the paths that it is about. */
#pragma once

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
    struct finding *source;
    const char *case_id;
    const struct class_rule *rule;
    bool decisive; /* an ERROR, or what its case wants reviewed */
    bool is_error;
    bool compares;
    bool needs_cause;
    bool is_of_own_name; /* its example is a sampled question that not every address was asked */
    struct located_paths paths;
    const struct exchange *example; /* or NULL */

    struct located_paths unexplained;
    struct fault *cause;
    size_t explained; /* on how many paths `cause` explains it */
};

struct located_findings {
    LIST_OF(struct located_finding);
};

/* Those of WARNING and worse. Adds the addresses that they name to the analysis. */
struct located_findings findings_locate(struct analysis *analysis, struct result *result);
/* Whether the finding is about the addresses of the name server of that name. */
bool located_is_about(struct arena *arena, const struct located_finding *finding, const char *host);

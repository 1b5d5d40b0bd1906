/* A fault is a set of symptoms with one origin. A fault that explains a finding becomes a cause. */
#pragma once

#include "common/strings.h"
#include "master/causes/analysis.h"

struct fault {
    const struct symptom *symptom; /* the first; NULL for a fault that only findings show */
    struct path_list paths;
    struct observation example;
    bool near_nodes;                      /* it is on the way to the servers, not in them */
    bool everywhere;                      /* no server is right */
    bool newest_is_broken;                /* the copy is stale, but the newest does not validate */
    const struct fault *zone_only_server; /* a dead or lame server that only the zone lists */
    struct fault *consequence_of;         /* the fault that this one follows from, or NULL */

    enum cause_kind kind;
    enum party party;
    const char *summary;
    const char *fix;
    bool keeps_advice; /* its findings keep their own advice */

    struct string_list failed; /* case ids */
    struct string_list warned;
    bool has_error;
    size_t tally;              /* the paths that it explains of the finding in hand */
    size_t index;              /* the order in which the causes were found */
    const struct cause *cause; /* what the result says of it */
};

struct fault_list {
    LIST_OF(struct fault *);
};

/* Gives each symptom its fault. */
struct fault_list faults_gather(struct analysis *analysis);
/* The fault itself, or the one that it follows from. */
NEVER_NULL struct fault *fault_root(struct fault *fault);
/* Whether it is a fault in signing of a copy with the newest serial, where a lower one validates.
 */
bool fault_outranks_valid_copy(const struct analysis *analysis, const struct fault *fault);
/* Whether the mismatch `fault` is about this target: only one of the zone and the delegation has
 * its address or its name. */
bool fault_disputes(const struct analysis *analysis, const struct fault *fault,
                    const struct target *target);

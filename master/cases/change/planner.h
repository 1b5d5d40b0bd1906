/* What repairs.c and steps.c share while they plan the steps of a change. */
#pragma once

#include "master/cases/change/mix.h"

/* A copy as it will be once the steps so far are done. */
struct planned_copy {
    const struct copy *copy;
    bool gains_ds_key; /* a step has it sign its key set with a key of the goal's DS records */
};

struct planned_copies {
    LIST_OF(struct planned_copy);
};

struct planner {
    const struct sides *sides;
    struct arena *arena; /* the result's */
    struct change_steps steps;
    struct ds_set goal; /* the proposed DS records, corrected where they cannot work */
    /* Those that the steps must keep valid: not those that are down or need repair. */
    struct planned_copies copies;
    struct key_list published; /* what steps add to the key sets of proposed servers */
};

/* The step lasts until the next one is added. */
NEVER_NULL struct change_step *planner_add(struct planner *planner, enum change_step_kind kind,
                                           enum actor who, const char *what);
/* Makes the wait after the last step at least this long. */
void planner_wait(struct planner *planner, int64_t seconds);

void planner_add_server(struct planner *planner, struct named_server_list *servers,
                        const char *name, const struct address *address);
void planner_add_sites(struct planner *planner, struct named_server_list *servers,
                       const struct copy *copy);
void planner_add_ds_records(struct planner *planner, struct change_step *step,
                            const struct ds_set *set);
void planner_add_key_records(struct planner *planner, struct change_step *step,
                             const struct key_list *keys);
/* The proposed NS records and their glue. */
void planner_add_ns_records(struct planner *planner, struct change_step *step);

/* Adds a DS for each copy that the set does not lead to: for the proposed ones, or for all. */
void planner_cover(const struct planner *planner, struct ds_set *set, bool only_proposed);
/* Whether the copies sign their key sets with the same algorithms. */
bool planner_has_one_algorithm_set(const struct planner *planner, bool only_proposed);
/* Whether a validator that has only one algorithm of the DS set, and works today, would reject the
 * copy under that set. */
bool planner_drops_algorithm(const struct planner *planner, const struct ds_set *set,
                             const struct copy *copy);
/* The keys that a copy must add for the data of the others, or of the proposed ones. */
struct key_list planner_missing_keys(const struct planner *planner, const struct copy *publisher,
                                     bool only_proposed);
bool planner_lacks_keys(const struct planner *planner, bool only_proposed);

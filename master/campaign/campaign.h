/* A campaign: measures the zones from every node, and stores and judges a run for each. */
#pragma once

#include "master/campaign/collect.h"
#include "master/store/store.h"

struct campaign_plan {
    const struct delegation_list *delegations;
    const struct settings *settings; /* for each delegation */
    const struct case_list *cases;
    const struct node_list *nodes;
    const struct fleet_options *fleet_options;
    struct upstream *upstream; /* for the look-ups about zones */
    /* These two are NULL unless there is one delegation, and its whole zone has been judged. */
    struct zone_excerpt *excerpt;
    const struct case_result *content01;
    const char *store_path;
    /* Unless NULL, nothing is stored or judged. It gets each zone's evidence, which the caller
     * frees. */
    struct evidence **unstored;
    /* Called ten times a second, unless it is NULL. */
    void (*show_progress)(const struct campaign_plan *plan, const struct progress *progress,
                          size_t zones_judged);
};

struct campaign_end {
    int64_t first_run; /* the runs are numbered from here, in the order of the delegations */
    int signal;        /* that stopped it, or 0 */
};

/* On a failure or a signal, the runs that were not finished are marked as interrupted. */
MUST_USE bool campaign_run(const struct campaign_plan *plan, struct campaign_end *end,
                           struct error *error);

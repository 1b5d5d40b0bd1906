/* What the command line of `run` or `watch` asks to have measured. */
#pragma once

#include "master/campaign/campaign.h"
#include "master/cases/catalog.h"
#include "master/cli/options.h"
#include "master/fleet/resolver.h"

/* In the options' arena. */
struct prepared_run {
    struct case_list cases;
    struct delegation_list delegations;
    const struct settings *settings; /* for each delegation */
    struct node_list nodes;
    struct upstream upstream;     /* for the look-ups about zones */
    struct zone_excerpt *excerpt; /* these two are NULL without a whole zone */
    const struct case_result *content01;
};

/* Reads and checks all of it before any node is contacted. */
MUST_USE bool measure_prepare(struct options *options, struct prepared_run *prepared,
                              struct error *error);
/* Likewise, but takes the rollover zones of an RST file, and a parent whose DS is changing. */
MUST_USE bool measure_prepare_watch(struct options *options, struct prepared_run *prepared,
                                    struct error *error);
/* The settings that the options give to every zone, with the names in them still unchecked. */
struct settings measure_settings(struct options *options, const struct case_list *cases);
/* Keeps --output from replacing the files of --root-hints and --trust-anchor. */
void measure_protect_root_files(struct options *options);
/* Borrows from both. */
struct campaign_plan measure_plan(const struct options *options, struct prepared_run *prepared);

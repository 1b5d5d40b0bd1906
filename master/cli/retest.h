/* --retest: what to measure again, from the runs that did not exit 0. */
#pragma once

#include "master/cli/options.h"

/* In the options' arena. */
struct retest {
    struct delegation_list delegations; /* as they were given: what was looked up is left open */
    struct {
        LIST_OF(struct settings);
    } settings; /* for each: only the members that say what is tested, and not from where */
};

/* Sets `options->retested`, and the runs' suite and cases unless the command line has others. */
MUST_USE bool retest_read(struct options *options, struct error *error);
/* Gives each zone's new settings the rest of the old ones, where the command line has no others. */
void retest_restore_settings(const struct options *options, struct settings *settings);

/* What the command line of `ask` asks, and of which servers. */
#pragma once

#include "master/cli/measure.h"

/* In the options' arena. The run has one delegation, and its settings have the question. `zone` is
 * NULL where --ns gave the servers and their zone was not found. */
MUST_USE bool ask_input_prepare(struct options *options, struct prepared_run *prepared,
                                const char **zone, struct error *error);

/* Loading stored runs, and reporting them. */
#pragma once

#include "master/cli/command.h"
#include "master/codec/judged_run.h"

/* Checks the digest. A watch that is not finished is judged on the rounds that it has. */
MUST_USE bool stored_load_number(struct store *store, int64_t number, struct judged_run *run,
                                 struct error *error);
/* Fails unless all but the first can be loaded. An output that stopped at a missing or damaged run
 * would read as the whole. */
MUST_USE bool stored_check_later(struct store *store, const struct run_numbers *runs,
                                 struct error *error);

/* Writes the runs' reports as one output, and gives their exit code. Under --quiet, standard
 * output gets only those that do not exit 0. */
enum exit_code stored_report(const struct options *options, struct store *store,
                             const struct run_numbers *runs, struct error *error);

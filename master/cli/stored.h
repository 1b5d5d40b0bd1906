/* Stored runs, as the command line names them. */
#pragma once

#include "master/cli/command.h"
#include "master/codec/judged_run.h"

/* A number, or "last". */
MUST_USE bool stored_find(struct store *store, const char *argument, int64_t *number,
                          struct error *error);
/* Checks the digest, opening the store only for the call. A watch that is not finished is judged on
 * the rounds that it has. */
MUST_USE bool stored_load(const char *db, const char *argument, struct judged_run *run,
                          struct error *error);

/* The same, from an open store. */
MUST_USE bool stored_load_number(struct store *store, int64_t number, struct judged_run *run,
                                 struct error *error);

struct run_numbers {
    LIST_OF(int64_t);
};

/* Writes the runs' reports as one output, and gives their exit code. Under --quiet, standard
 * output gets only those that do not exit 0. */
enum exit_code stored_report(const struct options *options, struct store *store,
                             const struct run_numbers *runs, struct error *error);

/* Stored runs, as the command line names them. */
#pragma once

#include <jansson.h>

#include "master/cli/command.h"
#include "master/codec/judged_run.h"

/* A number, or "last". */
MUST_USE bool stored_find(struct store *store, const char *argument, int64_t *number,
                          struct error *error);
/* Checks the digest, opening the store only for the call. A watch that is not finished is judged on
 * the rounds that it has. */
MUST_USE bool stored_load(const struct options *options, const char *argument,
                          struct judged_run *run, struct error *error);

struct stored_run {
    int64_t number;
    struct evidence *evidence;
    json_t *report;
};

/* These two give the run with its JSON report. */
MUST_USE bool stored_run_load(struct store *store, int64_t number, struct stored_run *run,
                              struct error *error);
MUST_USE bool stored_run_open(const char *db, const char *argument, struct stored_run *run,
                              struct error *error);
void stored_run_close(struct stored_run *run);

struct run_numbers {
    LIST_OF(int64_t);
};

/* Writes the runs' reports as one output, and gives their exit code. Under --quiet, standard
 * output gets only those that do not exit 0. */
enum exit_code stored_report(const struct options *options, struct store *store,
                             const struct run_numbers *runs, struct error *error);

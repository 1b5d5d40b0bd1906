/* The reports of some runs on their way out: as one output, or with --output-dir a file each. */
#pragma once

#include "master/cli/command.h"
#include "master/store/store.h"

struct report_output {
    const struct options *options;
    struct arena arena;
    size_t count, added;
    struct string_list names; /* of the files in --output-dir */
    FILE *out;
    struct report_writer *writer; /* of the one output or the index; NULL until it is needed */
    enum exit_code code;          /* the gravest so far */
};

/* Writes nothing yet. Call report_output_end whether or not this or an `add` fails. */
MUST_USE bool report_output_begin(struct report_output *output, const struct options *options,
                                  struct store *store, const struct run_numbers *runs,
                                  struct error *error);
/* For each of the runs, in order. */
MUST_USE bool report_output_add(struct report_output *output, const struct report *report,
                                struct error *error);
/* The runs' exit code. Unless all were added it is EXIT_ERROR, and what is not yet written is
 * dropped. */
enum exit_code report_output_end(struct report_output *output, struct error *error);

/* --output-dir: a file for each run, named after its zone. */
#pragma once

#include "master/cli/options.h"
#include "master/store/store.h"

#define OUTPUT_DIR_INDEX "index"

/* Makes the folder, and those above it, unless they exist. */
MUST_USE bool output_dir_make(const char *path, struct error *error);
/* The names of the runs' files, which differ from each other and from the index's. Makes the
 * folder. */
MUST_USE bool output_dir_names(struct arena *arena, const struct options *options,
                               struct store *store, const struct run_numbers *runs,
                               const char *extension, struct string_list *names,
                               struct error *error);
NEVER_NULL const char *output_dir_path(struct arena *arena, const struct options *options,
                                       const char *name);

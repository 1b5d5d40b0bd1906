/* RUN on the command line: a number, FIRST-LAST, `last`, `campaign` or a zone's name, or several of
 * these with commas between. */
#pragma once

#include "common/strings.h"
#include "master/store/store.h"

/* Adds the runs that `runs` lacks so far, at least one in all. A numbered run may not exist. */
MUST_USE bool run_names_add(struct arena *arena, struct store *store, const char *argument,
                            struct run_numbers *runs, struct error *error);
MUST_USE bool run_names_find(struct arena *arena, struct store *store,
                             const struct string_list *arguments, struct run_numbers *runs,
                             struct error *error);

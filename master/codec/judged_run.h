/* A run's result on its way into the store, and back out with the run. */
#pragma once

#include "master/judge/result.h"
#include "master/store/store.h"

/* Stores and seals the result. `of_evidence` is the digest so far. */
MUST_USE bool judged_run_finish(struct store *store, int64_t run, const struct digest *of_evidence,
                                const struct result *result, struct error *error);

struct judged_run {
    struct finished_run stored;
    struct result *result; /* NULL for a watch that is not finished */
};

/* As store_load_run and store_load_so_far, but a result that makes no sense is damage too. */
MUST_USE bool judged_run_load(struct store *store, int64_t number, struct judged_run *run,
                              struct error *error);
MUST_USE bool judged_run_load_so_far(struct store *store, int64_t number, struct judged_run *run,
                                     struct error *error);
void judged_run_free(struct judged_run *run);

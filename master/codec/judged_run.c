#include "master/codec/judged_run.h"

#include <string.h>

#include "master/codec/result_read.h"
#include "master/codec/result_write.h"

bool judged_run_finish(struct store *store, int64_t run, const struct digest *of_evidence,
                       const struct result *result, struct error *error)
{
    struct buffer document = {0};
    result_write(&document, result);
    const struct stored_result stored = {verdict_name(result->verdict), (const char *)document.data,
                                         document.size};
    const bool finished = store_finish_run(store, run, of_evidence, &stored, error);
    buffer_free(&document);
    return finished;
}

static bool read_result(void *context, const struct finished_run *stored,
                        const struct stored_result *result)
{
    struct judged_run *run = context;
    result_free(run->result);
    run->result = result_read(result->document, result->size, stored->evidence);
    return run->result != NULL && (run->result->watch != NULL) == stored->is_watch &&
           strcmp(verdict_name(run->result->verdict), result->verdict) == 0;
}

static bool load(struct store *store, int64_t number, bool so_far, struct judged_run *run,
                 struct error *error)
{
    const struct result_reader reader = {read_result, run};
    *run = (struct judged_run){0};
    const bool loaded = so_far ? store_load_so_far(store, number, &reader, &run->stored, error)
                               : store_load_run(store, number, &reader, &run->stored, error);
    if (!loaded) {
        judged_run_free(run);
    }
    return loaded;
}

bool judged_run_load(struct store *store, int64_t number, struct judged_run *run,
                     struct error *error)
{
    return load(store, number, false, run, error);
}

bool judged_run_load_so_far(struct store *store, int64_t number, struct judged_run *run,
                            struct error *error)
{
    return load(store, number, true, run, error);
}

void judged_run_free(struct judged_run *run)
{
    result_free(run->result);
    run->result = NULL;
    finished_run_free(&run->stored);
}

#include "master/cli/stored.h"

#include "master/campaign/watch/verdict.h"
#include "master/cli/exit_code.h"
#include "master/cli/output.h"
#include "master/cli/report_output.h"
#include "master/report/model/build.h"

bool stored_load_number(struct store *store, int64_t number, struct judged_run *run,
                        struct error *error)
{
    if (!judged_run_load_so_far(store, number, run, error)) {
        return false;
    }
    if (run->result == NULL) {
        run->result = watch_replay(store, number, false, NULL, &run->stored.digest, error);
    }
    if (run->result == NULL) {
        judged_run_free(run);
        return false;
    }
    return true;
}

bool stored_check_later(struct store *store, const struct run_numbers *runs, struct error *error)
{
    for (size_t i = 1; i < runs->count; i++) {
        struct judged_run run;
        if (!judged_run_load_so_far(store, runs->items[i], &run, error)) {
            return false;
        }
        judged_run_free(&run);
    }
    return true;
}

static bool add_report(struct report_output *output, struct store *store, int64_t number,
                       struct error *error)
{
    struct judged_run run;
    if (!stored_load_number(store, number, &run, error)) {
        return false;
    }
    if (output->options->db == NULL) {
        run.stored.number = 0; /* No later command can find it. */
    }
    const bool added =
        report_output_add(output, report_build(&run.stored, run.result, NULL), error);
    judged_run_free(&run);
    return added;
}

static enum exit_code write_reports(const struct options *options, struct store *store,
                                    const struct run_numbers *runs, struct error *error)
{
    struct report_output output;
    bool going = report_output_begin(&output, options, store, runs, error);
    for (size_t i = 0; going && i < runs->count; i++) {
        going = add_report(&output, store, runs->items[i], error);
    }
    return report_output_end(&output, error);
}

/* --quiet is for fresh runs, which have no review yet. */
static bool keep_troubled(struct arena *arena, struct store *store, const struct run_numbers *runs,
                          struct run_numbers *troubled, struct error *error)
{
    FOR_EACH (number, *runs) {
        struct judged_run run;
        if (!stored_load_number(store, *number, &run, error)) {
            return false;
        }
        if (exit_code_of_verdict(run.result->verdict) != EXIT_PASS) {
            *LIST_PUSH(arena, *troubled) = *number;
        }
        judged_run_free(&run);
    }
    return true;
}

enum exit_code stored_report(const struct options *options, struct store *store,
                             const struct run_numbers *runs, struct error *error)
{
    if (!options->quiet || output_has_file(options) || options->output_dir != NULL) {
        return write_reports(options, store, runs, error);
    }
    struct arena arena = {0};
    struct run_numbers troubled = {0};
    enum exit_code code =
        keep_troubled(&arena, store, runs, &troubled, error) ? EXIT_PASS : EXIT_ERROR;
    if (code == EXIT_PASS && troubled.count > 0) {
        code = write_reports(options, store, &troubled, error);
    }
    arena_free(&arena);
    return code;
}

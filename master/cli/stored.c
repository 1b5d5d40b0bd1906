#include "master/cli/stored.h"

#include <string.h>

#include "common/text.h"
#include "master/campaign/watch/verdict.h"
#include "master/cli/exit_code.h"
#include "master/cli/output.h"
#include "master/report/model/build.h"

bool stored_find(struct store *store, const char *argument, int64_t *number, struct error *error)
{
    if (strcmp(argument, "last") == 0) {
        return store_last_run(store, number, error);
    }
    uint64_t value = 0;
    if (!text_to_number(argument, STORE_MAX_RUN, &value)) {
        return error_set(error, "'%s' is not a run: give its number, or 'last'", argument);
    }
    *number = (int64_t)value;
    return true;
}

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

bool stored_load(const char *db, const char *argument, struct judged_run *run, struct error *error)
{
    int64_t number = 0;
    struct store *store = store_open(db, STORE_READ, error);
    const bool loaded = store != NULL && stored_find(store, argument, &number, error) &&
                        stored_load_number(store, number, run, error);
    store_close(store);
    return loaded;
}

static enum exit_code add_report(const struct options *options, struct report_writer *writer,
                                 struct judged_run *run)
{
    if (options->db == NULL) {
        run->stored.number = 0; /* No later command can find it. */
    }
    const struct report *report = report_build(&run->stored, run->result, NULL);
    const enum exit_code code = exit_code_of_verdict(report->final_verdict);
    report_add(writer, report);
    judged_run_free(run);
    return code;
}

static enum exit_code write_reports(const struct options *options, struct store *store,
                                    const struct run_numbers *runs, struct error *error)
{
    /* The first is loaded before the output is opened, so a wrong number overwrites nothing. */
    struct judged_run run;
    struct report_style style;
    if (!stored_load_number(store, runs->items[0], &run, error)) {
        return EXIT_ERROR;
    }
    FILE *out = output_open(options, &style, error);
    if (out == NULL) {
        judged_run_free(&run);
        return EXIT_ERROR;
    }
    struct report_writer *writer = report_begin(out, &style, runs->count);
    enum exit_code code = add_report(options, writer, &run);
    for (size_t i = 1; i < runs->count && code != EXIT_ERROR; i++) {
        code = stored_load_number(store, runs->items[i], &run, error)
                   ? exit_code_worse(code, add_report(options, writer, &run))
                   : EXIT_ERROR;
    }
    report_end(writer);
    return code != EXIT_ERROR && output_close(out, options, error) ? code : EXIT_ERROR;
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
    if (!options->quiet || output_has_file(options)) {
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

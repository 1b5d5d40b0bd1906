#include <stdint.h>
#include <string.h>

#include "master/cli/stored.h"

/* RUN, or FIRST-LAST. */
static bool add_runs(struct options *options, struct store *store, const char *argument,
                     struct run_numbers *runs, struct error *error)
{
    char *from = arena_string(&options->arena, argument);
    char *dash = strchr(from, '-');
    if (dash != NULL) {
        *dash = '\0';
    }
    int64_t first = 0;
    int64_t last = 0;
    if (!stored_find(store, from, &first, error) ||
        !stored_find(store, dash != NULL ? dash + 1 : from, &last, error)) {
        return false;
    }
    if (first > last) {
        return error_set(error, "the range %s runs backwards", argument);
    }
    if (last - first >= DELEGATION_MAX_ZONES - (int64_t)runs->count) {
        return error_set(error, "one report has a limit of %d runs", DELEGATION_MAX_ZONES);
    }
    for (int64_t number = first; number <= last; number++) {
        *LIST_PUSH(&options->arena, *runs) = number;
    }
    return true;
}

/* A report that stopped at a missing or damaged run would read as the whole. */
static bool check_later_runs(struct store *store, const struct run_numbers *runs,
                             struct error *error)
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

static enum exit_code report(struct options *options, struct error *error)
{
    struct run_numbers runs = {0};
    struct store *store = store_open(options->db, STORE_READ, error);
    bool found = store != NULL;
    FOR_EACH (argument, options->arguments) {
        found = found && add_runs(options, store, *argument, &runs, error);
    }
    found = found && check_later_runs(store, &runs, error);
    const enum exit_code code = found ? stored_report(options, store, &runs, error) : EXIT_ERROR;
    store_close(store);
    return code;
}

const struct command command_report = {
    .name = "report",
    .usage = "RUN... [OPTION]...",
    .summary = "Show the stored result of a run, or of several (FIRST-LAST)",
    .options = "db format output verbose",
    .examples = "pdt-master report last\n"
                "pdt-master report 7 --format html --output example.html\n"
                "pdt-master report 7-last --format junit",
    .min_arguments = 1,
    .max_arguments = SIZE_MAX,
    .all_formats = true,
    .run = report,
};

#include "master/cli/command.h"
#include "master/cli/output.h"
#include "master/cli/stored.h"
#include "master/report/diff/diff.h"
#include "master/report/diff/print.h"
#include "master/report/model/build.h"

static bool print_diff(const struct options *options, struct judged_run *before,
                       struct judged_run *after, struct error *error)
{
    struct report_style style;
    FILE *out = output_open(options, &style, error);
    if (out == NULL) {
        return false;
    }
    const struct diff changes =
        diff_runs(report_build(&before->stored, before->result, NULL),
                  report_build(&after->stored, after->result, NULL), style.verbose);
    diff_write(out, &style, &changes);
    return output_close(out, options, error);
}

static bool open_previous(const char *db, const struct judged_run *run, struct judged_run *previous,
                          struct error *error)
{
    int64_t number = 0;
    struct store *store = store_open(db, STORE_READ, error);
    const bool loaded = store != NULL &&
                        store_previous_run(store, run->stored.number, &number, error) &&
                        stored_load_number(store, number, previous, error);
    store_close(store);
    return loaded;
}

static enum exit_code diff(struct options *options, struct error *error)
{
    const struct string_list *runs = &options->arguments;
    const bool two_stores = options->second_db != NULL;
    struct judged_run before;
    struct judged_run after;
    if (!stored_load(two_stores ? options->second_db : options->db, runs->items[runs->count - 1],
                     &after, error)) {
        return EXIT_ERROR;
    }
    bool printed = false;
    if (runs->count == 1 && !two_stores
            ? open_previous(options->db, &after, &before, error)
            : stored_load(options->db, runs->items[0], &before, error)) {
        printed = print_diff(options, &before, &after, error);
        judged_run_free(&before);
    }
    judged_run_free(&after);
    return printed ? EXIT_PASS : EXIT_ERROR;
}

const struct command command_diff = {
    .name = "diff",
    .usage = "RUN [OPTION]...\n"
             "RUN RUN [--db FILE [--db FILE]] [OPTION]...",
    .summary = "Show what changed between two runs, or since the zone's previous run",
    .options = "db format output verbose",
    .examples = "pdt-master diff last\n"
                "pdt-master diff 6 7 --verbose\n"
                "pdt-master diff 6 1 --db provider.db --db mine.db",
    .min_arguments = 1,
    .max_arguments = 2,
    .two_stores = true,
    .run = diff,
};

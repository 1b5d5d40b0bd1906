#include "master/cli/command.h"
#include "master/cli/output.h"
#include "master/cli/stored.h"
#include "master/report/diff/diff.h"
#include "master/report/diff/print.h"

static bool print_diff(const struct options *options, const struct stored_run *before,
                       const struct stored_run *after, struct error *error)
{
    struct report_style style;
    FILE *out = output_open(options, &style, error);
    if (out == NULL) {
        return false;
    }
    json_t *changes = diff_runs((struct diff_side){before->report, before->evidence},
                                (struct diff_side){after->report, after->evidence}, style.verbose);
    diff_write(out, &style, changes);
    json_decref(changes);
    return output_close(out, options, error);
}

static enum exit_code diff(struct options *options, struct error *error)
{
    struct stored_run before;
    struct stored_run after;
    if (!stored_run_open(options, options->arguments.items[0], &before, error)) {
        return EXIT_ERROR;
    }
    bool printed = false;
    if (stored_run_open(options, options->arguments.items[1], &after, error)) {
        printed = print_diff(options, &before, &after, error);
        stored_run_close(&after);
    }
    stored_run_close(&before);
    return printed ? EXIT_PASS : EXIT_ERROR;
}

const struct command command_diff = {
    .name = "diff",
    .usage = "RUN RUN [OPTION]...",
    .summary = "Show the outcomes, findings, answers and nodes that changed between two runs",
    .options = "db format output verbose",
    .examples = "pdt-master diff 6 last\n"
                "pdt-master diff 6 7 --verbose",
    .min_arguments = 2,
    .max_arguments = 2,
    .run = diff,
};

#include <stdint.h>

#include "master/cli/run_names.h"
#include "master/cli/stored.h"

static enum exit_code report(struct options *options, struct error *error)
{
    struct run_numbers runs;
    struct store *store = store_open(options->db, STORE_READ, error);
    const bool found = store != NULL &&
                       run_names_find(&options->arena, store, &options->arguments, &runs, error) &&
                       stored_check_later(store, &runs, error);
    const enum exit_code code = found ? stored_report(options, store, &runs, error) : EXIT_ERROR;
    store_close(store);
    return code;
}

const struct command command_report = {
    .name = "report",
    .usage = "RUN... [OPTION]...",
    .summary = "Show the stored result of a run, or of several",
    .options = "db format output output-dir verbose",
    .examples = "pdt-master report last\n"
                "pdt-master report example --format html --output example.html\n"
                "pdt-master report campaign --format html --output-dir reports\n"
                "pdt-master report 7-last --format junit",
    .min_arguments = 1,
    .max_arguments = SIZE_MAX,
    .all_formats = true,
    .run = report,
};

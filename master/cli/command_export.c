#include <inttypes.h>
#include <string.h>

#include "master/cli/stored.h"

static enum exit_code export_run(struct options *options, struct error *error)
{
    const char *path = options->arguments.items[1];
    if (strcmp(path, "-") == 0) {
        error_set(error, "a store cannot go to standard output: name a file");
        return EXIT_ERROR;
    }
    int64_t number = 0;
    struct finished_run run = {0};
    struct store *store = store_open(options->db, STORE_READ, error);
    const bool exported = store != NULL &&
                          stored_find(store, options->arguments.items[0], &number, error) &&
                          store_load_so_far(store, number, NULL, &run, error) &&
                          store_export(store, number, path, error);
    if (exported) {
        printf("Exported run %" PRId64 ", digest %s\n", number, digest_format(&run.digest).text);
    }
    if (exported && run.reviews.count > 0) {
        printf("Review digest %s\n",
               digest_format(&run.reviews.items[run.reviews.count - 1].digest).text);
    }
    finished_run_free(&run);
    store_close(store);
    return exported ? EXIT_PASS : EXIT_ERROR;
}

const struct command command_export = {
    .name = "export",
    .usage = "RUN FILE [OPTION]...",
    .summary = "Copy one run, with its number, digest and reviews, to a new store",
    .options = "db",
    .examples = "pdt-master export 7 example-7.db\n"
                "pdt-master replay 7 --db example-7.db",
    .min_arguments = 2,
    .max_arguments = 2,
    .run = export_run,
};

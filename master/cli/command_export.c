#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "master/cli/command.h"
#include "master/cli/output_dir.h"
#include "master/cli/run_names.h"

/* Checks the runs, and gives the lines that tell their digests. */
static bool describe(struct arena *arena, struct store *store, const struct run_numbers *runs,
                     struct string_list *lines, struct error *error)
{
    FOR_EACH (number, *runs) {
        struct finished_run run;
        if (!store_load_so_far(store, *number, NULL, &run, error)) {
            return false;
        }
        const char *zone =
            runs->count > 1 ? arena_format(arena, " of %s", run.evidence->delegation.zone) : "";
        *LIST_PUSH(arena, *lines) = arena_format(arena, "Exported run %" PRId64 "%s, digest %s",
                                                 *number, zone, digest_format(&run.digest).text);
        if (run.reviews.count > 0) {
            *LIST_PUSH(arena, *lines) =
                arena_format(arena, "Review digest %s",
                             digest_format(&run.reviews.items[run.reviews.count - 1].digest).text);
        }
        finished_run_free(&run);
    }
    return true;
}

static bool export_each(struct options *options, struct store *store,
                        const struct run_numbers *runs, struct error *error)
{
    struct arena *arena = &options->arena;
    struct string_list names;
    bool exported = output_dir_names(arena, options, store, runs, "db", &names, error);
    FOR_EACH (name, names) {
        const char *path = output_dir_path(arena, options, *name);
        struct stat status;
        exported = exported && (lstat(path, &status) != 0 ||
                                error_set(error, "%s exists, so nothing was exported", path));
    }
    for (size_t i = 0; exported && i < runs->count; i++) {
        const struct run_numbers one = {.items = &runs->items[i], .count = 1};
        exported =
            store_export(store, &one, output_dir_path(arena, options, names.items[i]), error);
    }
    return exported;
}

static enum exit_code export_runs(struct options *options, struct error *error)
{
    struct string_list arguments = options->arguments;
    const char *path = options->output_dir == NULL ? arguments.items[--arguments.count] : NULL;
    if (arguments.count == 0) {
        error_set(error, "too few arguments: give the new store's FILE, or --output-dir");
        return EXIT_ERROR;
    }
    if (path != NULL && strcmp(path, "-") == 0) {
        error_set(error, "a store cannot go to standard output: name a file");
        return EXIT_ERROR;
    }
    struct run_numbers runs;
    struct string_list lines = {0};
    struct store *store = store_open(options->db, STORE_READ, error);
    const bool exported = store != NULL &&
                          run_names_find(&options->arena, store, &arguments, &runs, error) &&
                          describe(&options->arena, store, &runs, &lines, error) &&
                          (path != NULL ? store_export(store, &runs, path, error)
                                        : export_each(options, store, &runs, error));
    store_close(store);
    if (exported) {
        puts(strings_join(&options->arena, &lines, "\n"));
    }
    return exported ? EXIT_PASS : EXIT_ERROR;
}

const struct command command_export = {
    .name = "export",
    .usage = "RUN... FILE [OPTION]...\n"
             "RUN... --output-dir DIR [OPTION]...",
    .summary = "Copy runs, with their numbers, digests and reviews, to a new store",
    .options = "db output-dir",
    .own_options =
        OWN_OPTIONS({"db", .help = "the store to copy from (default pdt.db)"},
                    {"output-dir", .help = "write a store for each run there, named after its zone",
                     .is_only_typed = true}),
    .examples = "pdt-master export 7 example-7.db\n"
                "pdt-master export campaign --output-dir evidence\n"
                "pdt-master replay 7 --db example-7.db",
    .min_arguments = 1,
    .max_arguments = SIZE_MAX,
    .run = export_runs,
};

#include <inttypes.h>

#include "common/clock.h"
#include "master/cases/catalog.h"
#include "master/cli/command.h"
#include "master/cli/output.h"
#include "master/cli/run_names.h"
#include "master/report/answers/answers.h"
#include "master/store/watch.h"

static bool keep_cases(struct options *options, struct evidence *evidence,
                       struct answer_selection *selection, struct error *error)
{
    if (options->only_cases.count == 0) {
        return true;
    }
    bool *wanted = arena_array(&options->arena, evidence->queries.count + 1, sizeof(*wanted));
    if (!catalog_mark_queries(evidence, strings_join(&options->arena, &options->only_cases, ","),
                              wanted, error)) {
        return false;
    }
    answers_keep_queries(selection, evidence, wanted);
    return true;
}

struct printer {
    struct options *options;
    struct string_list names; /* of --name */
    bool has_many_runs;
    FILE *out; /* NULL until a run has what the filters name */
    struct report_style style;
};

static bool read_names(struct printer *printer, struct error *error)
{
    struct arena *arena = &printer->options->arena;
    FOR_EACH (given, printer->options->names) {
        const char *name = input_name(arena, *given, error);
        if (name == NULL) {
            return error_prefix(error, "--name");
        }
        *LIST_PUSH(arena, printer->names) = name;
    }
    return true;
}

/* Of several runs, one that lacks what a filter names is passed over. `error` then keeps why, in
 * case all do. */
static bool print_answers(struct printer *printer, int64_t run, struct evidence *evidence,
                          struct error *error)
{
    struct options *options = printer->options;
    struct answer_selection selection = answers_select_all(&options->arena, evidence);
    if (!answers_keep_nodes(&selection, evidence, &options->only_nodes, error) ||
        !answers_keep_servers(&selection, evidence, &options->only_servers, error) ||
        !answers_keep_names(&selection, evidence, &printer->names, error) ||
        !answers_keep_types(&selection, evidence, &options->only_types, error) ||
        !keep_cases(options, evidence, &selection, error)) {
        return printer->has_many_runs;
    }
    if (printer->out == NULL) {
        printer->out = output_open(options, &printer->style, error);
    }
    if (printer->out == NULL) {
        return false;
    }
    if (printer->has_many_runs && options->format == REPORT_TEXT) {
        fprintf(printer->out, "Run %" PRId64 ", of %s\n\n", run, evidence->delegation.zone);
    }
    answers_write(printer->out, &printer->style, evidence, &selection);
    return true;
}

/* The last round that began by --at, which is given to the second. */
static bool print_round(struct printer *printer, struct store *store, int64_t run,
                        struct error *error)
{
    const char *at = printer->options->at;
    int64_t at_ms = CLOCK_MAX_MS;
    if (at != NULL && !options_read_time("--at", at, &at_ms, error)) {
        return false;
    }
    struct stored_watch watch;
    const bool printed = stored_watch_open(&watch, store, run, error) &&
                         stored_watch_seek(&watch, at_ms + 999, error) &&
                         print_answers(printer, run, watch.unpacker.round.evidence, error);
    stored_watch_close(&watch);
    return printed;
}

static bool print_run(struct printer *printer, struct store *store, int64_t number,
                      struct error *error)
{
    struct finished_run run;
    if (!store_load_so_far(store, number, NULL, &run, error)) {
        return false;
    }
    const bool printed =
        run.is_watch ? print_round(printer, store, number, error)
        : printer->options->at == NULL
            ? print_answers(printer, number, run.evidence, error)
            : error_set(error, "--at picks a round of a watch, and this run is none");
    finished_run_free(&run);
    return printed;
}

static enum exit_code answers(struct options *options, struct error *error)
{
    struct printer printer = {.options = options};
    struct run_numbers runs = {0};
    struct store *store =
        read_names(&printer, error) ? store_open(options->db, STORE_READ, error) : NULL;
    bool printed =
        store != NULL && run_names_find(&options->arena, store, &options->arguments, &runs, error);
    printer.has_many_runs = runs.count > 1;
    FOR_EACH (number, runs) {
        printed = printed && print_run(&printer, store, *number, error);
    }
    store_close(store);
    return printed && printer.out != NULL && output_close(printer.out, options, error) ? EXIT_PASS
                                                                                       : EXIT_ERROR;
}

const struct command command_answers = {
    .name = "answers",
    .usage = "RUN... [OPTION]...",
    .summary = "Print a run's stored responses as dig does, with equal ones grouped",
    .options = "db format output verbose node server name type case at",
    .own_options =
        OWN_OPTIONS({"name", .help = "only queries for this name; may be repeated", .value = "NAME",
                     .is_only_typed = true},
                    {"at",
                     .help = "for a watch, show the round at this time, such as "
                             "2030-01-31T12:00:00Z (default: the last)",
                     .is_only_typed = true},
                    {"verbose", .help = "group only responses that are equal byte for byte"}),
    .examples = "pdt-master answers last --case DNS33 --server ns2.nic.example\n"
                "pdt-master answers 7 --node ams01 --type SOA,NS\n"
                "pdt-master answers example --name nic.example\n"
                "pdt-master answers 7 --format json | jq -r .wire",
    .min_arguments = 1,
    .max_arguments = SIZE_MAX,
    .run = answers,
};

#include "common/clock.h"
#include "master/cases/catalog.h"
#include "master/cli/command.h"
#include "master/cli/output.h"
#include "master/cli/stored.h"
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

static bool print_answers(struct options *options, struct evidence *evidence, struct error *error)
{
    struct answer_selection selection = answers_select_all(&options->arena, evidence);
    if (!answers_keep_nodes(&selection, evidence, &options->only_nodes, error) ||
        !answers_keep_servers(&selection, evidence, &options->only_servers, error) ||
        !answers_keep_types(&selection, evidence, &options->only_types, error) ||
        !keep_cases(options, evidence, &selection, error)) {
        return false;
    }
    struct report_style style;
    FILE *out = output_open(options, &style, error);
    if (out == NULL) {
        return false;
    }
    answers_write(out, &style, evidence, &selection);
    return output_close(out, options, error);
}

/* The last round that began by --at, which is given to the second. */
static bool print_round(struct options *options, struct store *store, int64_t run,
                        struct error *error)
{
    int64_t at_ms = CLOCK_MAX_MS;
    if (options->at != NULL && !clock_parse(options->at, &at_ms)) {
        return error_set(error, "--at: '%s' is not an RFC 3339 time such as 2030-01-31T12:00:00Z",
                         options->at);
    }
    struct stored_watch watch;
    const bool printed = stored_watch_open(&watch, store, run, error) &&
                         stored_watch_seek(&watch, at_ms + 999, error) &&
                         print_answers(options, watch.unpacker.round.evidence, error);
    stored_watch_close(&watch);
    return printed;
}

static bool print_run(struct options *options, struct store *store, const struct finished_run *run,
                      struct error *error)
{
    if (run->is_watch) {
        return print_round(options, store, run->number, error);
    }
    return options->at == NULL
               ? print_answers(options, run->evidence, error)
               : error_set(error, "--at picks a round of a watch, and this run is none");
}

static enum exit_code answers(struct options *options, struct error *error)
{
    int64_t number = 0;
    struct finished_run run = {0};
    struct store *store = store_open(options->db, STORE_READ, error);
    const bool printed = store != NULL &&
                         stored_find(store, options->arguments.items[0], &number, error) &&
                         store_load_so_far(store, number, NULL, &run, error) &&
                         print_run(options, store, &run, error);
    finished_run_free(&run);
    store_close(store);
    return printed ? EXIT_PASS : EXIT_ERROR;
}

const struct command command_answers = {
    .name = "answers",
    .usage = "RUN [OPTION]...",
    .summary = "Print a run's stored responses as dig does, with equal ones grouped",
    .options = "db format output verbose node server type case at",
    .examples = "pdt-master answers last --case DNS33 --server ns2.nic.example\n"
                "pdt-master answers 7 --node ams01 --type SOA,NS\n"
                "pdt-master answers 7 --format json | jq -r .wire",
    .min_arguments = 1,
    .max_arguments = 1,
    .run = answers,
};

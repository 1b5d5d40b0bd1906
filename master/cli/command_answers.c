#include "master/cases/catalog.h"
#include "master/cli/command.h"
#include "master/cli/output.h"
#include "master/cli/stored.h"
#include "master/report/answers/answers.h"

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

static enum exit_code answers(struct options *options, struct error *error)
{
    struct stored_run run;
    if (!stored_run_open(options->db, options->arguments.items[0], &run, error)) {
        return EXIT_ERROR;
    }
    const bool printed = print_answers(options, run.evidence, error);
    stored_run_close(&run);
    return printed ? EXIT_PASS : EXIT_ERROR;
}

const struct command command_answers = {
    .name = "answers",
    .usage = "RUN [OPTION]...",
    .summary = "Print a run's stored responses as dig does, with equal ones grouped",
    .options = "db format output verbose node server type case",
    .examples = "pdt-master answers last --case DNS33 --server ns2.nic.example\n"
                "pdt-master answers 7 --node ams01 --type SOA,NS\n"
                "pdt-master answers 7 --format json | jq -r .wire",
    .min_arguments = 1,
    .max_arguments = 1,
    .run = answers,
};

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/log.h"
#include "common/streams.h"
#include "common/version.h"
#include "master/cli/command.h"
#include "master/cli/output.h"
#include "master/store/store.h"

#define RUN_HELP                                                                        \
    "RUN is a number, a range FIRST-LAST, 'last', a zone's name for its last run, or\n" \
    "'campaign' for the runs of the last 'run' command. Commas join several.\n"

static const struct command *const commands[] = {
    &command_check,  &command_ask,     &command_run,    &command_verify,
    &command_change, &command_watch,   &command_replay, &command_report,
    &command_runs,   &command_answers, &command_diff,   &command_export,
    &command_review, &command_prune,   &command_nodes,  &command_cases,
};

static void print_overview(FILE *out)
{
    fputs("Usage: pdt-master COMMAND [ARGUMENT]... [OPTION]...\n\n"
          "Tests a zone's name servers from this machine or from many nodes.\n\n"
          "Commands:\n",
          out);
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        fprintf(out, "  %-8s %s\n", commands[i]->name, commands[i]->summary);
    }
    fputs("\nExamples:\n"
          "  pdt-master check example.org\n"
          "  pdt-master ask example.org SOA\n"
          "  pdt-master run example.zone --nodes nodes.txt\n"
          "  pdt-master report last --format html --output example.html\n"
          "  pdt-master replay last\n"
          "  pdt-master verify example.signed\n"
          "  pdt-master change new.zone\n"
          "  pdt-master watch example --nodes nodes.txt --for 48h --expect zsk\n\n" RUN_HELP "\n"
          "'pdt-master help COMMAND' gives a command's options, and\n"
          "'pdt-master --version' the version.\n\n"
          "Exit status: 0 pass or warning; 1 fail; 2 bad usage, bad input, a damaged store\n"
          "or a failed write; 3 not performed; 4 the SOA serials need a review.\n",
          out);
}

static void print_lines(const char *first_prefix, const char *prefix, const char *lines)
{
    for (const char *line = lines; *line != '\0'; line += strspn(line, "\n")) {
        const size_t size = strcspn(line, "\n");
        printf("%s%.*s\n", line == lines ? first_prefix : prefix, (int)size, line);
        line += size;
    }
}

static void print_help(const struct command *command)
{
    struct arena arena = {0};
    print_lines(arena_format(&arena, "Usage: pdt-master %s ", command->name),
                arena_format(&arena, "   or: pdt-master %s ", command->name), command->usage);
    printf("\n%s.\n%s\nOptions:\n", command->summary,
           strstr(command->usage, "RUN") != NULL ? "\n" RUN_HELP : "");
    options_print_help(stdout, command);
    puts("\nExamples:");
    print_lines("  ", "  ", command->examples);
    arena_free(&arena);
}

static bool check_usage(const struct command *command, const struct options *options,
                        struct error *error)
{
    /* Unquoted, the record's other fields would be taken for arguments. */
    FOR_EACH (ds, options->ds) {
        if (strpbrk(*ds, ", \t") == NULL) {
            return error_set(
                error, "--ds %s: expected TAG,ALGORITHM,TYPE,DIGEST, or a DS record in quotes",
                *ds);
        }
    }
    if (options->arguments.count < command->min_arguments && options->retest.count == 0) {
        return error_set(error, "too few arguments");
    }
    if (options->arguments.count > command->max_arguments) {
        return error_set(error, "unexpected argument '%s'",
                         options->arguments.items[command->max_arguments]);
    }
    if (options->second_db != NULL && !command->two_stores) {
        return error_set(error, "--db: give it only once");
    }
    return command->all_formats || options->format == REPORT_TEXT ||
           options->format == REPORT_JSON ||
           error_set(error, "--format: this command writes text or json");
}

/* The name never chooses the format, since scripts may rely on what they get today. */
static void note_suggested_format(const struct command *command, const struct options *options)
{
    static const struct {
        const char *extension, *name;
        enum report_format format;
    } kinds[] = {{".json", "json", REPORT_JSON},  {".jsonl", "json", REPORT_JSON},
                 {".html", "html", REPORT_HTML},  {".htm", "html", REPORT_HTML},
                 {".xml", "junit", REPORT_JUNIT}, {".txt", "text", REPORT_TEXT}};
    const char *extension = options->output != NULL ? strrchr(options->output, '.') : NULL;
    if (extension == NULL || options_typed(options, "format")) {
        return;
    }
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        const enum report_format format = kinds[i].format;
        if (strcasecmp(extension, kinds[i].extension) == 0 && format != options->format &&
            (command->all_formats || format == REPORT_JSON || format == REPORT_TEXT)) {
            log_note("the name %s suggests --format %s, but a name does not choose the format",
                     options->output, kinds[i].name);
        }
    }
}

static enum exit_code dispatch(const struct command *command, int argc, char **argv)
{
    struct options options;
    struct error error = {{0}};
    enum exit_code code = EXIT_ERROR;
    if (!options_parse(&options, command, argc, argv, &error) ||
        (!options.help && !check_usage(command, &options, &error))) {
        log_line("%s; see 'pdt-master %s --help'", error.message, command->name);
    } else if (options.help) {
        print_help(command);
        code = EXIT_PASS;
    } else {
        log_set_quiet(options.quiet);
        note_suggested_format(command, &options);
        code = command->run(&options, &error);
        if (code != EXIT_ERROR && !output_close(stdout, &options, &error)) {
            code = EXIT_ERROR;
        }
        if (code == EXIT_ERROR) {
            output_abandon();
            log_line("%s", error.message);
        }
    }
    arena_free(&options.arena);
    return code;
}

static const struct command *find_command(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(name, commands[i]->name) == 0) {
            return commands[i];
        }
    }
    return NULL;
}

int main(int argc, char **argv)
{
    /* Past a file-size limit a write then fails as on a full disk, and the store rolls back. */
    signal(SIGXFSZ, SIG_IGN);
    /* A closed pipe or a reset TCP connection is then an error that the writer can handle. */
    signal(SIGPIPE, SIG_IGN);
    struct error error;
    /* A report must not be lost unnoticed. */
    if (!streams_fill(CLOSED_OUTPUT_FAILS, &error)) {
        log_line("%s", error.message);
        return EXIT_ERROR;
    }
    if (argc < 2) {
        print_overview(stderr);
        return EXIT_ERROR;
    }
    if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 ||
        strcmp(argv[1], "help") == 0) {
        const struct command *topic = argc > 2 ? find_command(argv[2]) : NULL;
        if (topic != NULL) {
            print_help(topic);
        } else {
            print_overview(stdout);
        }
        return EXIT_PASS;
    }
    if (strcmp(argv[1], "--version") == 0) {
        printf("pdt-master %s (protocol %d, store format %d)\n", PDT_VERSION, PROTO_VERSION,
               STORE_FORMAT);
        return EXIT_PASS;
    }
    const struct command *command = find_command(argv[1]);
    if (command != NULL) {
        return (int)dispatch(command, argc - 1, argv + 1);
    }
    log_line(argv[1][0] == '-' ? "'%s': options follow the command; see 'pdt-master --help'"
                               : "unknown command '%s'; see 'pdt-master --help'",
             argv[1]);
    return EXIT_ERROR;
}

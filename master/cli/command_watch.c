#include <errno.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/log.h"
#include "common/replacement.h"
#include "common/streams.h"
#include "master/campaign/watch/watch.h"
#include "master/cli/event_command.h"
#include "master/cli/exit_code.h"
#include "master/cli/measure.h"
#include "master/cli/output.h"
#include "master/cli/stored.h"
#include "master/cli/whole_zone.h"
#include "master/codec/watch_write.h"
#include "master/report/metrics/metrics.h"
#include "master/report/model/build.h"
#include "master/report/model/json_fields.h"
#include "master/report/model/watch.h"
#include "master/report/text/watch.h"

struct watch_output {
    const struct options *options;
    FILE *out; /* for the events */
    struct report_style style;
    bool metrics_fail;
    struct event_command *command; /* or NULL */
};

/* HTML and JUnit are one document, so their events go to stderr. */
static bool is_stream(const struct options *options)
{
    return options->format == REPORT_TEXT || options->format == REPORT_JSON;
}

static bool open_output(struct watch_output *output, struct error *error)
{
    const struct options *options = output->options;
    output->out = is_stream(options) ? stdout : stderr;
    if (is_stream(options) && output_has_file(options)) {
        output->out = fopen(options->output, "ae");
    }
    if (output->out == NULL) {
        return error_set(error, "cannot write %s: %s", options->output, strerror(errno));
    }
    output->style = output_style(options, output->out);
    if (options->on_event != NULL) {
        output->command = event_command_start(options->on_event, error);
    }
    return options->on_event == NULL || output->command != NULL;
}

static json_t *event_line(const struct watch_zone *zone, const struct event *event)
{
    json_t *line = watch_event_json(event);
    json_object_set_new(line, "run", json_integer(zone->stored.run));
    json_object_set_new(line, "zone", json_string(zone->delegation.zone));
    return line;
}

static void hand_on_event(const struct watch_output *output, const struct watch_zone *zone,
                          const struct event *event)
{
    if (output->command == NULL) {
        return;
    }
    char *text = NULL;
    size_t size = 0;
    FILE *memory = alloc_check(open_memstream(&text, &size));
    json_t *line = event_line(zone, event);
    fields_write_line(memory, line);
    json_decref(line);
    fclose(memory);
    event_command_add(output->command, event, alloc_check(text));
    free(text);
}

static void print_event(const struct watch_output *output, const struct watch_zone *zone,
                        const struct event *event, bool names_zone)
{
    if (output->options->quiet && !output_has_file(output->options) && !event_is_trouble(event)) {
        return;
    }
    if (output->options->format == REPORT_JSON) {
        json_t *line = event_line(zone, event);
        fields_write_line(output->out, line);
        json_decref(line);
    } else {
        struct page page = {.style = output->style};
        watch_text_event(&page, event, names_zone ? zone->delegation.zone : NULL);
        page_flush(&page, output->out);
    }
}

/* The rounds matter more than the metrics, so a failure here is told once and stops nothing. */
static void write_metrics(struct watch_output *output, const struct watch_zone *zones, size_t count)
{
    struct replacement file;
    struct error error;
    bool written = replacement_begin(&file, output->options->metrics, &error);
    if (written) {
        metrics_write(file.file, zones, count);
        written = replacement_commit(&file, &error);
    }
    if (!written && !output->metrics_fail) {
        log_line("--metrics: %s", error.message);
    }
    output->metrics_fail = !written;
}

static bool tell(void *context, const struct watch_zone *zones, size_t count)
{
    struct watch_output *output = context;
    if (output->options->metrics != NULL) {
        write_metrics(output, zones, count);
    }
    for (size_t zone = 0; zone < count; zone++) {
        FOR_EACH (event, zones[zone].judge->events.list) {
            hand_on_event(output, &zones[zone], event);
            print_event(output, &zones[zone], event, count > 1);
        }
    }
    fflush(output->out);
    if (is_stream(output->options) && stream_lost_reader(output->out)) {
        log_note("nobody reads the output any more, so the watch stops");
        return false;
    }
    return true;
}

static bool check_input(const struct options *options, const struct delegation_list *delegations,
                        struct error *error)
{
    if (delegations->count > WATCH_MAX_ZONES) {
        return error_set(error, "a watch takes up to %d zones, not %zu: pick one with --zone",
                         WATCH_MAX_ZONES, delegations->count);
    }
    FOR_EACH (delegation, *delegations) {
        if (options->expect != ROLLOVER_NONE && delegation->expect != ROLLOVER_NONE &&
            options->expect != delegation->expect) {
            return error_set(error, "%s: %s is given for a %s rollover, so leave out --expect",
                             delegation->source, delegation->zone,
                             rollover_name(delegation->expect));
        }
        if (options->expect > ROLLOVER_ZSK && delegation->from_parent == FROM_PARENT_NOTHING) {
            log_note("%s: the given DS records stand for the whole watch, so they must include the "
                     "new key's; give the zone by name to follow its parent",
                     delegation->zone);
        }
    }
    if (options->metrics != NULL && options->output != NULL &&
        strcmp(options->metrics, options->output) == 0) {
        return error_set(error, "--metrics and --output name the same file");
    }
    return options->metrics == NULL ||
           output_check_file(options, "--metrics", options->metrics, error);
}

/* The text has shown the events as they came. */
static enum exit_code report_to_stream(const struct watch_output *output, struct store *store,
                                       const struct run_numbers *runs, struct error *error)
{
    const struct options *options = output->options;
    struct judged_run loaded[WATCH_MAX_ZONES];
    enum exit_code code = EXIT_PASS;
    size_t count = 0;
    for (; count < runs->count &&
           stored_load_number(store, runs->items[count], &loaded[count], error);
         count++) {
        code = exit_code_worse(code, exit_code_of_verdict(loaded[count].result->verdict));
    }
    code = count == runs->count ? code : EXIT_ERROR;
    if (code != EXIT_ERROR && (code != EXIT_PASS || !options->quiet || output_has_file(options))) {
        fputs(options->format == REPORT_TEXT ? "\n" : "", output->out);
        struct report_style style = output->style;
        style.without_events = true;
        struct report_writer *writer = report_begin(output->out, &style, count);
        for (size_t i = 0; i < count; i++) {
            report_add(writer, report_build(&loaded[i].stored, loaded[i].result, NULL));
        }
        report_end(writer);
    }
    while (count > 0) {
        judged_run_free(&loaded[--count]);
    }
    if ((fflush(output->out) != 0 || ferror(output->out) != 0) &&
        !stream_lost_reader(output->out)) {
        error_set(error, "cannot write the output: %s", strerror(errno));
        return EXIT_ERROR;
    }
    return code;
}

static enum exit_code report(const struct watch_output *output, const struct run_numbers *runs,
                             struct error *error)
{
    const struct options *options = output->options;
    struct store *store = store_open(options->db, STORE_READ, error);
    const enum exit_code code = store == NULL        ? EXIT_ERROR
                                : is_stream(options) ? report_to_stream(output, store, runs, error)
                                                     : stored_report(options, store, runs, error);
    store_close(store);
    return code;
}

/* --primary takes the place of the primaries and the key of RST's input. */
static bool adopt_primary(struct options *options, struct delegation_list *delegations,
                          struct error *error)
{
    if (options->primary == NULL && options->tsig_key == NULL) {
        return true;
    }
    struct zone_input *input = arena_array(&options->arena, 1, sizeof(*input));
    if (!zone_input_prepare(options, NULL, NULL, input, error) || !output_check(options, error)) {
        return false;
    }
    struct primaries *primaries = arena_array(&options->arena, 1, sizeof(*primaries));
    *primaries = (struct primaries){.port = input->source.port, .key = input->source.key};
    address_list_add(&options->arena, &primaries->addresses, &input->source.primary);
    FOR_EACH (delegation, *delegations) {
        delegation->primaries = primaries;
    }
    return true;
}

static enum exit_code watch(struct options *options, struct error *error)
{
    struct prepared_run prepared;
    struct watch_output output = {.options = options};
    *LIST_PUSH(&options->arena, options->cases) = WATCH_ROUND_CASES;
    options->sample = options->has_sample ? options->sample : SAMPLE_DEFAULT_OF_WATCH;
    if (options->sample_all) {
        error_set(error, "--sample: a watch takes a number of names for each round, and not 'all'");
        return EXIT_ERROR;
    }
    if (!measure_prepare_watch(options, &prepared, error) ||
        !adopt_primary(options, &prepared.delegations, error) ||
        !check_input(options, &prepared.delegations, error) || !open_output(&output, error)) {
        return EXIT_ERROR;
    }
    const struct watch_plan plan = {
        .campaign = measure_plan(options, &prepared),
        .params = {(int64_t)options->every_ms, (int64_t)options->for_ms, .expect = options->expect},
        .resume = options->resume,
        .tell = tell,
        .context = &output,
    };
    int64_t numbers[WATCH_MAX_ZONES];
    const struct run_numbers runs = {.items = numbers, .count = prepared.delegations.count};
    const enum exit_code code =
        watch_run(&plan, numbers, error) ? report(&output, &runs, error) : EXIT_ERROR;
    event_command_finish(output.command);
    if (output.out != stdout && output.out != stderr) {
        fclose(output.out);
    }
    return code;
}

const struct command command_watch = {
    .name = "watch",
    .usage = "NAME|FILE... --nodes FILE [OPTION]...\n"
             "ZONE --ns NAME[/IP]... --ds TAG,ALG,TYPE,HEX... [OPTION]...",
    .summary = "Measure zones again and again, and judge rollovers and service levels",
    .options = "ns ds zone every for expect metrics on-event resume name sample expiry-warning "
               "nodes local identity known-hosts "
               "agent-command ssh-command stall-timeout count-duplicates min-nodes query-timeout "
               "no-ipv4 no-ipv6 db resolver primary tsig-key "
               "format output verbose quiet",
    .own_options = OWN_OPTIONS(
        {"sample", .help = "how many random names each node queries in each round (default 1)",
         .is_only_typed = true},
        {"primary", .help = "fetch the zone from this server by AXFR and verify it, at the start "
                            "and when it changes"},
        {"output", .help = "write there instead of to standard output; text and JSON are appended"},
        {"quiet", .help = "print only events that warn or fail, and the report unless its verdict "
                          "is pass or warning"}),
    .examples = "pdt-master watch example --nodes nodes.txt --for 48h --expect zsk\n"
                "pdt-master watch example --nodes nodes.txt --metrics example.prom\n"
                "pdt-master watch rst.json --nodes nodes.txt --for 48h --resume",
    .min_arguments = 1,
    .max_arguments = SIZE_MAX,
    .all_formats = true,
    .run = watch,
};

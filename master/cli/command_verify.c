#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "master/campaign/zone_measurement.h"
#include "master/cases/content/content01.h"
#include "master/cli/command.h"
#include "master/cli/exit_code.h"
#include "master/cli/output.h"
#include "master/input/field.h"
#include "master/input/flags.h"
#include "master/report/model/build.h"
#include "master/zone/tsig_file.h"

enum { PROGRESS_INTERVAL_MS = 100 };

struct verification {
    struct evidence *evidence; /* has the DS records, and no node */
    struct zone_source source;
    const char *source_text;
    struct tsig_key key;
    int64_t at_ms; /* 0 for the moment at which the zone is in hand */
};

static void show_progress(const struct zone_progress *progress)
{
    static uint64_t shown_ms;
    if (clock_steady_ms() - shown_ms < PROGRESS_INTERVAL_MS) {
        return;
    }
    shown_ms = clock_steady_ms();
    struct buffer line = {0};
    buffer_format(&line, "%s %zu records", progress->stage == ZONE_LOADING ? "Read" : "Checking",
                  progress->records);
    if (progress->done >= 0) {
        buffer_format(&line, ", %.0f%%", 100 * progress->done);
    }
    output_progress(buffer_text(&line));
    buffer_free(&line);
}

static bool prepare_transfer(struct options *options, struct verification *job, struct error *error)
{
    struct zone_source *source = &job->source;
    if (options->zone != NULL) {
        return error_set(error, "with --primary the zone is the argument, so leave out --zone");
    }
    source->name = field_name(&options->arena, options->arguments.items[0], error);
    if (source->name == NULL) {
        return false;
    }
    if (!zone_parse_primary(options->primary, source, error)) {
        return error_prefix(error, "--primary");
    }
    job->source_text =
        arena_format(&options->arena, "AXFR from %s@%u%s", address_format(&source->primary).text,
                     source->port, options->tsig_key != NULL ? " with TSIG" : "");
    if (options->tsig_key == NULL) {
        return true;
    }
    source->key = &job->key;
    *LIST_PUSH(&options->arena, options->inputs) = options->tsig_key;
    return tsig_file_read(options->tsig_key, &job->key, error) || error_prefix(error, "--tsig-key");
}

static bool prepare_file(struct options *options, struct verification *job, struct error *error)
{
    struct zone_source *source = &job->source;
    if (options->tsig_key != NULL) {
        return error_set(error, "--tsig-key is for a transfer, so it needs --primary");
    }
    source->file = options->arguments.items[0];
    job->source_text = strcmp(source->file, "-") == 0 ? "standard input" : source->file;
    *LIST_PUSH(&options->arena, options->inputs) = source->file;
    if (options->zone != NULL) {
        source->name = field_name(&options->arena, options->zone, error);
    }
    return options->zone == NULL || source->name != NULL || error_prefix(error, "--zone");
}

static bool prepare(struct options *options, struct verification *job, struct error *error)
{
    if (options->at != NULL && !clock_parse(options->at, &job->at_ms)) {
        return error_set(error, "--at: '%s' is not a time such as 2030-01-31T12:00:00Z",
                         options->at);
    }
    struct builder builder = {.arena = &job->evidence->arena};
    if (!flags_parse_ds(&builder, &options->ds, error)) {
        return false;
    }
    job->evidence->delegation = builder.delegation;
    job->source.show_progress =
        output_is_terminal(stderr) && !options->quiet ? show_progress : NULL;
    return (options->primary != NULL ? prepare_transfer(options, job, error)
                                     : prepare_file(options, job, error)) &&
           output_check(options, error);
}

static struct result *judge(const struct options *options, const struct verification *job,
                            const struct zone *zone)
{
    struct evidence *evidence = job->evidence;
    const struct zone_check_options rules = {.at_ms =
                                                 options->at != NULL ? job->at_ms : clock_now_ms(),
                                             .expiry_warning_ms = options->expiry_warning_ms,
                                             .ds = evidence->delegation.ds.items,
                                             .ds_count = evidence->delegation.ds.count,
                                             .show_progress = job->source.show_progress};
    struct zone_check check;
    zone_check(zone, &rules, &check);
    evidence->delegation.zone = arena_string(&evidence->arena, zone->name.text);
    struct result *result = result_new();
    content01_judge(result, evidence, zone, &check, job->source_text, rules.at_ms);
    result->verdict = result_verdict_of_cases(result);
    evidence->finished_ms = clock_now_ms();
    return result;
}

static enum exit_code write_report(const struct options *options, struct evidence *evidence,
                                   struct result *result, struct error *error)
{
    const enum exit_code code = exit_code_of_verdict(result->verdict);
    if (options->quiet && !output_has_file(options) && code == EXIT_PASS) {
        return code;
    }
    struct report_style style;
    FILE *out = output_open(options, &style, error);
    if (out == NULL) {
        return EXIT_ERROR;
    }
    const struct finished_run unstored = {.evidence = evidence};
    struct report_writer *writer = report_begin(out, &style, 1);
    report_add(writer, report_build(&unstored, result, NULL));
    report_end(writer);
    return output_close(out, options, error) ? code : EXIT_ERROR;
}

static enum exit_code load_and_judge(struct options *options, const struct verification *job,
                                     struct error *error)
{
    enum transfer_status status = TRANSFER_OK;
    struct zone *zone = options->primary != NULL ? zone_load_primary(&job->source, &status, error)
                                                 : zone_load_file(&job->source, error);
    struct result *result = zone != NULL ? judge(options, job, zone) : NULL;
    zone_free(zone);
    if (job->source.show_progress != NULL) {
        output_progress("");
    }
    const enum exit_code code =
        result != NULL ? write_report(options, job->evidence, result, error) : EXIT_ERROR;
    result_free(result);
    return code;
}

static enum exit_code verify(struct options *options, struct error *error)
{
    struct verification job = {.evidence = evidence_new()};
    measurement_note_versions(job.evidence);
    job.evidence->started_ms = clock_now_ms();
    const enum exit_code code =
        prepare(options, &job, error) ? load_and_judge(options, &job, error) : EXIT_ERROR;
    explicit_bzero(&job.key, sizeof(job.key));
    evidence_free(job.evidence);
    return code;
}

const struct command command_verify = {
    .name = "verify",
    .usage = "FILE [--zone NAME] [OPTION]...\n"
             "ZONE --primary ADDRESS[@PORT] [--tsig-key FILE] [OPTION]...",
    .summary = "Check a whole zone, from its file or by a transfer",
    .options = "zone ds at expiry-warning primary tsig-key format output verbose quiet",
    .examples = "pdt-master verify example.signed\n"
                "pdt-master verify example.signed.gz --ds 12345,13,2,9F3A...\n"
                "dig @192.0.2.1 example AXFR | pdt-master verify -\n"
                "pdt-master verify example --primary 192.0.2.1@5353 --tsig-key xfr.key",
    .min_arguments = 1,
    .max_arguments = 1,
    .all_formats = true,
    .run = verify,
};

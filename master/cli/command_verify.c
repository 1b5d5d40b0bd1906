#include "common/clock.h"
#include "master/campaign/zone_measurement.h"
#include "master/cli/command.h"
#include "master/cli/exit_code.h"
#include "master/cli/output.h"
#include "master/cli/whole_zone.h"
#include "master/input/field.h"
#include "master/input/flags.h"
#include "master/report/model/build.h"

struct verification {
    struct evidence *evidence; /* has the DS records, and no node */
    struct zone_input input;
    int64_t at_ms; /* 0 for the moment at which the zone is in hand */
};

static bool prepare_input(struct options *options, struct zone_input *input, struct error *error)
{
    const char *argument = options->arguments.items[0];
    if (options->primary != NULL && options->zone != NULL) {
        return error_set(error, "with --primary the zone is the argument, so leave out --zone");
    }
    const char *given = options->primary != NULL ? argument : options->zone;
    const char *name = given != NULL ? field_name(&options->arena, given, error) : NULL;
    if (given != NULL && name == NULL) {
        return options->zone != NULL && error_prefix(error, "--zone");
    }
    return zone_input_prepare(options, argument, name, input, error);
}

static bool prepare(struct options *options, struct verification *job, struct error *error)
{
    if (options->at != NULL && !options_read_time("--at", options->at, &job->at_ms, error)) {
        return false;
    }
    struct builder builder = {.arena = &job->evidence->arena};
    if (!flags_parse_ds(&builder, &options->ds, error)) {
        return false;
    }
    job->evidence->delegation = builder.delegation;
    return prepare_input(options, &job->input, error) && output_check(options, error);
}

static struct result *judge(const struct options *options, const struct verification *job,
                            const struct zone *zone)
{
    struct evidence *evidence = job->evidence;
    evidence->delegation.zone = arena_string(&evidence->arena, zone->name.text);
    struct result *result = result_new();
    zone_input_judge(&job->input, zone, options->at != NULL ? job->at_ms : clock_now_ms(),
                     options->expiry_warning_ms, evidence, result);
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

static enum exit_code load_and_judge(struct options *options, struct verification *job,
                                     struct error *error)
{
    struct zone *zone = zone_input_load(&job->input, error);
    struct result *result = zone != NULL ? judge(options, job, zone) : NULL;
    zone_free(zone);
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
    evidence_free(job.evidence);
    return code;
}

const struct command command_verify = {
    .name = "verify",
    .usage = "FILE [--zone NAME] [OPTION]...\n"
             "ZONE --primary ADDRESS[@PORT] [--tsig-key FILE] [OPTION]...",
    .summary = "Check a whole zone, from its file or by a transfer",
    .options = "zone ds at expiry-warning primary tsig-key format output verbose quiet",
    .own_options = OWN_OPTIONS(
        {"ds", .help = "the parent's DS record, as these fields or in quotes as dig prints it; "
                       "without it, an unsigned zone can pass; may be repeated"},
        {"zone", .help = "the zone's name, if the file has relative names and no $ORIGIN",
         .is_only_typed = true},
        {"primary", .help = "fetch ZONE from this server by AXFR, instead of reading a file",
         .is_only_typed = true},
        {"verbose", .help = "show every finding"},
        {"quiet", .help = "print nothing unless the zone fails"}),
    .examples = "pdt-master verify example.signed\n"
                "pdt-master verify example.signed.gz --ds 12345,13,2,9F3A...\n"
                "dig @192.0.2.1 example AXFR | pdt-master verify -\n"
                "pdt-master verify example --primary 192.0.2.1@5353 --tsig-key xfr.key",
    .min_arguments = 1,
    .max_arguments = 1,
    .all_formats = true,
    .run = verify,
};

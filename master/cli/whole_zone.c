#include "master/cli/whole_zone.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/log.h"
#include "master/campaign/sweep.h"
#include "master/cases/content/content01.h"
#include "master/cases/content/content02.h"
#include "master/cases/content/excerpt.h"
#include "master/cases/watch/watch_result.h"
#include "master/cli/output.h"
#include "master/judge/judge.h"
#include "master/zone/tsig_file.h"

enum { PROGRESS_INTERVAL_MS = 100 };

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

static void clear_progress(const struct zone_input *input)
{
    if (input->source.show_progress != NULL) {
        output_progress("");
    }
}

static bool prepare_transfer(struct options *options, struct zone_input *input, struct error *error)
{
    struct zone_source *source = &input->source;
    if (!zone_parse_primary(options->primary, source, error)) {
        return error_prefix(error, "--primary");
    }
    input->text =
        arena_format(&options->arena, "AXFR from %s@%u%s", address_format(&source->primary).text,
                     source->port, options->tsig_key != NULL ? " with TSIG" : "");
    if (options->tsig_key == NULL) {
        return true;
    }
    source->key = &input->key;
    *LIST_PUSH(&options->arena, options->inputs) = options->tsig_key;
    return tsig_file_read(options->tsig_key, &input->key, error) ||
           error_prefix(error, "--tsig-key");
}

bool zone_input_prepare(struct options *options, const char *file, const char *name,
                        struct zone_input *input, struct error *error)
{
    *input = (struct zone_input){.source.name = name};
    input->source.show_progress =
        output_is_terminal(stderr) && !options->quiet ? show_progress : NULL;
    if (options->primary != NULL) {
        return prepare_transfer(options, input, error);
    }
    if (options->tsig_key != NULL) {
        return error_set(error, "--tsig-key is for a transfer, so it needs --primary");
    }
    input->source.file = file;
    input->text = strcmp(file, "-") == 0 ? "standard input" : file;
    *LIST_PUSH(&options->arena, options->inputs) = file;
    return true;
}

struct zone *zone_input_load(struct zone_input *input, struct error *error)
{
    enum transfer_status status = TRANSFER_OK;
    struct zone *zone = input->source.file != NULL
                            ? zone_load_file(&input->source, error)
                            : zone_load_primary(&input->source, &status, error);
    explicit_bzero(&input->key, sizeof(input->key));
    clear_progress(input);
    return zone;
}

void zone_input_judge(const struct zone_input *input, const struct zone *zone, int64_t at_ms,
                      uint64_t expiry_warning_ms, struct evidence *evidence, struct result *result)
{
    const struct zone_check_options rules = {.at_ms = at_ms,
                                             .expiry_warning_ms = expiry_warning_ms,
                                             .ds = evidence->delegation.ds.items,
                                             .ds_count = evidence->delegation.ds.count,
                                             .show_progress = input->source.show_progress};
    struct zone_check check;
    zone_check(zone, &rules, &check);
    clear_progress(input);
    content01_judge(result, evidence, zone, &check, input->text, &rules);
}

static void judge_for_run(struct options *options, const struct zone_input *input,
                          const struct zone *zone, struct prepared_run *prepared)
{
    struct arena *arena = &options->arena;
    struct evidence *evidence = evidence_new();
    struct result *result = result_new();
    evidence->delegation = prepared->delegations.items[0];
    evidence->settings = prepared->settings[0];
    zone_input_judge(input, zone, clock_now_ms(), options->expiry_warning_ms, evidence, result);
    const struct case_result content01 = content01_copy(arena, &result->cases.items[0]);
    prepared->content01 = arena_copy(arena, &content01, sizeof(content01));
    prepared->excerpt = arena_array(arena, 1, sizeof(*prepared->excerpt));
    prepared->excerpt->zone = *result->whole_zone;
    prepared->excerpt->zone.source = arena_string(arena, result->whole_zone->source);
    result_free(result);
    evidence_free(evidence);
}

/* How many sites an address has shows only once the nodes have asked it. */
static bool announce_all(struct options *options, const struct prepared_run *prepared,
                         const struct zone *zone, struct error *error)
{
    const struct address_list addresses =
        delegation_addresses(&options->arena, &prepared->delegations.items[0]);
    const size_t rrsets = excerpt_count_rrsets(zone);
    size_t asked = 0;
    FOR_EACH (address, addresses) {
        asked += settings_allow(&prepared->settings[0], address) ? 1 : 0;
    }
    if (rrsets * asked > SWEEP_MAX_QUERIES) {
        return error_set(error,
                         "--sample all: %zu RRsets at %zu addresses take %zu queries or more, and "
                         "the limit is %d; give a number",
                         rrsets, asked, rrsets * asked, SWEEP_MAX_QUERIES);
    }
    log_note("--sample all asks each site for %zu RRsets: about %zu queries if every address "
             "has one site",
             rrsets, rrsets * asked);
    return true;
}

bool whole_zone_prepare_run(struct options *options, struct prepared_run *prepared,
                            struct error *error)
{
    if (options->zone_file == NULL && options->primary == NULL && options->tsig_key == NULL) {
        return !options->sample_all ||
               error_set(error, "--sample all needs the whole zone: give --zone-file or --primary");
    }
    if (options->zone_file != NULL && options->primary != NULL) {
        return error_set(error, "give either --zone-file or --primary");
    }
    if (prepared->delegations.count != 1) {
        return error_set(error, "a whole zone is for one delegation, not %zu: pick one with --zone",
                         prepared->delegations.count);
    }
    struct zone_input input;
    const char *name = prepared->delegations.items[0].zone;
    struct zone *zone = zone_input_prepare(options, options->zone_file, name, &input, error) &&
                                output_check(options, error)
                            ? zone_input_load(&input, error)
                            : NULL;
    const bool ready =
        zone != NULL && (!options->sample_all || announce_all(options, prepared, zone, error));
    if (ready) {
        judge_for_run(options, &input, zone, prepared);
        const size_t wanted = (size_t)options->sample * prepared->nodes.count;
        excerpt_choose(&options->arena, zone,
                       options->sample_all || wanted > SWEEP_MAX_QUERIES ? SWEEP_MAX_QUERIES
                                                                         : wanted,
                       (uint32_t)clock_now_ms(), prepared->excerpt);
        prepared->excerpt->sample = options->sample_all ? SIZE_MAX : options->sample;
        *LIST_PUSH(&options->arena, prepared->cases) = &case_content02;
    }
    zone_free(zone);
    return ready;
}

static bool judge_again(struct options *options, const struct judged_run *run,
                        struct result *result, int64_t at_ms, struct error *error)
{
    struct evidence *evidence = run->stored.evidence;
    const struct whole_zone *stored = &evidence->excerpt->zone;
    struct zone_input input;
    struct zone *zone =
        zone_input_prepare(options, options->zone_file, evidence->delegation.zone, &input, error)
            ? zone_input_load(&input, error)
            : NULL;
    if (zone == NULL) {
        return false;
    }
    struct result *own = result_new();
    zone_input_judge(&input, zone, at_ms != JUDGE_WHEN_RECEIVED ? at_ms : stored->judged_at_ms,
                     stored->expiry_warning_ms, evidence, own);
    const struct zone_answer *foreign = excerpt_find_foreign(evidence->excerpt, zone);
    bool judged = false;
    if (strcmp(own->whole_zone->sha256, stored->sha256) != 0) {
        error_set(error, "%s is not the zone of run %" PRId64 ": its SHA-256 is %s, not %s",
                  input.text, run->stored.number, own->whole_zone->sha256, stored->sha256);
    } else if (foreign != NULL) {
        error_set(error, "run %" PRId64 " is damaged: what it keeps for %s is not the zone's",
                  run->stored.number, foreign->name);
    } else {
        content01_add(result, &own->cases.items[0]);
        judged = true;
    }
    result_free(own);
    zone_free(zone);
    return judged;
}

bool whole_zone_replay(struct options *options, const struct judged_run *run, struct result *result,
                       struct report_replay *replay, struct error *error)
{
    if (options->zone_file != NULL) {
        return run->stored.evidence->excerpt != NULL
                   ? judge_again(options, run, result, replay->at_ms, error)
                   : error_set(error, "--zone-file: run %" PRId64 " was made without one",
                               run->stored.number);
    }
    if (result->watch != NULL && result->watch->transfers > 0) {
        *LIST_PUSH(&options->arena, replay->not_recomputed) = case_content01.id;
    }
    const struct case_result *stored = result_case(run->result, case_content01.id);
    if (stored != NULL && options->cases.count == 0) {
        content01_add(result, stored);
        *LIST_PUSH(&options->arena, replay->not_recomputed) = case_content01.id;
    }
    return true;
}

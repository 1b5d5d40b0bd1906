#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "common/text.h"
#include "master/campaign/watch/verdict.h"
#include "master/cases/catalog.h"
#include "master/cli/report_output.h"
#include "master/cli/run_names.h"
#include "master/cli/stored.h"
#include "master/cli/whole_zone.h"
#include "master/judge/fleet_faults.h"
#include "master/judge/review.h"
#include "master/report/model/build.h"
#include "master/report/model/differences.h"

static bool check_options(const struct options *options, int64_t *at_ms, struct error *error)
{
    *at_ms = JUDGE_WHEN_RECEIVED;
    if (options->at != NULL && !options_read_time("--at", options->at, at_ms, error)) {
        return false;
    }
    if ((options->exclude_nodes.count > 0) != (options->reason != NULL)) {
        return error_set(error, "--exclude-node and --reason go together");
    }
    return true;
}

/* A review's digest covers the run too, and shows that the review has not been taken out. Anyone
 * with the file could have added those after the expected digest, so they are set aside and counted
 * in `uncovered`. */
static bool check_digest(struct finished_run *run, const char *expected, size_t *uncovered,
                         struct error *error)
{
    if (expected == NULL) {
        return true;
    }
    for (; run->reviews.count > 0; run->reviews.count--, ++*uncovered) {
        const struct review *last = &run->reviews.items[run->reviews.count - 1];
        if (strcasecmp(expected, digest_format(&last->digest).text) == 0) {
            return true;
        }
    }
    return strcasecmp(expected, digest_format(&run->digest).text) == 0 ||
           error_set(error, "run %" PRId64 " has the digest %s, not the expected %s", run->number,
                     digest_format(&run->digest).text, expected);
}

static struct string_list withheld_nodes(struct arena *arena, const struct evidence *evidence)
{
    struct string_list names = {0};
    FOR_EACH (node, evidence->nodes) {
        if (fleet_faults_is_withheld(evidence, node)) {
            *LIST_PUSH(arena, names) = node->name;
        }
    }
    return names;
}

static bool exclude_nodes(const struct options *options, const struct judged_run *run,
                          struct error *error)
{
    struct arena *arena = &run->stored.evidence->arena;
    FOR_EACH (name, options->exclude_nodes) {
        struct run_node *node = evidence_node(run->stored.evidence, *name);
        if (node == NULL) {
            return error_set(error, "run %" PRId64 " has no node '%s'", run->stored.number, *name);
        }
        node->unavailable =
            arena_format(arena, "excluded: %s",
                         text_printable_copy(arena, options->reason, strlen(options->reason)));
    }
    return true;
}

static void compare_with_stored(struct options *options, const struct judged_run *run,
                                const struct result *result, struct report_replay *replay)
{
    const bool reselects =
        options->exclude_nodes.count > 0 || options->cases.count > 0 || replay->has_other_profile;
    const bool reviews_apply =
        !reselects && review_applies(&run->stored.reviews, run->result, result);
    replay->altered = reselects || options->at != NULL;
    replay->stored_verdict = run->result->verdict;
    replay->differences =
        differences_between(&options->arena, run->result, result, options->cases.count > 0);
    replay->unapplied_reviews = reviews_apply ? 0 : run->stored.reviews.count;
}

static struct result *judge_rounds(const struct options *options, struct store *store,
                                   const struct judged_run *run, struct error *error)
{
    if (options->at != NULL || options->cases.count > 0 || options->profile != NULL) {
        error_set(
            error,
            "run %" PRId64
            " is a watch, which has its own cases and times: leave out --at, --cases and --profile",
            run->stored.number);
        return NULL;
    }
    const bool is_finished = run->stored.has_result;
    struct watch_exclusion exclusion = {.nodes = options->exclude_nodes};
    if (exclusion.nodes.count > 0) {
        exclusion.reason =
            evidence_node(run->stored.evidence, exclusion.nodes.items[0])->unavailable;
    } else if (!is_finished) {
        /* An unfinished watch has no stored result, so loading it has just judged it. */
        return run->result;
    }
    struct digest digest;
    return watch_replay(store, run->stored.number, is_finished, &exclusion, &digest, error);
}

static struct result *judge_again(struct options *options, struct store *store,
                                  const struct judged_run *run, int64_t at_ms, struct error *error)
{
    struct evidence *evidence = run->stored.evidence;
    if (run->stored.is_watch) {
        return judge_rounds(options, store, run, error);
    }
    if (options->cases.count == 0) {
        return catalog_judge(evidence, at_ms, error);
    }
    return catalog_judge_others(
        evidence, catalog_complete(&options->arena, &options->cases, evidence->settings.cases),
        at_ms, error);
}

/* `replay` has the terms that all the runs share. */
static bool replay_run(struct options *options, struct store *store, int64_t number,
                       struct report_replay replay, const char *profile,
                       struct report_output *output, struct error *error)
{
    struct judged_run run;
    if (!stored_load_number(store, number, &run, error)) {
        return false;
    }
    struct settings *settings = &run.stored.evidence->settings;
    if (profile != NULL) {
        replay.has_other_profile =
            settings->profile == NULL || strcmp(settings->profile, profile) != 0;
        settings->profile = profile;
    }
    bool added = false;
    struct result *result = NULL;
    replay.withheld_nodes = withheld_nodes(&options->arena, run.stored.evidence);
    if (check_digest(&run.stored, options->expect_digest, &replay.uncovered_reviews, error) &&
        exclude_nodes(options, &run, error)) {
        result = judge_again(options, store, &run, replay.at_ms, error);
    }
    if (result != NULL && whole_zone_replay(options, &run, result, &replay, error)) {
        compare_with_stored(options, &run, result, &replay);
        added = report_output_add(output, report_build(&run.stored, result, &replay), error);
    }
    if (result != run.result) {
        result_free(result);
    }
    judged_run_free(&run);
    return added;
}

static enum exit_code run_replay(struct options *options, struct error *error)
{
    struct report_replay replay = {.happened = true,
                                   .excluded_nodes = options->exclude_nodes,
                                   .reason = options->reason,
                                   .cases = options->cases};
    const char *profile = NULL;
    struct run_numbers runs;
    struct store *store = check_options(options, &replay.at_ms, error) &&
                                  options_load_profile(options, &profile, error)
                              ? store_open(options->db, STORE_READ, error)
                              : NULL;
    enum exit_code code = EXIT_ERROR;
    if (store != NULL &&
        run_names_find(&options->arena, store, &options->arguments, &runs, error) &&
        (options->expect_digest == NULL || runs.count == 1 ||
         error_set(error, "--expect-digest is of one run, and %zu are given", runs.count)) &&
        stored_check_later(store, &runs, error)) {
        struct report_output output;
        bool going = report_output_begin(&output, options, store, &runs, error);
        for (size_t i = 0; going && i < runs.count; i++) {
            going = replay_run(options, store, runs.items[i], replay, profile, &output, error);
        }
        code = report_output_end(&output, error);
    }
    store_close(store);
    return code;
}

const struct command command_replay = {
    .name = "replay",
    .usage = "RUN... [OPTION]...",
    .summary = "Check a run's digest, and judge its stored answers again, offline",
    .options = "cases profile at exclude-node reason expect-digest zone-file db format output "
               "output-dir verbose",
    .own_options = OWN_OPTIONS(
        {"cases", .help = "judge these cases or groups in place of the run's; -ID leaves one out",
         .is_only_typed = true},
        {"profile", .help = "take the findings' levels from this Zonemaster profile, not the run's",
         .is_only_typed = true},
        {"at", .help = "judge signatures at this time, such as 2030-01-31 or 2030-01-31T12:00:00Z",
         .is_only_typed = true},
        {"zone-file", .help = "the zone file that the run verified, to verify it again",
         .is_only_typed = true},
        {"reason", .help = "why the nodes are excluded; the report shows this",
         .is_only_typed = true}),
    .examples = "pdt-master replay last\n"
                "pdt-master replay campaign\n"
                "pdt-master replay 7 --cases resolver\n"
                "pdt-master replay 7 --at 2030-01-31T12:00:00Z\n"
                "pdt-master replay 7 --exclude-node syd02 --reason 'intercepted path'",
    .min_arguments = 1,
    .max_arguments = SIZE_MAX,
    .all_formats = true,
    .run = run_replay,
};

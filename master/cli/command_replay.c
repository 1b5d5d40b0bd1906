#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "common/clock.h"
#include "common/text.h"
#include "master/campaign/watch/verdict.h"
#include "master/cases/catalog.h"
#include "master/cli/exit_code.h"
#include "master/cli/output.h"
#include "master/cli/stored.h"
#include "master/cli/whole_zone.h"
#include "master/judge/fleet_faults.h"
#include "master/report/model/build.h"
#include "master/report/model/differences.h"

static bool check_options(const struct options *options, int64_t *at_ms, struct error *error)
{
    *at_ms = JUDGE_WHEN_RECEIVED;
    if (options->at != NULL && !clock_parse(options->at, at_ms)) {
        return error_set(error, "--at: '%s' is not an RFC 3339 time such as 2030-01-31T12:00:00Z",
                         options->at);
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
    const bool reselects = options->exclude_nodes.count > 0 || options->cases.count > 0;
    const bool reviews_apply = !reselects && verdict_asks_same_review(run->result, result);
    replay->altered = reselects || options->at != NULL;
    replay->stored_verdict = run->result->verdict;
    replay->differences =
        differences_between(&options->arena, run->result, result, options->cases.count > 0);
    replay->unapplied_reviews = reviews_apply ? 0 : run->stored.reviews.count;
}

static struct result *judge_rounds(const struct options *options, const struct judged_run *run,
                                   struct error *error)
{
    if (options->at != NULL || options->cases.count > 0) {
        error_set(error,
                  "run %" PRId64
                  " is a watch, which has its own cases and times: leave out --at and --cases",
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
    struct store *store = store_open(options->db, STORE_READ, error);
    struct result *result = store != NULL ? watch_replay(store, run->stored.number, is_finished,
                                                         &exclusion, &digest, error)
                                          : NULL;
    store_close(store);
    return result;
}

static struct result *judge_again(struct options *options, const struct judged_run *run,
                                  int64_t at_ms, struct error *error)
{
    struct evidence *evidence = run->stored.evidence;
    if (run->stored.is_watch) {
        return judge_rounds(options, run, error);
    }
    if (options->cases.count == 0) {
        return catalog_judge(evidence, at_ms, error);
    }
    return catalog_judge_others(evidence, strings_join(&options->arena, &options->cases, ","),
                                at_ms, error);
}

static enum exit_code write_report(const struct options *options, const struct report *report,
                                   struct error *error)
{
    struct report_style style;
    FILE *out = output_open(options, &style, error);
    if (out == NULL) {
        return EXIT_ERROR;
    }
    struct report_writer *writer = report_begin(out, &style, 1);
    report_add(writer, report);
    report_end(writer);
    return output_close(out, options, error) ? exit_code_of_verdict(report->final_verdict)
                                             : EXIT_ERROR;
}

static enum exit_code run_replay(struct options *options, struct error *error)
{
    struct report_replay replay = {.happened = true,
                                   .excluded_nodes = options->exclude_nodes,
                                   .reason = options->reason,
                                   .cases = options->cases};
    struct judged_run run;
    if (!check_options(options, &replay.at_ms, error) ||
        !stored_load(options->db, options->arguments.items[0], &run, error)) {
        return EXIT_ERROR;
    }
    enum exit_code code = EXIT_ERROR;
    struct result *result = NULL;
    replay.withheld_nodes = withheld_nodes(&options->arena, run.stored.evidence);
    if (check_digest(&run.stored, options->expect_digest, &replay.uncovered_reviews, error) &&
        exclude_nodes(options, &run, error)) {
        result = judge_again(options, &run, replay.at_ms, error);
    }
    if (result != NULL && whole_zone_replay(options, &run, result, &replay, error)) {
        compare_with_stored(options, &run, result, &replay);
        code = write_report(options, report_build(&run.stored, result, &replay), error);
    }
    if (result != run.result) {
        result_free(result);
    }
    judged_run_free(&run);
    return code;
}

const struct command command_replay = {
    .name = "replay",
    .usage = "RUN [OPTION]...",
    .summary = "Check a run's digest, and judge its stored answers again, offline",
    .options = "cases at exclude-node reason expect-digest zone-file db format output verbose",
    .examples = "pdt-master replay last\n"
                "pdt-master replay 7 --cases resolver\n"
                "pdt-master replay 7 --at 2030-01-31T12:00:00Z\n"
                "pdt-master replay 7 --exclude-node syd02 --reason 'intercepted path'",
    .min_arguments = 1,
    .max_arguments = 1,
    .all_formats = true,
    .run = run_replay,
};

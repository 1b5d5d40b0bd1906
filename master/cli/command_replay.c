#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "common/text.h"
#include "master/campaign/watch/verdict.h"
#include "master/cases/catalog.h"
#include "master/cli/exit_code.h"
#include "master/cli/output.h"
#include "master/cli/stored.h"
#include "master/codec/adapters.h"
#include "master/judge/fleet_faults.h"
#include "master/report/model/differences.h"
#include "master/report/model/document.h"
#include "master/report/model/json_fields.h"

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
static bool check_digest(struct judged_run *run, const char *expected, size_t *uncovered,
                         struct error *error)
{
    *uncovered = 0;
    if (expected == NULL) {
        return true;
    }
    for (; run->stored.reviews.count > 0; run->stored.reviews.count--, ++*uncovered) {
        if (strcasecmp(
                expected,
                digest_format(&run->stored.reviews.items[run->stored.reviews.count - 1].digest)
                    .text) == 0) {
            return true;
        }
    }
    return strcasecmp(expected, digest_format(&run->stored.digest).text) == 0 ||
           error_set(error, "run %" PRId64 " has the digest %s, not the expected %s",
                     run->stored.number, digest_format(&run->stored.digest).text, expected);
}

static json_t *withheld_nodes(const struct evidence *evidence)
{
    json_t *names = alloc_check(json_array());
    FOR_EACH (node, evidence->nodes) {
        if (fleet_faults_is_withheld(evidence, node)) {
            json_array_append_new(names, json_string(node->name));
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

/* A result with only the cases that `other` has too, and nothing that depends on the rest. */
static json_t *common_part(const json_t *result, const json_t *other)
{
    struct arena arena = {0};
    const struct value_list own = field_objects(&arena, result, "cases");
    const struct value_list others = field_objects(&arena, other, "cases");
    json_t *cases = alloc_check(json_array());
    FOR_EACH (test, own) {
        FOR_EACH (peer, others) {
            if (strcmp(field_text(*test, "id"), field_text(*peer, "id")) == 0) {
                json_array_append_new(cases, json_deep_copy(*test));
                break;
            }
        }
    }
    arena_free(&arena);
    json_t *criteria = json_deep_copy(json_object_get(result, "criteria"));
    json_object_del(criteria, "quorum");
    return alloc_check(json_pack("{s:o*, s:O*, s:o}", "criteria", criteria, "nodes",
                                 json_object_get(result, "nodes"), "cases", cases));
}

static json_t *find_differences(const struct options *options, const json_t *stored,
                                const json_t *replayed)
{
    if (options->cases.count == 0) {
        return differences_between(stored, replayed);
    }
    json_t *before = common_part(stored, replayed);
    json_t *after = common_part(replayed, stored);
    json_t *differences = differences_between(before, after);
    json_decref(before);
    json_decref(after);
    return differences;
}

static json_t *replay_report(const struct options *options, const struct judged_run *run,
                             struct result *result, int64_t at_ms, size_t uncovered,
                             json_t *withheld)
{
    const bool reselects = options->exclude_nodes.count > 0 || options->cases.count > 0;
    json_t *before = result_to_json(run->result);
    json_t *after = result_to_json(result);
    json_t *differences = find_differences(options, before, after);
    const bool reviewed = !reselects && verdict_asks_same_review(run->result, result);
    json_t *report = document_build(&run->stored, result, at_ms, reviewed);
    json_object_set_new(report, "replay",
                        json_pack("{s:s?, s:b, s:o, s:o, s:o, s:O, s:o, s:I, s:I, s:O}", "at",
                                  options->at != NULL ? clock_format(at_ms).text : NULL, "altered",
                                  reselects || options->at != NULL, "excluded_nodes",
                                  field_new_texts(&options->exclude_nodes), "reason",
                                  field_new_text(options->reason), "cases",
                                  field_new_texts(&options->cases), "stored_verdict",
                                  json_object_get(before, "verdict"), "differences", differences,
                                  "uncovered_reviews", (json_int_t)uncovered, "unapplied_reviews",
                                  (json_int_t)(reviewed ? 0 : run->stored.reviews.count),
                                  "withheld_nodes", withheld));
    json_decref(before);
    json_decref(after);
    return report;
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
        /* It had no stored result, so that one has just been judged. */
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

static enum exit_code write_report(const struct options *options, const json_t *report,
                                   struct evidence *evidence, struct error *error)
{
    struct report_style style;
    FILE *out = output_open(options, &style, error);
    if (out == NULL) {
        return EXIT_ERROR;
    }
    struct report_writer *writer = report_begin(out, &style, 1);
    report_add(writer, report, evidence);
    report_end(writer);
    return output_close(out, options, error) ? exit_code_of_report(report) : EXIT_ERROR;
}

static enum exit_code replay(struct options *options, struct error *error)
{
    int64_t at_ms = 0;
    struct judged_run run;
    if (!check_options(options, &at_ms, error) ||
        !stored_load(options, options->arguments.items[0], &run, error)) {
        return EXIT_ERROR;
    }
    enum exit_code code = EXIT_ERROR;
    struct result *result = NULL;
    json_t *withheld = withheld_nodes(run.stored.evidence);
    size_t uncovered = 0;
    if (check_digest(&run, options->expect_digest, &uncovered, error) &&
        exclude_nodes(options, &run, error)) {
        result = judge_again(options, &run, at_ms, error);
    }
    if (result != NULL) {
        json_t *report = replay_report(options, &run, result, at_ms, uncovered, withheld);
        code = write_report(options, report, run.stored.evidence, error);
        json_decref(report);
    }
    json_decref(withheld);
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
    .options = "cases at exclude-node reason expect-digest db format output verbose",
    .examples = "pdt-master replay last\n"
                "pdt-master replay 7 --cases resolver\n"
                "pdt-master replay 7 --at 2030-01-31T12:00:00Z\n"
                "pdt-master replay 7 --exclude-node syd02 --reason 'intercepted path'",
    .min_arguments = 1,
    .max_arguments = 1,
    .all_formats = true,
    .run = replay,
};

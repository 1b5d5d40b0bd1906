#include "master/judge/verdict.h"

#include <string.h>

#include "common/alloc.h"
#include "master/judge/doubt.h"
#include "master/judge/fleet_faults.h"

#define REVIEWED_TAG "DNS19_SERIAL_DIFFERS"

static const struct tag quorum_not_met =
    TAG("_QUORUM_NOT_MET", LEVEL_ERROR, CLASS_QUORUM,
        "Only {complete} of {available} available nodes have a complete set of answers.",
        "At least 51% of the available nodes get answers to 90% of their queries.",
        "Make the addresses that lost queries answer from everywhere, then test again.");

#define NO_ANSWER_TAG(level)                                                           \
    TAG("_NO_ANSWER", (level), CLASS_UNANSWERED,                                       \
        "No node got an answer to any of this case's questions.", "Answers to judge.", \
        "Check that the addresses are right and port 53 is open to all.")

static const struct tag no_answer_fails = NO_ANSWER_TAG(LEVEL_ERROR);
static const struct tag no_answer_warns = NO_ANSWER_TAG(LEVEL_WARNING);
static const struct tag no_answer_skips =
    REMARK("NO_ANSWER", LEVEL_NOTICE, "No node got an answer that this case can judge.");

static const struct tag not_asked =
    REMARK("NOT_ASKED", LEVEL_NOTICE, "The run never asked this case's questions.");

static const struct tag family_disabled[] = {
    REMARK("IPV4_DISABLED", LEVEL_INFO, "IPv4 is disabled, so nothing was asked of {ns}."),
    REMARK("IPV6_DISABLED", LEVEL_INFO, "IPv6 is disabled, so nothing was asked of {ns}."),
};

static const struct tag *no_answer_tag(const struct test_case *test)
{
    if (test->group != GROUP_PDT) {
        return &no_answer_skips;
    }
    return test->silence_only_warns ? &no_answer_warns : &no_answer_fails;
}

struct tag_list verdict_tags(struct arena *arena, const struct test_case *test)
{
    struct tag_list tags = {0};
    for (size_t i = 0; i < COUNT_OF(test->tags); i++) {
        FOR_EACH (tag, test->tags[i]) {
            *LIST_PUSH(arena, tags) = tag;
        }
    }
    if (test->group == GROUP_PDT) {
        *LIST_PUSH(arena, tags) = &quorum_not_met;
    }
    if (test->plan != NULL) {
        *LIST_PUSH(arena, tags) = no_answer_tag(test);
        *LIST_PUSH(arena, tags) = doubt_tags;
        *LIST_PUSH(arena, tags) = &not_asked;
        *LIST_PUSH(arena, tags) = &family_disabled[0];
        *LIST_PUSH(arena, tags) = &family_disabled[1];
    }
    return tags;
}

static void report_disabled_family(struct judge *judge)
{
    const struct settings *settings = &judge->evidence->settings;
    struct buffer skipped = {0};
    FOR_EACH (server, judge->evidence->delegation.nameservers) {
        FOR_EACH (address, server->addresses) {
            if (!settings_allow(settings, address)) {
                buffer_separate(&skipped, ";");
                buffer_format(&skipped, "%s/%s", server->name, address_format(address).text);
            }
        }
    }
    if (!settings->ipv4 || !settings->ipv6) {
        judge_report(
            judge, &family_disabled[settings->ipv4 ? 1 : 0], NULL,
            ARGS(TEXT("ns", skipped.size > 0 ? buffer_text(&skipped) : "any such address")));
    }
    buffer_free(&skipped);
}

static enum outcome outcome_of(const struct judge *judge)
{
    enum level worst = LEVEL_INFO;
    FOR_EACH (finding, judge->findings.list) {
        worst = (*finding)->level > worst ? (*finding)->level : worst;
    }
    if (worst >= LEVEL_ERROR) {
        return OUTCOME_FAIL;
    }
    if (judge->review) {
        return OUTCOME_REVIEW;
    }
    if (worst == LEVEL_WARNING) {
        return OUTCOME_WARNING;
    }
    return judge->skipped ? OUTCOME_SKIPPED : OUTCOME_PASS;
}

static bool has_quorum(const struct criteria *criteria)
{
    return criteria_is_majority(criteria->complete, criteria->available);
}

static void run_case(struct judge *judge)
{
    const struct test_case *test = judge->test;
    const struct judge_context *context = judge->context;
    if (test->group == GROUP_PDT && judge->evidence->settings.suite == SUITE_PDT &&
        !has_quorum(&context->criteria)) {
        judge_report(judge, &quorum_not_met, NULL,
                     ARGS(NUMBER("complete", (int64_t)context->criteria.complete),
                          NUMBER("available", (int64_t)context->criteria.available)));
    }
    /* With no address to ask for want of a resolver, nothing is known about the zone. */
    if (test->plan == NULL || !doubt_about_delegation(judge) ||
        view_delegated_servers(judge->arena, judge->evidence)->count > 0) {
        test->judge(judge);
    }
    if (judge->asked && !judge->heard) {
        judge_report(judge, no_answer_tag(test), NULL, NULL);
        judge->skipped = true;
    }
    if (test->plan != NULL) {
        report_disabled_family(judge);
    }
}

static enum outcome judge_case(struct judge_context *context, const struct test_case *test,
                               const struct case_list *unasked, json_t *cases)
{
    struct arena arena = {0};
    struct judge judge = {
        .context = context,
        .test = test,
        .evidence = context->evidence,
        .zone = context->evidence->delegation.zone,
        .arena = &arena,
        .findings = {.arena = &arena, .suite = context->evidence->settings.suite},
    };
    if (unasked != NULL && case_list_has(unasked, test)) {
        judge_report(&judge, &not_asked, NULL, NULL);
        judge.skipped = true;
    } else {
        run_case(&judge);
    }

    const enum outcome outcome = outcome_of(&judge);
    json_array_append_new(
        cases, alloc_check(json_pack("{s:s, s:s, s:s, s:s, s:o}", "id", test->id, "title",
                                     test->title, "group", group_name(test->group), "outcome",
                                     outcome_name(outcome), "findings",
                                     findings_finish(&judge.findings, test, context->evidence))));
    arena_free(&arena);
    return outcome;
}

static const char *judge_cases(struct judge_context *context, const struct case_list *selected,
                               const struct case_list *unasked, json_t *cases)
{
    struct evidence *evidence = context->evidence;
    const struct server_list *delegated = view_delegated_servers(&context->arena, evidence);
    FOR_EACH (node, evidence->nodes) {
        if (node->unavailable == NULL) {
            *LIST_PUSH(&context->arena, context->views) =
                view_new(&context->arena, evidence, node, delegated);
        }
    }
    enum outcome worst = OUTCOME_SKIPPED;
    FOR_EACH (test, *selected) {
        const enum outcome outcome = judge_case(context, *test, unasked, cases);
        worst = outcome > worst ? outcome : worst;
    }
    /* A run in which every case was skipped has shown nothing, and must not read as a pass. */
    return outcome_name(worst == OUTCOME_SKIPPED ? OUTCOME_WARNING : worst);
}

static json_t *result_json(struct judge_context *context, const struct case_list *selected,
                           const struct case_list *unasked)
{
    struct evidence *evidence = context->evidence;
    const struct criteria *criteria = &context->criteria;
    const bool knows_the_time = context->at_ms != JUDGE_WHEN_RECEIVED ||
                                fleet_faults_master_clock(evidence).state != MASTER_CLOCK_WRONG;
    const bool performed = criteria->available >= evidence->settings.min_nodes && knows_the_time;
    const bool needs_quorum = performed && evidence->settings.suite == SUITE_PDT &&
                              case_list_has_group(selected, GROUP_PDT) &&
                              (unasked == NULL || criteria->asked > 0);
    const char *quorum = !needs_quorum          ? "not-applicable"
                         : has_quorum(criteria) ? "met"
                                                : "not-met";
    json_t *cases = alloc_check(json_array());
    const char *verdict =
        performed ? judge_cases(context, selected, unasked, cases) : VERDICT_NOT_PERFORMED;
    json_t *loss =
        needs_quorum && !has_quorum(criteria) ? criteria_loss_json(criteria, evidence) : NULL;
    return alloc_check(
        json_pack("{s:s, s:{s:I, s:I, s:I, s:I, s:s}, s:o*, s:o, s:o}", "verdict", verdict,
                  "criteria", "listed", (json_int_t)evidence->nodes.count, "available",
                  (json_int_t)criteria->available, "complete", (json_int_t)criteria->complete,
                  "min_nodes", (json_int_t)evidence->settings.min_nodes, "quorum", quorum, "loss",
                  loss, "nodes", criteria_nodes_json(criteria, evidence), "cases", cases));
}

json_t *verdict_reach(struct evidence *evidence, const struct case_list *cases, int64_t at_ms)
{
    return verdict_reach_partly(evidence, cases, NULL, at_ms);
}

json_t *verdict_reach_partly(struct evidence *evidence, const struct case_list *cases,
                             const struct case_list *unasked, int64_t at_ms)
{
    fleet_faults_excuse_nodes(evidence);
    struct judge_context context = {.evidence = evidence, .at_ms = at_ms};
    context.verifier.arena = &context.arena;
    context.criteria = criteria_count(&context.arena, evidence);
    json_t *result = result_json(&context, cases, unasked);
    arena_free(&context.arena);
    return result;
}

static bool has_text(const json_t *object, const char *key, const char *text)
{
    const char *value = json_string_value(json_object_get(object, key));
    return value != NULL && strcmp(value, text) == 0;
}

bool verdict_has_outcome(const json_t *result, enum outcome outcome)
{
    const json_t *cases = json_object_get(result, "cases");
    for (size_t i = 0; i < json_array_size(cases); i++) {
        if (has_text(json_array_get(cases, i), "outcome", outcome_name(outcome))) {
            return true;
        }
    }
    return false;
}

/* A review settles the serials, and nothing else that their case warned of. */
static bool has_unreviewed_warning(const json_t *result)
{
    const json_t *cases = json_object_get(result, "cases");
    for (size_t i = 0; i < json_array_size(cases); i++) {
        const json_t *findings = json_object_get(json_array_get(cases, i), "findings");
        for (size_t j = 0; j < json_array_size(findings); j++) {
            const json_t *finding = json_array_get(findings, j);
            if (has_text(finding, "level", level_name(LEVEL_WARNING)) &&
                !has_text(finding, "tag", REVIEWED_TAG)) {
                return true;
            }
        }
    }
    return false;
}

const char *verdict_after_review(const json_t *result, bool accepted)
{
    if (!accepted || !has_text(result, "verdict", outcome_name(OUTCOME_REVIEW))) {
        return outcome_name(OUTCOME_FAIL);
    }
    return outcome_name(has_unreviewed_warning(result) ? OUTCOME_WARNING : OUTCOME_PASS);
}

static const json_t *serials_under_review(const json_t *result)
{
    const json_t *cases = json_object_get(result, "cases");
    for (size_t i = 0; i < json_array_size(cases); i++) {
        const json_t *findings = json_object_get(json_array_get(cases, i), "findings");
        for (size_t j = 0; j < json_array_size(findings); j++) {
            const json_t *finding = json_array_get(findings, j);
            if (has_text(finding, "tag", REVIEWED_TAG)) {
                return json_object_get(json_object_get(finding, "args"), "serials");
            }
        }
    }
    return NULL;
}

bool verdict_asks_same_review(const json_t *result, const json_t *other)
{
    const json_t *serials = serials_under_review(result);
    const json_t *others = serials_under_review(other);
    bool same = serials != NULL && json_array_size(serials) == json_array_size(others);
    for (size_t i = 0; same && i < json_array_size(serials); i++) {
        same = json_equal(json_object_get(json_array_get(serials, i), "serial"),
                          json_object_get(json_array_get(others, i), "serial"));
    }
    return same;
}

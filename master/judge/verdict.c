#include "master/judge/verdict.h"

#include "master/judge/fleet_faults.h"
#include "master/judge/lost_answers.h"
#include "master/judge/review.h"
#include "master/judge/verify_ahead.h"

const struct tag tag_quorum_not_met =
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

const struct tag tag_not_asked =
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

static bool asks_the_zone(const struct test_case *test)
{
    return test->plan != NULL && !test->asks_only_above;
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
        *LIST_PUSH(arena, tags) = &tag_quorum_not_met;
    }
    if (test->plan != NULL) {
        *LIST_PUSH(arena, tags) = no_answer_tag(test);
        *LIST_PUSH(arena, tags) = lookup_failure_tags;
        *LIST_PUSH(arena, tags) = &tag_not_asked;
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
        judge_report(judge, &tag_quorum_not_met, NULL,
                     ARGS(NUMBER("complete", (int64_t)context->criteria.complete),
                          NUMBER("available", (int64_t)context->criteria.available)));
    }
    /* If the master's resolver failed for every name server, no address was asked, and the case has
     * nothing to judge. */
    if (!asks_the_zone(test) || test->judges_undelegated ||
        !lost_answers_excuse_delegation(judge) ||
        view_delegated_servers(judge->arena, judge->evidence)->count > 0) {
        test->judge(judge);
    }
    if (judge->asked && !judge->heard) {
        judge_report(judge, no_answer_tag(test), NULL, NULL);
        judge->skipped = true;
    }
    if (asks_the_zone(test)) {
        report_disabled_family(judge);
    }
}

static bool is_ruled_out(const struct judge *judge, const struct case_list *selected)
{
    FOR_EACH (test, *selected) {
        struct judge other = *judge;
        other.test = *test;
        if ((*test)->rules_out != NULL && (*test)->rules_out(&other, judge->test)) {
            return true;
        }
    }
    return false;
}

static void judge_case(struct judge_context *context, const struct test_case *test,
                       const struct case_list *selected, const struct case_list *unasked,
                       struct result *result)
{
    struct arena arena = {0};
    struct judge judge = {
        .context = context,
        .test = test,
        .evidence = context->evidence,
        .zone = context->evidence->delegation.zone,
        .arena = &arena,
        .findings = {.arena = &arena,
                     .result_arena = &result->arena,
                     .suite = context->evidence->settings.suite},
    };
    if (unasked != NULL && case_list_has(unasked, test)) {
        judge_report(&judge, &tag_not_asked, NULL, NULL);
        judge.skipped = true;
    } else if (case_applies(test, context->evidence) && !is_ruled_out(&judge, selected)) {
        run_case(&judge);
    } else {
        judge.skipped = true;
    }

    const struct finding_list findings = findings_finish(&judge.findings, test, context->evidence);
    const enum outcome outcome = review_outcome_of(&findings, NULL);
    *LIST_PUSH(&result->arena, result->cases) = (struct case_result){
        .id = test->id,
        .title = test->title,
        .group = test->group,
        .outcome = outcome == OUTCOME_PASS && judge.skipped ? OUTCOME_SKIPPED : outcome,
        .findings = findings,
    };
    arena_free(&arena);
}

static void judge_cases(struct judge_context *context, const struct case_list *selected,
                        const struct case_list *unasked, struct result *result)
{
    struct evidence *evidence = context->evidence;
    const struct server_list *delegated = view_delegated_servers(&context->arena, evidence);
    FOR_EACH (node, evidence->nodes) {
        if (node->unavailable == NULL) {
            *LIST_PUSH(&context->arena, context->views) =
                view_new(&context->arena, evidence, node, delegated);
        }
    }
    verify_ahead(evidence);
    FOR_EACH (test, *selected) {
        judge_case(context, *test, selected, unasked, result);
    }
    result->signed_rrsets = context->signed_rrsets;
    result->verdict = result_verdict_of_cases(result);
}

static struct result *judge_run(struct judge_context *context, const struct case_list *selected,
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
    struct result *result = context->result = result_new();
    result->verdict = VERDICT_NOT_PERFORMED;
    result->criteria.listed = evidence->nodes.count;
    result->criteria.available = criteria->available;
    result->criteria.complete = criteria->complete;
    result->criteria.min_nodes = evidence->settings.min_nodes;
    result->criteria.quorum = !needs_quorum          ? QUORUM_NOT_APPLICABLE
                              : has_quorum(criteria) ? QUORUM_MET
                                                     : QUORUM_NOT_MET;
    if (performed) {
        judge_cases(context, selected, unasked, result);
    }
    if (result->criteria.quorum == QUORUM_NOT_MET) {
        criteria_list_loss(criteria, evidence, result);
    }
    criteria_list_nodes(criteria, evidence, result);
    return result;
}

struct result *verdict_reach(struct evidence *evidence, const struct case_list *cases,
                             int64_t at_ms)
{
    return verdict_reach_partly(evidence, cases, NULL, at_ms);
}

struct result *verdict_reach_partly(struct evidence *evidence, const struct case_list *cases,
                                    const struct case_list *unasked, int64_t at_ms)
{
    fleet_faults_excuse_nodes(evidence);
    struct judge_context context = {.evidence = evidence, .at_ms = at_ms};
    context.verifier.arena = &context.arena;
    context.criteria = criteria_count(&context.arena, evidence);
    struct result *result = judge_run(&context, cases, unasked);
    arena_free(&context.arena);
    return result;
}

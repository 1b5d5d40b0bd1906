#include "master/report/model/build.h"

#include <string.h>

#include "common/clock.h"
#include "master/cases/watch/watch_result.h"
#include "master/causes/causes.h"
#include "master/dns/signature.h"
#include "master/judge/review.h"
#include "master/judge/verdict.h"
#include "master/report/model/build_cases.h"
#include "master/report/model/departures.h"
#include "master/report/model/path_checks.h"
#include "master/report/model/sites.h"
#include "master/report/model/wording.h"

static const char *or_empty(const char *text)
{
    return text != NULL ? text : "";
}

static const char *both_forms(struct arena *arena, const char *name)
{
    const char *unicode = name_to_unicode(arena, name);
    return unicode != NULL ? arena_format(arena, "%s (%s)", name, unicode) : name;
}

static void list_delegation(struct report *report)
{
    struct arena *arena = report->arena;
    FOR_EACH (server, report->evidence->delegation.nameservers) {
        *LIST_PUSH(arena, report->delegation) =
            arena_format(arena, "NS %s", both_forms(arena, server->name));
        FOR_EACH (address, server->addresses) {
            *LIST_PUSH(arena, report->delegation) = arena_format(
                arena, "%s %s %s%s", server->name, address_is_v6(address) ? "AAAA" : "A",
                address_format(address).text, server->resolved ? " (looked up)" : "");
        }
    }
    FOR_EACH (ds, report->evidence->delegation.ds) {
        const char *data = ds_text(arena, ds);
        *LIST_PUSH(arena, report->ds) = data;
        *LIST_PUSH(arena, report->delegation) = arena_format(arena, "DS %s", data);
    }
}

/* A watch's evidence has its nodes as they were listed, and its result their last logins. */
static struct report_node describe_node(const struct report *report, const struct node_result *data)
{
    const struct run_node *listed = evidence_node(report->evidence, data->name);
    const struct run_node *session =
        listed->agent_version == NULL && data->session != NULL ? data->session : listed;
    struct report_node node = {
        .listed = listed,
        .name = data->name,
        .status = node_status_name(data->status),
        .reason = or_empty(data->reason),
        .login = or_empty(listed->login),
        .host_key = or_empty(session->identity.host_key),
        .region = "",
        .agent_version = or_empty(session->agent_version),
        .available = data->status != NODE_UNAVAILABLE,
        .complete = data->status == NODE_COMPLETE,
        .asked = data->asked,
        .answered = data->answered,
        .clock_offset_s = (double)session->clock_offset_ms / 1000,
    };
    FOR_EACH (label, listed->labels) {
        *LIST_PUSH(report->arena, node.labels) =
            arena_format(report->arena, "%s=%s", label->key, label->value);
        node.region = strcmp(label->key, "region") == 0 ? label->value : node.region;
    }
    return node;
}

static bool is_equal_loss(const struct loss *a, const struct loss *b)
{
    bool equal = a->asked == b->asked && a->lost == b->lost && strcmp(a->reason, b->reason) == 0 &&
                 a->questions.count == b->questions.count;
    for (size_t i = 0; equal && i < a->questions.count; i++) {
        equal = strcmp(a->questions.items[i], b->questions.items[i]) == 0;
    }
    return equal;
}

static void group_losses(struct report *report)
{
    FOR_EACH (loss, report->result->loss) {
        if (loss == report->result->loss.items || !is_equal_loss(loss - 1, loss)) {
            *LIST_PUSH(report->arena, report->loss) = (struct report_loss){
                .questions = loss->questions,
                .traffic = {.asked = loss->asked, .lost = loss->lost},
                .reason = loss->reason,
                .refused = exchange_failure_kind(&(struct exchange){.error = loss->reason}) ==
                           FAILURE_POLICY,
            };
        }
        struct report_loss *last = &report->loss.items[report->loss.count - 1];
        FOR_EACH (server, loss->servers) {
            *LIST_PUSH(report->arena, last->servers) = (*server)->label;
        }
    }
}

static void apply_reviews(struct report *report)
{
    const struct finished_run *stored = report->stored;
    report->final_verdict = report->result->verdict;
    report->covering_digest = report->digest;
    if (stored->reviews.count > 0 && report->replay.unapplied_reviews == 0) {
        const struct review *last = &stored->reviews.items[stored->reviews.count - 1];
        report->reviews = stored->reviews;
        report->covering_digest = arena_string(report->arena, digest_format(&last->digest).text);
        report->final_verdict = review_verdict(report->result, &report->reviews);
    }
    report->verdict = verdict_name(report->final_verdict);
    report->grade = grade_of_verdict(report->final_verdict);
}

struct report *report_build(const struct finished_run *stored, struct result *result,
                            const struct report_replay *replay)
{
    struct arena *arena = &result->arena;
    struct evidence *evidence = stored->evidence;
    const int64_t finished_ms =
        result->watch != NULL ? result->watch->to_ms : evidence->finished_ms;
    /* Between the two times as they are shown, which is to the second. */
    const int64_t seconds = finished_ms / 1000 - evidence->started_ms / 1000;
    struct report *report = arena_array(arena, 1, sizeof(*report));
    *report = (struct report){
        .arena = arena,
        .stored = stored,
        .evidence = evidence,
        .result = result,
        .run = (size_t)stored->number,
        .zone = both_forms(arena, evidence->delegation.zone),
        .zone_name = evidence->delegation.zone,
        .started_at = arena_string(arena, clock_format(evidence->started_ms).text),
        .finished_at = arena_string(arena, clock_format(finished_ms).text),
        .seconds = seconds > 0 ? (double)seconds : 0,
        .digest = arena_string(arena, digest_format(&stored->digest).text),
        .replay = replay != NULL ? *replay : (struct report_replay){.at_ms = JUDGE_WHEN_RECEIVED},
        .listed = result->criteria.listed,
        .available = result->criteria.available,
        .complete = result->criteria.complete,
        .min_nodes = result->criteria.min_nodes,
        .quorum_met = result->criteria.quorum == QUORUM_MET,
        .quorum_failed = result->criteria.quorum == QUORUM_NOT_MET,
        .master_clock = fleet_faults_master_clock(evidence),
    };
    if (evidence->excerpt != NULL) {
        result->whole_zone = &evidence->excerpt->zone;
        report->swept_sites = sweep_compare(arena, stored->evidence);
    }
    report->has_fleet = result->whole_zone == NULL || evidence->nodes.count > 0;
    if (!report->has_fleet) {
        report->digest = result->whole_zone->sha256;
    }
    apply_reviews(report);
    if (report->has_fleet) {
        report->departures =
            departures_of(arena, &evidence->settings, result, &report->reviews, WORDING_ALL);
    }
    report->stopped_by_clock = report->master_clock.state == MASTER_CLOCK_WRONG &&
                               report->grade == GRADE_NOT_PERFORMED &&
                               report->available >= report->min_nodes;
    const struct watch_result *watch = result->watch;
    report->stopped_by_gaps =
        watch != NULL && watch->gaps.count > 0 && report->grade == GRADE_NOT_PERFORMED &&
        (watch->rounds > watch->gap_rounds || report->available >= report->min_nodes);
    list_delegation(report);
    FOR_EACH (node, result->nodes) {
        *LIST_PUSH(arena, report->nodes) = describe_node(report, node);
    }
    group_losses(report);
    path_checks_add(report);
    /* A watch's causes were found round by round, each from the evidence of its time. */
    if (result->watch == NULL) {
        causes_explain(result, evidence, report->replay.at_ms);
    }
    report_build_cases(report);
    sites_add_causes(report);
    return report;
}

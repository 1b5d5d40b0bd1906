#include "master/report/model/caveats.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "common/buffer.h"
#include "common/clock.h"
#include "master/cases/watch/watch_result.h"
#include "master/evidence/evidence.h"
#include "master/judge/verdict.h"
#include "master/report/model/departures.h"
#include "master/report/model/wording.h"

enum { MAX_CASES_LEFT_OUT = 9 };

static struct caveat *add(struct arena *arena, struct caveat_list *caveats, const char *label,
                          enum grade grade, const char *text)
{
    struct caveat *caveat = LIST_PUSH(arena, *caveats);
    *caveat = (struct caveat){.label = label, .text = text, .grade = grade};
    return caveat;
}

static void add_reviews(const struct report *report, struct caveat_list *caveats)
{
    struct arena *arena = report->arena;
    const enum verdict measured =
        report->replay.happened ? report->replay.stored_verdict : report->result->verdict;
    FOR_EACH (review, report->reviews) {
        const bool is_waiver = review->waived != NULL;
        const bool stands = review_stands(&report->reviews, review);
        const char *effect =
            stands      ? arena_format(arena, "the measured verdict was %s", verdict_name(measured))
            : is_waiver ? "taken back"
                        : "superseded";
        add(arena, caveats,
            is_waiver          ? "Waived"
            : review->accepted ? "Accepted"
                               : "Rejected",
            !stands            ? GRADE_NONE
            : is_waiver        ? GRADE_WARNING
            : review->accepted ? GRADE_PASS
                               : GRADE_FAIL,
            arena_format(arena, "%s%sby %s at %s: %s (%s)", is_waiver ? review->waived : "",
                         is_waiver ? " " : "", review->by, clock_format(review->at_ms).text,
                         review->reason, effect));
    }
}

static void add_alteration(const struct report *report, const struct report_replay *replay,
                           struct caveat_list *caveats)
{
    const struct string_list excluded = replay->excluded_nodes;
    struct buffer text = {0};
    buffer_add_text(&text, "not the measured result");
    if (replay->at_ms != JUDGE_WHEN_RECEIVED) {
        buffer_format(&text, "; judged as of %s", clock_format(replay->at_ms).text);
    }
    const struct string_list cases = replay->cases;
    if (cases.count > 0) {
        buffer_format(&text, "; judged with --cases %s", strings_join(report->arena, &cases, ","));
    }
    if (replay->has_other_profile) {
        buffer_add_text(&text, "; judged with another --profile");
    }
    if (excluded.count > 0) {
        buffer_format(&text, "; judged without %s (%s)",
                      wording_list(report->arena, &excluded, WORDING_ALL), replay->reason);
    }
    add(report->arena, caveats, "Altered", GRADE_WARNING, buffer_finish(&text, report->arena));
}

static void add_unasked(const struct report *report, struct caveat_list *caveats)
{
    size_t unasked = 0;
    FOR_EACH (result, report->cases) {
        unasked +=
            result->findings.count > 0 && result->findings.items[0].data->tag == &tag_not_asked;
    }
    if (unasked > 0) {
        add(report->arena, caveats, "Unasked", GRADE_WARNING,
            arena_format(
                report->arena,
                "the run never asked the questions of %s, which the verdict therefore leaves out",
                wording_count(report->arena, unasked, "skipped case")));
    }
}

static void add_replay(const struct report *report, const struct report_replay *replay,
                       struct caveat_list *caveats)
{
    struct arena *arena = report->arena;
    if (report->replay.altered) {
        add_alteration(report, replay, caveats);
    }
    add_unasked(report, caveats);
    const size_t uncovered = replay->uncovered_reviews;
    if (uncovered > 0) {
        add(arena, caveats, "Unproven", GRADE_WARNING,
            arena_format(arena,
                         "%s after the expected digest %s not count: anyone with the file could "
                         "have added %s",
                         wording_count(arena, uncovered, "review"), uncovered > 1 ? "do" : "does",
                         uncovered > 1 ? "them" : "it"));
    }
    const struct string_list withheld = replay->withheld_nodes;
    if (withheld.count > 0) {
        add(arena, caveats, "Withheld", GRADE_WARNING,
            "marked unavailable, although all the answers of the first round are stored")
            ->nodes = withheld;
    }
    if (replay->not_recomputed.count > 0) {
        add(arena, caveats, "Stored", GRADE_WARNING,
            arena_format(arena, "the findings of %s cannot be recomputed without %s",
                         strings_join(arena, &replay->not_recomputed, ", "),
                         report->result->watch != NULL ? "the zones that were transferred"
                                                       : "--zone-file"));
    }
    const size_t unapplied = replay->unapplied_reviews;
    if (unapplied > 0) {
        add(arena, caveats, "Reviewed", GRADE_WARNING,
            arena_format(arena, "the stored result has %s, not applied to this other one",
                         wording_count(arena, unapplied, "review")));
    }
    if (report->replay.differences.count == 0) {
        add(arena, caveats, "Replay", GRADE_PASS,
            replay->cases.count > 0
                ? "the digest holds, and the cases that the run judged too have their stored "
                  "results"
                : "the digest holds, and the result equals the stored one");
        return;
    }
    const char *stored = verdict_name(replay->stored_verdict);
    add(arena, caveats, "Replay", GRADE_WARNING,
        replay->stored_verdict == report->result->verdict
            ? arena_format(
                  arena, "the verdict is unchanged, %s, but the result differs from the stored one",
                  stored)
            : arena_format(
                  arena,
                  "the verdict changed from %s to %s, and the result differs from the stored one",
                  stored, verdict_name(report->result->verdict)));
    FOR_EACH (difference, report->replay.differences) {
        add(arena, caveats, "", GRADE_WARNING, *difference);
    }
}

struct caveat_list caveats_on_verdict(const struct report *report)
{
    struct arena *arena = report->arena;
    struct caveat_list caveats = {0};
    const struct result *result = report->result;
    if (result->watch != NULL && !result->watch->is_finished) {
        add(arena, &caveats, "Unfinished", GRADE_WARNING,
            "the watch has no final verdict, and this one covers only its rounds so far; if it "
            "was stopped, watch --resume continues it");
    }
    if (result->whole_zone != NULL && result->whole_zone->signatures == 0) {
        add(arena, &caveats, "Unsigned", GRADE_WARNING,
            arena_format(arena, "the zone is unsigned, so no signature was checked%s",
                         report->has_fleet || report->grade == GRADE_FAIL
                             ? ""
                             : "; if it should be signed, do not publish it, and give --ds to make "
                               "this a failure"));
    }
    if (report->departures.count > 0) {
        /* A list of dozens of cases would push the causes off the screen. */
        const struct string_list departures =
            departures_of(arena, &report->evidence->settings, report->result, &report->reviews,
                          MAX_CASES_LEFT_OUT);
        add(arena, &caveats, "Caution", GRADE_WARNING,
            arena_format(arena, "%s: %s",
                         report->evidence->settings.suite == SUITE_ZONE ? "not the default check"
                                                                        : "not a conforming test",
                         wording_list(arena, &departures, WORDING_ALL)));
    }
    if (report->master_clock.state != MASTER_CLOCK_RIGHT && !report->stopped_by_clock) {
        const bool decides = report->replay.at_ms == JUDGE_WHEN_RECEIVED;
        add(arena, &caveats, "Caution", GRADE_WARNING,
            arena_format(arena, "%s%s", wording_master_clock(report),
                         decides ? ", and signatures are judged by it" : ""));
    }
    add_reviews(report, &caveats);
    if (report->replay.happened) {
        add_replay(report, &report->replay, &caveats);
    }
    return caveats;
}

/* A reason often names the node's own host, which would give each node a group of its own. */
static const char *general_reason(struct arena *arena, const struct report_node *node)
{
    const char *at_sign = strrchr(node->login, '@');
    const char *start = at_sign != NULL ? at_sign + 1 : node->login;
    const bool bracketed = *start == '[';
    const bool bare_ipv6 = strchr(start, ':') != strrchr(start, ':');
    char *host = arena_string(arena, start + bracketed);
    host[strcspn(host, bracketed || bare_ipv6 ? "]" : ":")] = '\0';

    struct buffer text = {0};
    const size_t size = strlen(host);
    for (const char *word = node->reason; *word != '\0';) {
        const size_t length = strcspn(word + 1, " @[") + 1;
        const size_t lead = strchr(" @[", *word) != NULL;
        const bool is_host = size > 0 && lead + size <= length &&
                             strncmp(word + lead, host, size) == 0 &&
                             strchr(" :],;)", word[lead + size]) != NULL;
        if (is_host) {
            buffer_format(&text, "%.*sHOST", (int)lead, word);
        }
        const size_t skipped = is_host ? lead + size : 0;
        buffer_add(&text, word + skipped, length - skipped);
        word += length;
    }
    return buffer_finish(&text, arena);
}

static int commonest_first(const void *a, const void *b)
{
    const struct caveat *first = a;
    const struct caveat *second = b;
    if (first->nodes.count != second->nodes.count) {
        return first->nodes.count > second->nodes.count ? -1 : 1;
    }
    return strcmp(first->text, second->text);
}

struct caveat_list caveats_on_unavailable(const struct report *report)
{
    struct arena *arena = report->arena;
    struct caveat_list caveats = {0};
    struct map positions = {0};
    FOR_EACH (node, report->nodes) {
        if (node->available) {
            continue;
        }
        const char *reason = general_reason(arena, node);
        struct map_entry *slot = map_put(arena, &positions, reason, strlen(reason));
        if (slot->value == NULL) {
            slot->value = arena_copy(arena, &caveats.count, sizeof(caveats.count));
            add(arena, &caveats, "Unavailable", GRADE_NOT_PERFORMED, node->reason);
        }
        assert(caveats.items != NULL);
        struct caveat *caveat = &caveats.items[*(const size_t *)slot->value];
        if (strcmp(caveat->text, node->reason) != 0) {
            caveat->text = reason;
        }
        *LIST_PUSH(arena, caveat->nodes) = node->name;
    }
    if (caveats.count > 0) {
        qsort(caveats.items, caveats.count, sizeof(*caveats.items), commonest_first);
    }
    return caveats;
}

struct caveat_list caveats_on_available(const struct report *report)
{
    struct arena *arena = report->arena;
    struct caveat kinds[] = {
        {.label = "Intercepted",
         .text = "no other node sees RA set or AA clear from every server, so something on the "
                 "path may be answering; replay --exclude-node judges without a node"},
        {.label = "Incomplete",
         .text =
             arena_format(arena, "under %d%% of the queries were answered", SPEC_COMPLETE_PERCENT)},
        {.label = "Clock", .text = "differs from the master's, which changes no verdict"},
    };
    FOR_EACH (node, report->nodes) {
        if (node->intercepted) {
            *LIST_PUSH(arena, kinds[0].nodes) = node->name;
        }
        if (node->available && !node->complete && !report->quorum_failed) {
            *LIST_PUSH(arena, kinds[1].nodes) = node->name;
        }
        if (node->clock_off) {
            *LIST_PUSH(arena, kinds[2].nodes) =
                arena_format(arena, "%s (%+.0f s)", node->name, node->clock_offset_s);
        }
    }
    struct caveat_list caveats = {0};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (kinds[i].nodes.count > 0) {
            add(arena, &caveats, kinds[i].label, GRADE_WARNING, kinds[i].text)->nodes =
                kinds[i].nodes;
        }
    }
    return caveats;
}

#include "master/report/model/caveats.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "common/buffer.h"
#include "master/evidence/evidence.h"
#include "master/report/model/wording.h"

static struct remark *add(struct arena *arena, struct remark_list *remarks, const char *label,
                          enum grade grade, const char *text)
{
    struct remark *remark = LIST_PUSH(arena, *remarks);
    *remark = (struct remark){.label = label, .text = text, .grade = grade};
    return remark;
}

static void add_reviews(const struct outline *outline, struct remark_list *remarks)
{
    struct arena *arena = outline->arena;
    const struct value_list reviews = member_objects(arena, outline->json, "reviews");
    for (size_t i = 0; i < reviews.count; i++) {
        const json_t *review = reviews.items[i];
        const bool accepted = strcmp(member_text(review, "decision"), "accept") == 0;
        const bool decides = i + 1 == reviews.count;
        const char *effect = decides ? arena_format(arena, "the measured verdict was %s",
                                                    member_text(outline->json, "measured_verdict"))
                                     : "superseded";
        add(arena, remarks, accepted ? "Accepted" : "Rejected",
            !decides   ? GRADE_NONE
            : accepted ? GRADE_PASS
                       : GRADE_FAIL,
            arena_format(arena, "by %s at %s: %s (%s)", member_text(review, "by"),
                         member_text(review, "at"), member_text(review, "reason"), effect));
    }
}

static void add_alteration(const struct outline *outline, const json_t *replay,
                           struct remark_list *remarks)
{
    const struct string_list excluded = member_texts(outline->arena, replay, "excluded_nodes");
    struct buffer text = {0};
    buffer_add_text(&text, "not the measured result");
    if (*member_text(replay, "at") != '\0') {
        buffer_format(&text, "; judged as of %s", member_text(replay, "at"));
    }
    if (excluded.count > 0) {
        buffer_format(&text, "; judged without %s (%s)",
                      phrase_list(outline->arena, &excluded, PHRASE_ALL),
                      member_text(replay, "reason"));
    }
    add(outline->arena, remarks, "Altered", GRADE_WARNING, buffer_finish(&text, outline->arena));
}

static void add_replay(const struct outline *outline, const json_t *replay,
                       struct remark_list *remarks)
{
    struct arena *arena = outline->arena;
    if (member_flag(replay, "altered")) {
        add_alteration(outline, replay, remarks);
    }
    const size_t uncovered = member_count(replay, "uncovered_reviews");
    if (uncovered > 0) {
        add(arena, remarks, "Unproven", GRADE_WARNING,
            arena_format(
                arena,
                "the expected digest is older than %s, which anyone with the file could have added",
                phrase_count(arena, uncovered, "review")));
    }
    const struct string_list differences = member_texts(arena, replay, "differences");
    if (differences.count == 0) {
        add(arena, remarks, "Replay", GRADE_PASS,
            "the digest holds, and the result equals the stored one");
        return;
    }
    add(arena, remarks, "Replay", GRADE_WARNING,
        arena_format(arena, "differs from the stored result, whose verdict is %s",
                     member_text(replay, "stored_verdict")));
    FOR_EACH (difference, differences) {
        add(arena, remarks, "", GRADE_WARNING, *difference);
    }
}

struct remark_list remarks_on_verdict(const struct outline *outline)
{
    struct arena *arena = outline->arena;
    struct remark_list remarks = {0};
    if (!member_flag(outline->json, "conforming")) {
        const struct string_list departures = member_texts(arena, outline->json, "departures");
        add(arena, &remarks, "Caution", GRADE_WARNING,
            arena_format(arena, "not a conforming test%s%s", departures.count > 0 ? ": " : "",
                         phrase_list(arena, &departures, PHRASE_ALL)));
    }
    add_reviews(outline, &remarks);
    const json_t *replay = json_object_get(outline->json, "replay");
    if (json_is_object(replay)) {
        add_replay(outline, replay, &remarks);
    }
    return remarks;
}

/* A reason often names the node's own host, which would give each node a group of its own. */
static const char *general_reason(struct arena *arena, const struct outline_node *node)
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
    const struct remark *first = a;
    const struct remark *second = b;
    if (first->nodes.count != second->nodes.count) {
        return first->nodes.count > second->nodes.count ? -1 : 1;
    }
    return strcmp(first->text, second->text);
}

struct remark_list remarks_on_unavailable(const struct outline *outline)
{
    struct arena *arena = outline->arena;
    struct remark_list remarks = {0};
    struct map positions = {0};
    FOR_EACH (node, outline->nodes) {
        if (node->available) {
            continue;
        }
        const char *reason = general_reason(arena, node);
        struct map_entry *slot = map_put(arena, &positions, reason, strlen(reason));
        if (slot->value == NULL) {
            slot->value = arena_copy(arena, &remarks.count, sizeof(remarks.count));
            add(arena, &remarks, "Unavailable", GRADE_NOT_PERFORMED, node->reason);
        }
        assert(remarks.items != NULL);
        struct remark *remark = &remarks.items[*(const size_t *)slot->value];
        if (strcmp(remark->text, node->reason) != 0) {
            remark->text = reason;
        }
        *LIST_PUSH(arena, remark->nodes) = node->name;
    }
    if (remarks.count > 0) {
        qsort(remarks.items, remarks.count, sizeof(*remarks.items), commonest_first);
    }
    return remarks;
}

struct remark_list remarks_on_available(const struct outline *outline)
{
    struct arena *arena = outline->arena;
    struct remark kinds[] = {
        {.label = "Intercepted",
         .text = "no other node sees RA set or AA clear from every server, so something on the "
                 "path may be answering; replay --exclude-node judges without a node"},
        {.label = "Incomplete",
         .text =
             arena_format(arena, "under %d%% of the queries were answered", SPEC_COMPLETE_PERCENT)},
        {.label = "Clock", .text = "differs from the master's, which changes no verdict"},
    };
    FOR_EACH (node, outline->nodes) {
        if (node->intercepted) {
            *LIST_PUSH(arena, kinds[0].nodes) = node->name;
        }
        if (node->available && !node->complete && !outline->quorum_failed) {
            *LIST_PUSH(arena, kinds[1].nodes) = node->name;
        }
        if (node->clock_off) {
            *LIST_PUSH(arena, kinds[2].nodes) =
                arena_format(arena, "%s (%+.0f s)", node->name, node->clock_offset_s);
        }
    }
    struct remark_list remarks = {0};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (kinds[i].nodes.count > 0) {
            add(arena, &remarks, kinds[i].label, GRADE_WARNING, kinds[i].text)->nodes =
                kinds[i].nodes;
        }
    }
    return remarks;
}

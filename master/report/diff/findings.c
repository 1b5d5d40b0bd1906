#include "master/report/diff/findings.h"

#include <ctype.h>
#include <string.h>

#include "common/alloc.h"
#include "common/buffer.h"
#include "common/map.h"

struct candidate {
    const char *case_id;
    const struct report_finding *finding;
    struct candidate *match; /* in the other run */
    bool moved;              /* the match shows at other servers or nodes */
    struct candidate *next;  /* with the same key */
};

struct side {
    LIST_OF(struct candidate);
    struct map judged;    /* the ids of its cases */
    struct map available; /* the names of its nodes */
};

static bool has(const struct map *set, const char *text)
{
    return map_get(set, text, strlen(text)) != NULL;
}

static struct side index_side(const struct report *report)
{
    struct side side = {0};
    FOR_EACH (result, report->cases) {
        map_put(report->arena, &side.judged, result->id, strlen(result->id))->value = result;
    }
    FOR_EACH (node, report->nodes) {
        map_put(report->arena, &side.available, node->name, strlen(node->name))->value =
            node->available ? node : NULL;
    }
    return side;
}

/* A finding of a case that the other run did not judge is neither gone nor new. */
static void list_candidates(struct side *side, const struct report *report,
                            const struct side *other, bool noise)
{
    FOR_EACH (result, report->cases) {
        FOR_EACH (finding, result->findings) {
            if (has(&other->judged, result->id) && (noise || finding->grade > GRADE_NONE)) {
                *LIST_PUSH(report->arena, *side) =
                    (struct candidate){.case_id = result->id, .finding = finding};
            }
        }
    }
}

/* Drops each word that starts with a digit, such as a time or a remaining lifetime. */
static void add_without_figures(struct buffer *key, const char *message)
{
    while (*message != '\0') {
        const size_t size = strcspn(message, " ");
        buffer_add(key, message, isdigit((unsigned char)*message) ? 0 : size);
        message += size + strspn(message + size, " ");
    }
}

struct matching {
    struct arena *arena;
    struct side sides[2];
    bool noise;
};

static void make_key(struct buffer *key, const struct matching *matching,
                     const struct candidate *candidate, bool with_place)
{
    const struct report_finding *finding = candidate->finding;
    key->size = 0;
    buffer_format(key, "%s\n%s\n%s\n", candidate->case_id, finding->tag, finding->level);
    if (matching->noise) {
        buffer_add_text(key, finding->message);
    } else {
        add_without_figures(key, finding->message);
    }
    if (!with_place) {
        return;
    }
    FOR_EACH (server, finding->servers) {
        buffer_format(key, "\n%s", *server);
    }
    /* A node that took part in only one of the runs says nothing about a change. */
    FOR_EACH (node, finding->nodes) {
        if (has(&matching->sides[0].available, *node) &&
            has(&matching->sides[1].available, *node)) {
            buffer_format(key, "\n\n%s", *node);
        }
    }
}

static void match(const struct matching *matching, bool with_place)
{
    struct map waiting = {0};
    struct buffer key = {0};
    for (size_t side = 0; side < 2; side++) {
        FOR_EACH (candidate, matching->sides[side]) {
            if (candidate->match != NULL) {
                continue;
            }
            make_key(&key, matching, candidate, with_place);
            struct map_entry *slot = map_put(matching->arena, &waiting, key.data, key.size);
            struct candidate *earlier = slot->value;
            if (side == 0) {
                candidate->next = earlier;
                slot->value = candidate;
            } else if (earlier != NULL) {
                slot->value = earlier->next;
                earlier->match = candidate;
                candidate->match = earlier;
                candidate->moved = !with_place;
            }
        }
    }
    buffer_free(&key);
}

static json_t *describe_place(const struct candidate *candidate)
{
    if (candidate == NULL) {
        return json_null();
    }
    return json_pack("{s:o, s:o}", "servers", field_new_texts(&candidate->finding->servers),
                     "nodes", field_new_texts(&candidate->finding->nodes));
}

static json_t *describe(const char *change, const struct candidate *before,
                        const struct candidate *after)
{
    const struct candidate *latest = after != NULL ? after : before;
    return json_pack("{s:s, s:o, s:o, s:o, s:o, s:o, s:o}", "change", change, "case",
                     field_new_text(latest->case_id), "tag", field_new_text(latest->finding->tag),
                     "level", field_new_text(latest->finding->level), "message",
                     field_new_text(latest->finding->message), "before", describe_place(before),
                     "after", describe_place(after));
}

json_t *diff_findings(const struct report *before, const struct report *after, bool noise)
{
    struct matching matching = {
        .arena = before->arena, .sides = {index_side(before), index_side(after)}, .noise = noise};
    list_candidates(&matching.sides[0], before, &matching.sides[1], noise);
    list_candidates(&matching.sides[1], after, &matching.sides[0], noise);
    match(&matching, true);
    match(&matching, false);

    json_t *changes = alloc_check(json_array());
    FOR_EACH (candidate, matching.sides[1]) {
        if (candidate->match == NULL || candidate->moved) {
            json_array_append_new(
                changes, describe(candidate->moved ? "moved" : "new", candidate->match, candidate));
        }
    }
    FOR_EACH (candidate, matching.sides[0]) {
        if (candidate->match == NULL) {
            json_array_append_new(changes, describe("gone", candidate, NULL));
        }
    }
    return changes;
}

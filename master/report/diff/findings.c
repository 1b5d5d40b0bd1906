#include "master/report/diff/findings.h"

#include <string.h>

#include "common/buffer.h"
#include "common/map.h"
#include "master/report/diff/match_keys.h"

struct candidate {
    const struct report_finding *finding;
    struct candidate *match; /* in the other run */
    bool moved;              /* the match shows at other servers or nodes */
    struct candidate *next;  /* with the same key */
};

struct side {
    LIST_OF(struct candidate);
    struct map judged; /* the ids of its cases */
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
    return side;
}

/* A finding of a case that the other run did not judge is neither gone nor new. */
static void list_candidates(struct side *side, const struct report *report,
                            const struct side *other, bool noise)
{
    FOR_EACH (result, report->cases) {
        FOR_EACH (finding, result->findings) {
            if (has(&other->judged, result->id) && (noise || finding->grade > GRADE_NONE)) {
                *LIST_PUSH(report->arena, *side) = (struct candidate){
                    .finding = finding,
                };
            }
        }
    }
}

struct matching {
    struct arena *arena;
    struct side sides[2];
    const struct map *common_nodes;
    bool noise;
};

static void make_key(struct buffer *key, const struct matching *matching,
                     const struct candidate *candidate, bool with_place)
{
    key->size = 0;
    buffer_add_text(key, diff_finding_key(matching->arena, candidate->finding, matching->noise));
    if (with_place) {
        buffer_add_text(key, diff_extent_key(matching->arena, matching->common_nodes,
                                             &candidate->finding->data->place));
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

static struct change describe(const struct candidate *before, const struct candidate *after)
{
    const struct finding *old = before != NULL ? before->finding->data : NULL;
    const struct finding *new = after != NULL ? after->finding->data : NULL;
    return (struct change){
        .kind = old == NULL   ? CHANGE_NEW
                : new == NULL ? CHANGE_GONE
                              : CHANGE_MOVED,
        .before = old != NULL ? &old->place : NULL,
        .after = new != NULL ? &new->place : NULL,
        .finding = (after != NULL ? after : before)->finding,
    };
}

struct changes diff_findings(const struct report *before, const struct report *after, bool noise)
{
    struct matching matching = {.arena = before->arena,
                                .sides = {index_side(before), index_side(after)},
                                .common_nodes = diff_common_nodes(before, after),
                                .noise = noise};
    list_candidates(&matching.sides[0], before, &matching.sides[1], noise);
    list_candidates(&matching.sides[1], after, &matching.sides[0], noise);
    match(&matching, true);
    match(&matching, false);

    struct changes changes = {0};
    FOR_EACH (candidate, matching.sides[1]) {
        if (candidate->match == NULL || candidate->moved) {
            *LIST_PUSH(before->arena, changes) = describe(candidate->match, candidate);
        }
    }
    FOR_EACH (candidate, matching.sides[0]) {
        if (candidate->match == NULL) {
            *LIST_PUSH(before->arena, changes) = describe(candidate, NULL);
        }
    }
    return changes;
}

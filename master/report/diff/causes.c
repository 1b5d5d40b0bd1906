#include "master/report/diff/causes.h"

#include <string.h>

#include "common/alloc.h"
#include "master/report/diff/match_keys.h"

struct matching {
    const struct report *before, *after;
    const struct map *common_nodes;
    const struct report_cause **earlier; /* for each cause of `after`, its match or NULL */
    bool *kept;                          /* for each cause of `before` */
};

static bool share_one(const struct string_list *a, const struct string_list *b)
{
    FOR_EACH (first, *a) {
        FOR_EACH (second, *b) {
            if (strcmp(*first, *second) == 0) {
                return true;
            }
        }
    }
    return false;
}

/* Only its summary tells one `other` from another. */
static bool is_same_fault(struct arena *arena, const struct cause *a, const struct cause *b)
{
    const struct string_list servers[] = {named_server_labels(arena, &a->place.servers),
                                          named_server_labels(arena, &b->place.servers)};
    const bool placed = servers[0].count > 0 && servers[1].count > 0;
    return a->kind == b->kind && (!placed || share_one(&servers[0], &servers[1])) &&
           (a->kind != CAUSE_OTHER || strcmp(diff_without_figures(arena, a->summary),
                                             diff_without_figures(arena, b->summary)) == 0);
}

static bool is_same_place(const struct matching *matching, const struct report_cause *a,
                          const struct report_cause *b)
{
    struct arena *arena = matching->before->arena;
    return strcmp(diff_extent_key(arena, matching->common_nodes, &a->data->place),
                  diff_extent_key(arena, matching->common_nodes, &b->data->place)) == 0;
}

static void match(const struct matching *matching, bool with_place)
{
    FOR_EACH (cause, matching->after->causes) {
        const struct report_cause **earlier = &matching->earlier[cause->number - 1];
        FOR_EACH (old, matching->before->causes) {
            if (*earlier == NULL && !matching->kept[old->number - 1] &&
                is_same_fault(matching->before->arena, old->data, cause->data) &&
                (!with_place || is_same_place(matching, old, cause))) {
                *earlier = old;
                matching->kept[old->number - 1] = true;
            }
        }
    }
}

/* A cause is neither gone nor new if the other run judged none of the cases that would show it. */
static bool could_show(const struct report *report, const struct report_cause *cause)
{
    struct string_list judged = {0};
    FOR_EACH (result, report->cases) {
        *LIST_PUSH(report->arena, judged) = result->id;
    }
    return cause->cases.count > 0 ? share_one(&judged, &cause->cases) : judged.count > 0;
}

static json_t *describe(const char *change, const struct report_cause *before,
                        const struct report_cause *after)
{
    const struct cause *latest = (after != NULL ? after : before)->data;
    return json_pack("{s:s, s:o, s:o, s:o, s:o, s:o}", "change", change, "kind",
                     field_new_text(cause_kind_name(latest->kind)), "party",
                     field_new_text(party_name(latest->party)), "summary",
                     field_new_text(latest->summary), "before",
                     diff_describe_extent(before != NULL ? &before->data->place : NULL), "after",
                     diff_describe_extent(after != NULL ? &after->data->place : NULL));
}

json_t *diff_causes(const struct report *before, const struct report *after)
{
    const struct matching matching = {
        .before = before,
        .after = after,
        .common_nodes = diff_common_nodes(before, after),
        .earlier = arena_array(before->arena, after->causes.count + 1, sizeof(*matching.earlier)),
        .kept = arena_array(before->arena, before->causes.count + 1, sizeof(*matching.kept)),
    };
    match(&matching, true);
    match(&matching, false);
    json_t *changes = alloc_check(json_array());
    FOR_EACH (cause, after->causes) {
        const struct report_cause *old = matching.earlier[cause->number - 1];
        if (old == NULL ? could_show(before, cause) : !is_same_place(&matching, old, cause)) {
            json_array_append_new(changes, describe(old == NULL ? "new" : "moved", old, cause));
        }
    }
    FOR_EACH (old, before->causes) {
        if (!matching.kept[old->number - 1] && could_show(after, old)) {
            json_array_append_new(changes, describe("gone", old, NULL));
        }
    }
    return changes;
}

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
static bool is_same_fault(struct arena *arena, const struct report_cause *a,
                          const struct report_cause *b)
{
    const bool placed = a->where.servers.count > 0 && b->where.servers.count > 0;
    return strcmp(a->kind, b->kind) == 0 &&
           (!placed || share_one(&a->where.servers, &b->where.servers)) &&
           (strcmp(a->kind, "other") != 0 || strcmp(diff_without_figures(arena, a->summary),
                                                    diff_without_figures(arena, b->summary)) == 0);
}

static bool is_same_place(const struct matching *matching, const struct report_cause *a,
                          const struct report_cause *b)
{
    struct arena *arena = matching->before->arena;
    return strcmp(diff_extent_key(arena, matching->common_nodes, &a->where),
                  diff_extent_key(arena, matching->common_nodes, &b->where)) == 0;
}

static void match(const struct matching *matching, bool with_place)
{
    FOR_EACH (cause, matching->after->causes) {
        const struct report_cause **earlier = &matching->earlier[cause->number - 1];
        FOR_EACH (old, matching->before->causes) {
            if (*earlier == NULL && !matching->kept[old->number - 1] &&
                is_same_fault(matching->before->arena, old, cause) &&
                (!with_place || is_same_place(matching, old, cause))) {
                *earlier = old;
                matching->kept[old->number - 1] = true;
            }
        }
    }
}

/* A cause has not gone, or come, where the other run did not look for it. */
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
    const struct report_cause *latest = after != NULL ? after : before;
    return json_pack("{s:s, s:o, s:o, s:o, s:o, s:o}", "change", change, "kind",
                     field_new_text(latest->kind), "party", field_new_text(latest->party),
                     "summary", field_new_text(latest->summary), "before",
                     diff_describe_extent(before != NULL ? &before->where : NULL), "after",
                     diff_describe_extent(after != NULL ? &after->where : NULL));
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

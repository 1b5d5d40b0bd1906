#include "master/report/diff/causes.h"

#include <string.h>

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

/* Whether `b` explains the first finding of `a` too. */
static bool has_first_finding(struct arena *arena, const struct report_cause *a,
                              const struct report_cause *b)
{
    if (a->findings.count == 0) {
        return b->findings.count == 0;
    }
    const char *key = diff_finding_key(arena, a->findings.items[0], false);
    FOR_EACH (finding, b->findings) {
        if (strcmp(key, diff_finding_key(arena, *finding, false)) == 0) {
            return true;
        }
    }
    return false;
}

/* Only its findings tell one `other` from another. */
static bool is_same_fault(struct arena *arena, const struct report_cause *a,
                          const struct report_cause *b)
{
    const struct string_list servers[] = {named_server_labels(arena, &a->data->place.servers),
                                          named_server_labels(arena, &b->data->place.servers)};
    const bool placed = servers[0].count > 0 && servers[1].count > 0;
    return a->data->kind == b->data->kind && (!placed || share_one(&servers[0], &servers[1])) &&
           (a->data->kind != CAUSE_OTHER || has_first_finding(arena, a, b) ||
            has_first_finding(arena, b, a));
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
                is_same_fault(matching->before->arena, old, cause) &&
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

static struct change describe(const struct cause *before, const struct cause *after)
{
    return (struct change){
        .kind = before == NULL  ? CHANGE_NEW
                : after == NULL ? CHANGE_GONE
                                : CHANGE_MOVED,
        .before = before != NULL ? &before->place : NULL,
        .after = after != NULL ? &after->place : NULL,
        .cause = after != NULL ? after : before,
        .earlier_cause = before,
    };
}

struct changes diff_causes(const struct report *before, const struct report *after)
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
    struct changes changes = {0};
    FOR_EACH (cause, after->causes) {
        const struct report_cause *old = matching.earlier[cause->number - 1];
        if (old == NULL ? could_show(before, cause) : !is_same_place(&matching, old, cause)) {
            *LIST_PUSH(before->arena, changes) =
                describe(old != NULL ? old->data : NULL, cause->data);
        }
    }
    FOR_EACH (old, before->causes) {
        if (!matching.kept[old->number - 1] && could_show(after, old)) {
            *LIST_PUSH(before->arena, changes) = describe(old->data, NULL);
        }
    }
    return changes;
}

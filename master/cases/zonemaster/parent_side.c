#include "master/cases/zonemaster/parent_side.h"

#include "master/cases/zonemaster/dnssec/signed_apex.h"
#include "master/judge/ancestors.h"

bool parent_side_is_asked(const struct evidence *evidence)
{
    return evidence->delegation.ancestors != NULL && evidence->settings.suite != SUITE_RST &&
           !name_equal(evidence->delegation.zone, ".");
}

/* The parent's servers that this node asks for the DS. While planning, this asks them. */
static struct server_list ask_share(struct view *view)
{
    const struct ancestor *parent =
        parent_side_is_asked(view->evidence) ? ancestors_parent(view) : NULL;
    const struct question question = view_apex(view, LDNS_RR_TYPE_DS);
    return parent != NULL ? ancestors_share(view, parent, &question) : (struct server_list){0};
}

void parent_ds_plan(struct view *view)
{
    ask_share(view);
}

static struct observation_list *list_for(struct parent_ds *sorted, const struct observation *seen,
                                         enum parent_ds_terms terms)
{
    if (!signed_apex_is_answered(seen) ||
        (terms >= PARENT_DS_WITH_DO && (each_server_edns(seen).flags & EDNS_DO) == 0)) {
        return &sorted->unusable;
    }
    const struct entry *ds = signed_apex_entry(seen);
    return ds != NULL && (terms < PARENT_DS_SIGNED || ds->signatures != NULL) ? &sorted->with
                                                                              : &sorted->without;
}

struct parent_ds parent_ds_sort(struct judge *judge, enum parent_ds_terms terms)
{
    struct parent_ds sorted = {0};
    const struct question question = judge_apex(judge, LDNS_RR_TYPE_DS);
    FOR_EACH (view, judge->context->views) {
        const struct server_list share = ask_share(view);
        FOR_EACH (server, share) {
            const struct observation seen = view_ask(view, server, &question);
            if (seen.exchange != NULL) {
                struct observation_list *list = list_for(&sorted, &seen, terms);
                *LIST_PUSH(judge->arena, *list) = seen;
            }
        }
    }
    return sorted;
}

struct ds_list parent_ds_records(struct judge *judge, const struct observation *seen)
{
    const struct rrset *rrset = signed_apex_entry(seen)->rrset;
    struct ds_list list = {0};
    for (size_t i = 0; i < rrset->count && i < DELEGATION_MAX_DS; i++) {
        *LIST_PUSH(judge->arena, list) = record_ds(rrset->items[i]);
    }
    return list;
}

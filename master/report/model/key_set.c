#include "master/report/model/key_set.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_ROWS = 16, MAX_BREAKS = 8 };

struct chain_item *key_set_item(struct key_set *set, enum tier tier, const char *title,
                                const char *detail)
{
    const size_t rows = set->tiers[tier].count;
    FOR_EACH (known, set->tiers[tier]) {
        if ((*known)->row == MAX_ROWS ||
            (strcmp((*known)->title, title) == 0 && strcmp((*known)->detail, detail) == 0)) {
            return *known;
        }
    }
    const struct chain_item added = {
        .title = rows < MAX_ROWS ? arena_string(set->arena, title) : "others",
        .detail = rows < MAX_ROWS ? arena_string(set->arena, detail) : "",
        .tier = tier,
        .row = rows,
        .valid_for_s = -1};
    return *LIST_PUSH(set->arena, set->tiers[tier]) = arena_copy(set->arena, &added, sizeof(added));
}

static void worsen(enum trust *known, enum trust trust)
{
    *known = trust > *known ? trust : *known;
}

void key_set_link(struct key_set *set, struct chain_item *from, struct chain_item *to,
                  enum trust trust)
{
    if (trust == TRUST_SOUND) {
        worsen(&from->trust, trust);
        worsen(&to->trust, trust);
        to->sound_somewhere = true;
    }
    FOR_EACH (link, set->links) {
        if (link->from == from && link->to == to) {
            worsen(&link->trust, trust);
            return;
        }
    }
    *LIST_PUSH(set->arena, set->links) = (struct chain_link){from, to, trust};
}

static void add_place(struct arena *arena, struct report_extent *where,
                      const struct report_place *place)
{
    const size_t count = where->places.count;
    where->exact = true;
    if (count == 0 || where->places.items[count - 1].nodes.items != place->nodes.items) {
        *LIST_PUSH(arena, where->places) = *place;
    }
}

void key_set_break(struct key_set *set, struct chain_item *broken, const char *fault,
                   const char *reason)
{
    broken->trust = TRUST_BROKEN;
    broken->fault = broken->fault != NULL ? broken->fault : fault;
    broken->broken_places += broken->last_broken_place != set->where.places.count;
    broken->last_broken_place = set->where.places.count;
    struct chain_break *found = NULL;
    FOR_EACH (known, set->breaks) {
        found = strcmp(known->reason, reason) == 0 ? known : found;
    }
    if (found == NULL && set->breaks.count == MAX_BREAKS) {
        return;
    }
    if (found == NULL) {
        found = LIST_PUSH(set->arena, set->breaks);
        found->reason = reason;
    }
    add_place(set->arena, &found->where, &set->where.places.items[set->where.places.count - 1]);
    FOR_EACH (title, found->titles) {
        if (*title == broken->title) {
            return;
        }
    }
    *LIST_PUSH(set->arena, found->titles) = broken->title;
}

bool key_set_is_partly_broken(const struct key_set *set, const struct chain_item *item)
{
    return item->trust == TRUST_BROKEN && item->sound_somewhere &&
           item->broken_places < set->where.places.count;
}

static size_t rank_of(const char *title)
{
    static const char *const first[] = {"DNSKEY", "CDS",  "CDNSKEY", "SOA",
                                        "NS",     "NSEC", "NSEC3",   "NSEC3PARAM"};
    size_t rank = 0;
    while (rank < COUNT_OF(first) && strcmp(title, first[rank]) != 0) {
        rank++;
    }
    return rank;
}

static int apex_first(const void *a, const void *b)
{
    const char *first = (*(struct chain_item *const *)a)->title;
    const char *second = (*(struct chain_item *const *)b)->title;
    const int ranks = (int)rank_of(first) - (int)rank_of(second);
    return ranks != 0 ? ranks : strcmp(first, second);
}

void key_set_finish(struct key_set *set)
{
    struct chain_item **rrsets = set->tiers[TIER_RRSET].items;
    const size_t count = set->tiers[TIER_RRSET].count;
    if (count > 0) {
        qsort(rrsets, count, sizeof(*rrsets), apex_first);
    }
    for (size_t row = 0; row < count; row++) {
        rrsets[row]->row = row;
    }
}

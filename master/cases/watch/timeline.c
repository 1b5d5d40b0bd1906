#include "master/cases/watch/timeline.h"

#include "common/alloc.h"

static struct key_lane lane_at_site(struct arena *arena, const struct site_keys *site, size_t key)
{
    struct key_lane lane = {0};
    FOR_EACH (period, site->periods) {
        const struct key_span span = {period->from_ms, period->to_ms,
                                      key_ids_has(period->published, key),
                                      key_ids_has(period->signing, key)};
        struct key_span *last =
            lane.spans.count > 0 ? &lane.spans.items[lane.spans.count - 1] : NULL;
        if (last != NULL && last->to_ms == span.from_ms && last->published == span.published &&
            last->signing == span.signing) {
            last->to_ms = span.to_ms;
        } else if (span.published || span.signing) {
            *LIST_PUSH(arena, lane.spans) = span;
        }
    }
    return lane;
}

static bool have_same_spans(const struct key_lane *a, const struct key_lane *b)
{
    bool same = a->spans.count == b->spans.count;
    for (size_t i = 0; same && b->spans.items != NULL && i < b->spans.count; i++) {
        const struct key_span *x = &a->spans.items[i];
        const struct key_span *y = &b->spans.items[i];
        same = x->from_ms == y->from_ms && x->to_ms == y->to_ms && x->published == y->published &&
               x->signing == y->signing;
    }
    return same;
}

static struct key_lane *find_or_add_lane(struct arena *arena, struct key_timeline *timeline,
                                         struct key_lane lane)
{
    FOR_EACH (known, timeline->lanes) {
        if (have_same_spans(known, &lane)) {
            return known;
        }
    }
    LIST_MOVE(arena, lane.spans);
    struct key_lane *added = LIST_PUSH(arena, timeline->lanes);
    *added = lane;
    return added;
}

static struct key_timeline key_timeline(struct arena *arena, const struct history *history,
                                        size_t number)
{
    const struct table_key *key = &history->table.items[number];
    struct key_timeline timeline = {table_key_role(key), key->key_tag, key->algorithm,
                                    .digest_type = key->ds.digest_type};
    struct arena scratch = {0};
    FOR_EACH (site, history->key_history.sites) {
        if (site->site != NULL && site->site->of_parent == key->is_ds) {
            struct key_lane *lane =
                find_or_add_lane(arena, &timeline, lane_at_site(&scratch, site, number));
            *LIST_PUSH(arena, lane->sites) = site->site;
        }
    }
    arena_free(&scratch);
    return timeline;
}

void timeline_build(struct arena *arena, const struct history *history, struct watch_result *watch)
{
    const struct service *service = &history->service;
    watch->sites = history->sites.all;
    for (size_t i = 0; i < history->table.count; i++) {
        *LIST_PUSH(arena, watch->keys) = key_timeline(arena, history, i);
    }
    watch->measured_ms = service->measured_ms;
    watch->down_ms = service->downtime.total_ms;
    watch->month = service->month;
    LIST_MOVE(arena, watch->month.addresses);
    watch->buckets_from_ms = service->origin_ms;
    watch->bucket_ms = service->bucket_ms;
    FOR_EACH (each, service->addresses) {
        struct address_service *address = *each;
        const struct round_trips *trips = address->trips;
        struct address_timeline timeline = {
            address->site->server,
            address->downtime.total_ms,
            {trips[OVER_UDP].count, trips[OVER_TCP].count},
            {trips[OVER_UDP].slow, trips[OVER_TCP].slow},
            {.items = address->buckets, .count = service->bucket_count},
        };
        LIST_MOVE(arena, timeline.buckets);
        *LIST_PUSH(arena, watch->addresses) = timeline;
    }
}

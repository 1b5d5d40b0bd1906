#include "master/cases/watch/timeline.h"

#include "common/alloc.h"

struct span {
    int64_t from_ms;
    int64_t to_ms;
    int64_t published; /* no padding, so that spans can be a map's key */
    int64_t signing;
};

struct span_list {
    LIST_OF(struct span);
};

static struct span_list spans_of(struct arena *arena, const struct site_keys *site, size_t key)
{
    struct span_list spans = {0};
    FOR_EACH (period, site->periods) {
        const struct span span = {period->from_ms, period->to_ms,
                                  key_ids_has(period->published, key),
                                  key_ids_has(period->signing, key)};
        struct span *last = spans.count > 0 ? &spans.items[spans.count - 1] : NULL;
        if (last != NULL && last->to_ms == span.from_ms && last->published == span.published &&
            last->signing == span.signing) {
            last->to_ms = span.to_ms;
        } else if (span.published != 0 || span.signing != 0) {
            *LIST_PUSH(arena, spans) = span;
        }
    }
    return spans;
}

static json_t *lane_json(const struct span_list *spans)
{
    json_t *array = alloc_check(json_array());
    FOR_EACH (span, *spans) {
        json_array_append_new(
            array, json_pack("{s:I, s:I, s:b, s:b}", "from_ms", (json_int_t)span->from_ms, "to_ms",
                             (json_int_t)span->to_ms, "published", span->published != 0, "signing",
                             span->signing != 0));
    }
    return alloc_check(json_pack("{s:[], s:o}", "instances", "spans", array));
}

/* The sites at which the link had the same life share one. */
static json_t *lanes_json(const struct history *history, size_t key)
{
    struct arena scratch = {0};
    struct map known = {0};
    json_t *key_history = alloc_check(json_array());
    FOR_EACH (site, history->key_history.sites) {
        if (site->site == NULL || site->site->of_parent != history->table.items[key].is_ds) {
            continue;
        }
        const struct span_list spans = spans_of(&scratch, site, key);
        struct map_entry *slot =
            map_put(&scratch, &known, spans.count > 0 ? spans.items : (void *)"",
                    spans.count * sizeof(struct span));
        if (slot->value == NULL) {
            slot->value = lane_json(&spans);
            json_array_append_new(key_history, slot->value);
        }
        json_array_append_new(json_object_get(slot->value, "instances"),
                              json_integer((json_int_t)site->site->number));
    }
    arena_free(&scratch);
    return key_history;
}

static json_t *keys_json(const struct history *history)
{
    json_t *keys = alloc_check(json_array());
    for (size_t i = 0; i < history->table.count; i++) {
        const struct table_key *key = &history->table.items[i];
        json_t *json = alloc_check(json_pack("{s:s, s:i, s:i, s:o}", "role", table_key_role(key),
                                             "keytag", key->key_tag, "algorithm", key->algorithm,
                                             "lives", lanes_json(history, i)));
        if (key->is_ds) {
            json_object_set_new(json, "digest_type", json_integer(key->ds.digest_type));
        }
        json_array_append_new(keys, json);
    }
    return keys;
}

static json_t *trips_json(const struct round_trips *trips)
{
    return json_pack("{s:I, s:I}", "round_trips", (json_int_t)trips->count, "slow",
                     (json_int_t)trips->slow);
}

static json_t *address_json(const struct service *service, const struct address_service *address)
{
    json_t *buckets = alloc_check(json_array());
    for (size_t i = 0; i < service->bucket_count; i++) {
        const struct bucket *bucket = &address->buckets[i];
        json_array_append_new(buckets,
                              json_pack("[I, I, I, I, i]", (json_int_t)bucket->tests,
                                        (json_int_t)bucket->answered,
                                        (json_int_t)bucket->median_us[OVER_UDP],
                                        (json_int_t)bucket->median_us[OVER_TCP], bucket->was_down));
    }
    return json_pack("{s:s, s:I, s:o, s:o, s:o}", "server", address->site->server, "down_ms",
                     (json_int_t)address->downtime.total_ms, "udp",
                     trips_json(&address->trips[OVER_UDP]), "tcp",
                     trips_json(&address->trips[OVER_TCP]), "buckets", buckets);
}

void timeline_describe(const struct history *history, json_t *watch)
{
    const struct service *service = &history->service;
    json_t *instances = alloc_check(json_array());
    FOR_EACH (site, history->sites.all) {
        json_array_append_new(instances, site_json(*site));
    }
    json_t *addresses = alloc_check(json_array());
    FOR_EACH (address, service->addresses) {
        json_array_append_new(addresses, address_json(service, *address));
    }
    json_object_update_new(
        watch, alloc_check(json_pack("{s:o, s:o, s:{s:I, s:I, s:I, s:I}, s:o}", "instances",
                                     instances, "keys", keys_json(history), "service",
                                     "measured_ms", (json_int_t)service->measured_ms, "down_ms",
                                     (json_int_t)service->downtime.total_ms, "buckets_from_ms",
                                     (json_int_t)service->origin_ms, "bucket_ms",
                                     (json_int_t)service->bucket_ms, "addresses", addresses)));
}

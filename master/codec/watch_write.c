#include "master/codec/watch_write.h"

#include "common/alloc.h"
#include "common/clock.h"
#include "master/codec/result_write.h"

static json_t *sites_json(const struct site_list *sites)
{
    json_t *array = alloc_check(json_array());
    FOR_EACH (site, *sites) {
        json_array_append_new(
            array, json_pack("{s:s, s:s?}", "server", (*site)->label, "nsid", (*site)->nsid));
    }
    return array;
}

static json_t *subject_json(const struct event *event)
{
    switch (event_types[event->kind].subject) {
    case ABOUT_KEY:
        return json_pack("{s:i, s:i, s:b, s:o, s:o}", "keytag", event->key_tag, "algorithm",
                         event->algorithm, "everywhere", event->everywhere, "servers",
                         servers_json(&event->servers), "instances", sites_json(&event->sites));
    case ABOUT_STEP:
        return json_pack("{s:s, s:i, s:s}", "step", step_name(event->step), "keytag",
                         event->key_tag, "safe_at", clock_format(event->safe_ms).text);
    case ABOUT_SERIAL:
        return json_pack("{s:I, s:o, s:o}", "serial", (json_int_t)event->serial, "servers",
                         servers_json(&event->servers), "instances", sites_json(&event->sites));
    case ABOUT_CAUSE:
        return json_pack("{s:s, s:s, s:o, s:o}", "kind", cause_kind_name(event->cause_kind),
                         "party", party_name(event->party), "servers",
                         servers_json(&event->servers), "cases", texts_json(&event->cases));
    case ABOUT_NODE:
        return json_pack("{s:s}", "node", event->node);
    default:
        return json_object();
    }
}

json_t *watch_event_json(const struct event *event)
{
    json_t *json = alloc_check(json_pack("{s:s, s:s, s:I, s:s}", "event", event_name(event->kind),
                                         "at", clock_format(event->at_ms).text, "round",
                                         (json_int_t)event->round, "message", event->message));
    json_object_set_new(json, "level", json_string(level_name(event->level)));
    json_object_update_new(json, alloc_check(subject_json(event)));
    if (event_is_trouble(event)) {
        json_object_set_new(json, "fix", json_string(event->fix));
    }
    if (event_is_trouble(event) || event_types[event->kind].subject == ABOUT_CAUSE) {
        json_object_update_new(
            json, json_pack("{s:o, s:o, s:o}", "servers", servers_json(&event->servers), "nodes",
                            texts_json(&event->nodes), "instances", sites_json(&event->sites)));
    }
    return json;
}

static json_t *lane_json(const struct key_lane *lane)
{
    json_t *numbers = alloc_check(json_array());
    FOR_EACH (site, lane->sites) {
        json_array_append_new(numbers, json_integer((json_int_t)(*site)->number));
    }
    json_t *spans = alloc_check(json_array());
    FOR_EACH (span, lane->spans) {
        json_array_append_new(spans,
                              json_pack("{s:I, s:I, s:b, s:b}", "from_ms",
                                        (json_int_t)span->from_ms, "to_ms", (json_int_t)span->to_ms,
                                        "published", span->published, "signing", span->signing));
    }
    return json_pack("{s:o, s:o}", "instances", numbers, "spans", spans);
}

static json_t *key_json(const struct key_timeline *key)
{
    json_t *lanes = alloc_check(json_array());
    FOR_EACH (lane, key->lanes) {
        json_array_append_new(lanes, lane_json(lane));
    }
    return json_pack("{s:s, s:i, s:i, s:o, s:o*}", "role", key_role_name(key->role), "keytag",
                     key->key_tag, "algorithm", key->algorithm, "lives", lanes, "digest_type",
                     key->role == ROLE_DS ? json_integer(key->digest_type) : NULL);
}

static json_t *round_trips_json(const struct address_timeline *address,
                                enum dns_transport transport)
{
    return json_pack("{s:I, s:I}", "round_trips", (json_int_t)address->round_trips[transport],
                     "slow", (json_int_t)address->slow[transport]);
}

static json_t *address_json(const struct address_timeline *address)
{
    json_t *buckets = alloc_check(json_array());
    FOR_EACH (bucket, address->buckets) {
        json_array_append_new(buckets, json_pack("[I, I, I, I, i, I]", (json_int_t)bucket->tests,
                                                 (json_int_t)bucket->answered,
                                                 (json_int_t)bucket->median_us[OVER_UDP],
                                                 (json_int_t)bucket->median_us[OVER_TCP],
                                                 bucket->was_down, (json_int_t)bucket->bogus));
    }
    return json_pack("{s:s, s:I, s:o, s:o, s:o}", "server", address->server->label, "down_ms",
                     (json_int_t)address->down_ms, "udp", round_trips_json(address, OVER_UDP),
                     "tcp", round_trips_json(address, OVER_TCP), "buckets", buckets);
}

static json_t *month_json(const struct month_downtime *month)
{
    json_t *addresses = alloc_check(json_array());
    FOR_EACH (each, month->addresses) {
        json_array_append_new(addresses, json_pack("{s:s, s:I}", "address",
                                                   address_format(&each->address).text, "down_ms",
                                                   (json_int_t)each->down_ms));
    }
    return json_pack("{s:I, s:b, s:o}", "from_ms", (json_int_t)month->from_ms, "includes_earlier",
                     month->includes_earlier, "addresses", addresses);
}

static json_t *episodes_json(const struct watch_result *watch)
{
    json_t *array = alloc_check(json_array());
    FOR_EACH (episode, watch->episodes) {
        const size_t number = episode->cause_number;
        json_array_append_new(
            array,
            json_pack("{s:s, s:s, s:o*, s:s, s:o, s:I, s:I}", "kind",
                      cause_kind_name(episode->kind), "level", level_name(episode->level), "cause",
                      number > 0 ? json_integer((json_int_t)number - 1) : NULL, "summary",
                      episode->summary, "instances", sites_json(&episode->sites), "from_ms",
                      (json_int_t)episode->from_ms, "to_ms", (json_int_t)episode->to_ms));
    }
    return array;
}

static json_t *timeline_json(const struct watch_result *watch)
{
    json_t *gaps = alloc_check(json_array());
    FOR_EACH (gap, watch->gaps) {
        json_array_append_new(gaps,
                              json_pack("{s:I, s:I, s:s}", "from_ms", (json_int_t)gap->from_ms,
                                        "to_ms", (json_int_t)gap->to_ms, "reason", gap->reason));
    }
    json_t *keys = alloc_check(json_array());
    FOR_EACH (key, watch->keys) {
        json_array_append_new(keys, key_json(key));
    }
    json_t *addresses = alloc_check(json_array());
    FOR_EACH (address, watch->addresses) {
        json_array_append_new(addresses, address_json(address));
    }
    json_t *service =
        json_pack("{s:I, s:I, s:I, s:I}", "measured_ms", (json_int_t)watch->measured_ms, "down_ms",
                  (json_int_t)watch->down_ms, "buckets_from_ms", (json_int_t)watch->buckets_from_ms,
                  "bucket_ms", (json_int_t)watch->bucket_ms);
    return json_pack("{s:I, s:I, s:I, s:I, s:o, s:o, s:o, s:o, s:o}", "rounds",
                     (json_int_t)watch->rounds, "gap_rounds", (json_int_t)watch->gap_rounds,
                     "from_ms", (json_int_t)watch->from_ms, "to_ms", (json_int_t)watch->to_ms,
                     "gaps", gaps, "instances", sites_json(&watch->sites), "keys", keys, "service",
                     service, "addresses", addresses);
}

json_t *watch_result_json(const struct watch_result *watch)
{
    const struct watch_params *params = &watch->params;
    json_t *events = alloc_check(json_array());
    FOR_EACH (event, watch->events) {
        json_array_append_new(events, watch_event_json(event));
    }
    json_t *json = alloc_check(json_pack(
        "{s:b, s:I, s:o?, s:s?, s:b, s:I}", "finished", watch->is_finished, "every_ms",
        (json_int_t)params->every_ms, "for_ms",
        params->for_ms > 0 ? json_integer(params->for_ms) : NULL, "expect",
        params->expect != ROLLOVER_NONE ? rollover_name(params->expect) : NULL, "reads_parent",
        params->reads_parent, "events_omitted", (json_int_t)watch->events_omitted));
    json_object_update_new(json, alloc_check(timeline_json(watch)));
    json_object_set_new(json, "length_ms", json_integer(watch->length_ms));
    json_object_set_new(json, "gap_ms", json_integer(watch->gap_ms));
    json_object_set_new(json, "month", month_json(&watch->month));
    json_object_set_new(json, "episodes", episodes_json(watch));
    return alloc_check(json_pack("{s:o, s:o}", "events", events, "watch", json));
}

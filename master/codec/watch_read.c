#include "master/codec/watch_read.h"

#include <string.h>

#include "common/clock.h"

/* A time or a duration. The bound keeps the arithmetic of the timeline from overflowing. */
static int64_t member_ms(struct members *in, const json_t *object, const char *key)
{
    return member_integer(in, object, key, 0, CLOCK_MAX_MS);
}

static bool member_flag(struct members *in, const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return members_require(in, json_is_boolean(value)) && json_is_true(value);
}

static uint64_t element_count(struct members *in, const json_t *array, size_t index, int64_t max)
{
    const json_t *value = json_array_get(array, index);
    const int64_t number = json_integer_value(value);
    return members_require(in, json_is_integer(value) && number >= 0 && number <= max)
               ? (uint64_t)number
               : 0;
}

static struct site_list read_sites(struct members *in, const json_t *object)
{
    const json_t *array = member_array(in, object, "instances");
    struct site_list sites = {0};
    for (size_t i = 0; i < json_array_size(array); i++) {
        const json_t *json = json_array_get(array, i);
        struct site site = {.number = i,
                            .label = member_text(in, json, "server"),
                            .nsid = member_optional_text(in, json, "nsid")};
        site.server = named_server_parse(in->arena, site.label);
        *LIST_PUSH(in->arena, sites) = arena_copy(in->arena, &site, sizeof(site));
    }
    return sites;
}

/* Store format 2 has none of this, so its events get the level and the fix of their kind. */
static void read_trouble(struct members *in, const json_t *json, struct event *event)
{
    event->level = event_types[event->kind].level;
    event->fix = event_types[event->kind].fix;
    if (!member_exists(json, "level")) {
        event->level =
            event_is_trouble(event) && event->cases.count > 0 ? LEVEL_ERROR : event->level;
        return;
    }
    MEMBER_ENUM(in, json, "level", event->level, level_severity, LEVEL_ERROR + 1);
    event->fix = event_is_trouble(event) ? member_text(in, json, "fix") : NULL;
    if (member_exists(json, "nodes")) {
        event->servers = member_servers(in, json, "servers");
        event->nodes = member_nodes(in, json, "nodes");
        event->sites = read_sites(in, json);
    }
}

static struct event read_event(struct members *in, const json_t *json)
{
    struct event event = {
        .round = (uint32_t)member_integer(in, json, "round", 0, UINT32_MAX),
        .at_ms = member_time(in, json, "at"),
        .message = member_text(in, json, "message"),
    };
    members_require(in, member_exists(json, "at"));
    MEMBER_ENUM(in, json, "event", event.kind, event_name, EVENT_KIND_COUNT);
    switch (event_types[event.kind].subject) {
    case ABOUT_KEY:
        event.key_tag = (uint16_t)member_integer(in, json, "keytag", 0, UINT16_MAX);
        event.algorithm = (uint8_t)member_integer(in, json, "algorithm", 0, UINT8_MAX);
        event.everywhere = member_flag(in, json, "everywhere");
        event.sites = read_sites(in, json);
        /* A given DS set is a site without an address, which store format 2 lists as a server. */
        if (event.sites.count != 1 || event.sites.items[0]->server != NULL) {
            event.servers = member_servers(in, json, "servers");
        }
        break;
    case ABOUT_STEP:
        MEMBER_ENUM(in, json, "step", event.step, step_name, STEP_COUNT);
        event.key_tag = (uint16_t)member_integer(in, json, "keytag", 0, UINT16_MAX);
        event.safe_ms = member_time(in, json, "safe_at");
        break;
    case ABOUT_SERIAL:
        event.serial = (uint32_t)member_integer(in, json, "serial", 0, UINT32_MAX);
        event.servers = member_servers(in, json, "servers");
        event.sites = read_sites(in, json);
        break;
    case ABOUT_CAUSE:
        MEMBER_ENUM(in, json, "kind", event.cause_kind, cause_kind_name, CAUSE_KIND_COUNT);
        MEMBER_ENUM(in, json, "party", event.party, party_name, PARTY_COUNT);
        event.servers = member_servers(in, json, "servers");
        event.cases = member_texts(in, json, "cases");
        break;
    case ABOUT_NODE:
        event.node = member_node(in, json, "node");
        break;
    default:
        break;
    }
    read_trouble(in, json, &event);
    return event;
}

static struct key_lane read_lane(struct members *in, const json_t *json,
                                 const struct site_list *sites)
{
    struct key_lane lane = {0};
    const json_t *numbers = member_array(in, json, "instances");
    for (size_t i = 0; i < json_array_size(numbers); i++) {
        const uint64_t number = element_count(in, numbers, i, INT64_MAX);
        if (members_require(in, number < sites->count) && sites->items != NULL) {
            *LIST_PUSH(in->arena, lane.sites) = sites->items[number];
        }
    }
    const json_t *spans = member_array(in, json, "spans");
    for (size_t i = 0; i < json_array_size(spans); i++) {
        const json_t *span = json_array_get(spans, i);
        *LIST_PUSH(in->arena, lane.spans) =
            (struct key_span){member_ms(in, span, "from_ms"), member_ms(in, span, "to_ms"),
                              member_flag(in, span, "published"), member_flag(in, span, "signing")};
    }
    return lane;
}

static struct key_timeline read_key(struct members *in, const json_t *json,
                                    const struct site_list *sites)
{
    struct key_timeline key = {
        .key_tag = (uint16_t)member_integer(in, json, "keytag", 0, UINT16_MAX),
        .algorithm = (uint8_t)member_integer(in, json, "algorithm", 0, UINT8_MAX),
    };
    MEMBER_ENUM(in, json, "role", key.role, key_role_name, ROLE_COUNT);
    if (key.role == ROLE_DS) {
        key.digest_type = (uint8_t)member_integer(in, json, "digest_type", 0, UINT8_MAX);
    }
    const json_t *lanes = member_array(in, json, "lives");
    for (size_t i = 0; i < json_array_size(lanes); i++) {
        *LIST_PUSH(in->arena, key.lanes) = read_lane(in, json_array_get(lanes, i), sites);
    }
    return key;
}

static struct address_timeline read_address(struct members *in, const json_t *json)
{
    struct address_timeline address = {
        .server = named_server_parse(in->arena, member_text(in, json, "server")),
        .down_ms = member_ms(in, json, "down_ms"),
    };
    for (enum dns_transport over = 0; over < TRANSPORT_COUNT; over++) {
        const json_t *trips = json_object_get(json, over == OVER_TCP ? "tcp" : "udp");
        address.round_trips[over] = member_count(in, trips, "round_trips");
        address.slow[over] = member_count(in, trips, "slow");
    }
    const json_t *buckets = member_array(in, json, "buckets");
    members_require(in, address.server != NULL && json_array_size(buckets) <= SERVICE_BUCKETS);
    for (size_t i = 0; i < json_array_size(buckets); i++) {
        const json_t *bucket = json_array_get(buckets, i);
        *LIST_PUSH(in->arena, address.buckets) = (struct bucket){
            .tests = element_count(in, bucket, 0, INT64_MAX),
            .answered = element_count(in, bucket, 1, INT64_MAX),
            .median_us[OVER_UDP] = (uint32_t)element_count(in, bucket, 2, UINT32_MAX),
            .median_us[OVER_TCP] = (uint32_t)element_count(in, bucket, 3, UINT32_MAX),
            .was_down = element_count(in, bucket, 4, 1) != 0,
            .bogus = json_array_size(bucket) > 5 ? element_count(in, bucket, 5, INT64_MAX) : 0,
        };
    }
    return address;
}

static struct month_downtime read_month(struct members *in, const json_t *json)
{
    struct month_downtime month = {member_ms(in, json, "from_ms"),
                                   .includes_earlier = member_flag(in, json, "includes_earlier")};
    const json_t *addresses = member_array(in, json, "addresses");
    members_require(in, json_array_size(addresses) <= MONTH_MAX_ADDRESSES);
    for (size_t i = 0; i < json_array_size(addresses); i++) {
        const json_t *each = json_array_get(addresses, i);
        struct address_downtime *downtime = LIST_PUSH(in->arena, month.addresses);
        members_require(in, address_parse(member_text(in, each, "address"), &downtime->address));
        downtime->down_ms = member_ms(in, each, "down_ms");
    }
    return month;
}

/* A result of store format 2 has none of these, and its lengths follow from its times. */
static void read_lengths(struct members *in, const json_t *json, struct watch_result *watch)
{
    if (member_exists(json, "length_ms")) {
        watch->length_ms = member_ms(in, json, "length_ms");
        watch->gap_ms = member_ms(in, json, "gap_ms");
        watch->month = read_month(in, json_object_get(json, "month"));
        return;
    }
    watch->length_ms = watch->to_ms > watch->from_ms ? watch->to_ms - watch->from_ms : 0;
    FOR_EACH (gap, watch->gaps) {
        watch->gap_ms += gap->to_ms > gap->from_ms ? gap->to_ms - gap->from_ms : 0;
    }
}

static void read_episodes(struct members *in, const json_t *array, struct watch_result *watch)
{
    members_require(in, json_array_size(array) <= WATCH_MAX_EPISODES);
    for (size_t i = 0; i < json_array_size(array); i++) {
        const json_t *json = json_array_get(array, i);
        struct episode episode = {
            .summary = member_text(in, json, "summary"),
            .sites = read_sites(in, json),
            .from_ms = member_ms(in, json, "from_ms"),
            .to_ms = member_ms(in, json, "to_ms"),
        };
        MEMBER_ENUM(in, json, "kind", episode.kind, cause_kind_name, CAUSE_KIND_COUNT);
        MEMBER_ENUM(in, json, "level", episode.level, level_severity, LEVEL_ERROR + 1);
        if (member_exists(json, "cause")) {
            episode.cause_number = (size_t)member_integer(in, json, "cause", 0, INT32_MAX) + 1;
        }
        *LIST_PUSH(in->arena, watch->episodes) = episode;
    }
}

static void read_timeline(struct members *in, const json_t *json, struct watch_result *watch)
{
    watch->rounds = (uint32_t)member_integer(in, json, "rounds", 0, UINT32_MAX);
    watch->gap_rounds = (uint32_t)member_integer(in, json, "gap_rounds", 0, watch->rounds);
    watch->from_ms = member_ms(in, json, "from_ms");
    watch->to_ms = member_ms(in, json, "to_ms");
    const json_t *gaps = member_array(in, json, "gaps");
    members_require(in, json_array_size(gaps) <= WATCH_MAX_GAPS);
    for (size_t i = 0; i < json_array_size(gaps); i++) {
        const json_t *gap = json_array_get(gaps, i);
        *LIST_PUSH(in->arena, watch->gaps) =
            (struct gap){member_ms(in, gap, "from_ms"), member_ms(in, gap, "to_ms"),
                         member_text(in, gap, "reason")};
    }
    read_lengths(in, json, watch);
    watch->sites = read_sites(in, json);
    const json_t *keys = member_array(in, json, "keys");
    for (size_t i = 0; i < json_array_size(keys); i++) {
        *LIST_PUSH(in->arena, watch->keys) = read_key(in, json_array_get(keys, i), &watch->sites);
    }
    const json_t *service = json_object_get(json, "service");
    watch->measured_ms = member_ms(in, service, "measured_ms");
    watch->down_ms = member_ms(in, service, "down_ms");
    watch->buckets_from_ms = member_ms(in, service, "buckets_from_ms");
    watch->bucket_ms = member_ms(in, service, "bucket_ms");
    const json_t *addresses = member_array(in, json, "addresses");
    for (size_t i = 0; i < json_array_size(addresses); i++) {
        *LIST_PUSH(in->arena, watch->addresses) = read_address(in, json_array_get(addresses, i));
    }
}

const struct watch_result *watch_result_read(struct members *in, const json_t *result)
{
    struct watch_result *watch = arena_array(in->arena, 1, sizeof(*watch));
    const json_t *json = json_object_get(result, "watch");
    watch->is_finished = member_flag(in, json, "finished");
    watch->params.every_ms = member_ms(in, json, "every_ms");
    watch->params.for_ms = member_exists(json, "for_ms") ? member_ms(in, json, "for_ms") : 0;
    watch->params.reads_parent = member_flag(in, json, "reads_parent");
    if (member_exists(json, "expect")) {
        MEMBER_ENUM(in, json, "expect", watch->params.expect, rollover_name, ROLLOVER_COUNT);
    }
    watch->events_omitted = member_count(in, json, "events_omitted");
    const json_t *events = member_array(in, result, "events");
    for (size_t i = 0; i < json_array_size(events); i++) {
        *LIST_PUSH(in->arena, watch->events) = read_event(in, json_array_get(events, i));
    }
    read_timeline(in, json, watch);
    if (member_exists(json, "episodes")) {
        read_episodes(in, member_array(in, json, "episodes"), watch);
    }
    return watch;
}

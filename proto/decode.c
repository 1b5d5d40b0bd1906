#include <string.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "common/text.h"
#include "common/wire.h"
#include "proto/frame.h"

enum {
    MAX_VERSION_TEXT = 64,
    MAX_MACHINE_TEXT = 64,
    MAX_ERROR_TEXT = 200,
    MAX_REASON_TEXT = 512,
};

enum presence { OPTIONAL, REQUIRED };

/* Like a cursor, it remembers the first fault, and a faulty value reads as zero. */
struct decoder {
    msgpack_zone *zone;
    const char *bad_key;
};

static void check(struct decoder *decoder, const char *key, bool good)
{
    if (!good && decoder->bad_key == NULL) {
        decoder->bad_key = key;
    }
}

static void *allocate(struct decoder *decoder, size_t count, size_t size)
{
    return alloc_check(msgpack_zone_malloc(decoder->zone, count * size));
}

static inline bool is_text(const msgpack_object *value, const char *text, size_t size)
{
    return value->type == MSGPACK_OBJECT_STR && value->via.str.size == size &&
           memcmp(value->via.str.ptr, text, size) == 0;
}

/* The value under `key`, or NULL. */
static inline const msgpack_object *get(struct decoder *decoder, const msgpack_object *map,
                                        const char *key, msgpack_object_type type,
                                        enum presence presence)
{
    const size_t key_size = strlen(key);
    for (size_t i = 0; map->type == MSGPACK_OBJECT_MAP && i < map->via.map.size; i++) {
        const msgpack_object_kv *pair = &map->via.map.ptr[i];
        if (is_text(&pair->key, key, key_size)) {
            check(decoder, key, pair->val.type == type);
            return pair->val.type == type ? &pair->val : NULL;
        }
    }
    check(decoder, key, presence == OPTIONAL);
    return NULL;
}

static inline uint64_t get_number(struct decoder *decoder, const msgpack_object *map,
                                  const char *key, uint64_t max)
{
    const msgpack_object *value = get(decoder, map, key, MSGPACK_OBJECT_POSITIVE_INTEGER, REQUIRED);
    const bool good = value != NULL && value->via.u64 <= max;
    check(decoder, key, good);
    return good ? value->via.u64 : 0;
}

static inline uint32_t get_u32(struct decoder *decoder, const msgpack_object *map, const char *key)
{
    return (uint32_t)get_number(decoder, map, key, UINT32_MAX);
}

static inline bool get_bool(struct decoder *decoder, const msgpack_object *map, const char *key)
{
    const msgpack_object *value = get(decoder, map, key, MSGPACK_OBJECT_BOOLEAN, OPTIONAL);
    return value != NULL && value->via.boolean;
}

static const char *get_text(struct decoder *decoder, const msgpack_object *map, const char *key,
                            size_t max, enum presence presence)
{
    const msgpack_object *value = get(decoder, map, key, MSGPACK_OBJECT_STR, presence);
    if (value == NULL) {
        return NULL;
    }
    check(decoder, key, value->via.str.size > 0);
    const size_t size = value->via.str.size < max ? value->via.str.size : max;
    char *text = allocate(decoder, TEXT_PRINTABLE_SIZE(size), 1);
    /* msgpack-c lets invalid UTF-8 through. */
    text_printable(text, value->via.str.ptr, size);
    return text;
}

static inline const uint8_t *get_bytes(struct decoder *decoder, const msgpack_object *map,
                                       const char *key, size_t max, enum presence presence,
                                       size_t *size)
{
    const msgpack_object *value = get(decoder, map, key, MSGPACK_OBJECT_BIN, presence);
    *size = value != NULL ? value->via.bin.size : 0;
    check(decoder, key, *size <= max);
    return *size > 0 ? (const uint8_t *)value->via.bin.ptr : NULL;
}

static msgpack_object_array get_array(struct decoder *decoder, const msgpack_object *map,
                                      const char *key)
{
    const msgpack_object *value = get(decoder, map, key, MSGPACK_OBJECT_ARRAY, REQUIRED);
    const bool good = value != NULL && value->via.array.size <= PROTO_MAX_BATCH;
    check(decoder, key, good);
    return good ? value->via.array : (msgpack_object_array){0};
}

static bool lists_text(const msgpack_object_array *list, const char *text)
{
    for (size_t i = 0; i < list->size; i++) {
        if (is_text(&list->ptr[i], text, strlen(text))) {
            return true;
        }
    }
    return false;
}

static bool to_address(const msgpack_object *value, struct address *address)
{
    return value != NULL && value->type == MSGPACK_OBJECT_BIN &&
           address_from_bytes((const uint8_t *)value->via.bin.ptr, value->via.bin.size, address);
}

/* Only "protocol" is binding. Whatever a later version does to the rest, the master can still
 * read this much and say what to upgrade. */
static void decode_hello(struct decoder *decoder, const msgpack_object *map,
                         struct proto_hello *hello)
{
    struct decoder lenient = {.zone = decoder->zone};
    hello->protocol = get_u32(decoder, map, "protocol");
    const uint32_t oldest = get_u32(&lenient, map, "oldest_protocol");
    hello->oldest_protocol = oldest > 0 ? oldest : hello->protocol;
    const char *version = get_text(&lenient, map, "version", MAX_VERSION_TEXT, OPTIONAL);
    hello->version = version != NULL && *version != '\0' ? version : "unknown";
    hello->clock_ms = (int64_t)get_number(&lenient, map, "clock_ms", CLOCK_MAX_MS);
    hello->daemon = get_bool(&lenient, map, "daemon");
    const msgpack_object *counters = get(&lenient, map, "counters", MSGPACK_OBJECT_MAP, OPTIONAL);
    for (enum proto_counter counter = 0; counter < PROTO_COUNTER_COUNT; counter++) {
        const char *name = proto_counter_name(counter);
        hello->counters[counter] = counters ? get_number(&lenient, counters, name, UINT64_MAX) : 0;
    }
    const char *machine = get_text(&lenient, map, "machine", MAX_MACHINE_TEXT, OPTIONAL);
    hello->machine = machine != NULL && *machine != '\0' ? machine : NULL;
    const msgpack_object_array features = get_array(&lenient, map, "features");
    for (enum proto_feature feature = 0; feature < PROTO_FEATURE_COUNT; feature++) {
        hello->features[feature] = lists_text(&features, proto_feature_name(feature));
    }
}

static void decode_probe(struct decoder *decoder, const msgpack_object *map,
                         struct proto_probe *probe)
{
    probe->id = get_u32(decoder, map, "id");
    const msgpack_object_array list = get_array(decoder, map, "targets");
    struct address *targets = allocate(decoder, list.size, sizeof(*targets));
    for (size_t i = 0; i < list.size; i++) {
        check(decoder, "targets", to_address(&list.ptr[i], &targets[i]));
    }
    probe->targets = targets;
    probe->count = list.size;
}

static void decode_routes(struct decoder *decoder, const msgpack_object *map,
                          struct proto_routes *routes)
{
    routes->id = get_u32(decoder, map, "id");
    routes->own_ipv4 = get_bool(decoder, map, "own_ipv4");
    routes->own_ipv6 = get_bool(decoder, map, "own_ipv6");
    const msgpack_object_array list = get_array(decoder, map, "routed");
    bool *routed = allocate(decoder, list.size, sizeof(*routed));
    for (size_t i = 0; i < list.size; i++) {
        const bool good = list.ptr[i].type == MSGPACK_OBJECT_BOOLEAN;
        check(decoder, "routed", good);
        routed[i] = good && list.ptr[i].via.boolean;
    }
    routes->routed = routed;
    routes->count = list.size;
}

static void decode_query(struct decoder *decoder, const msgpack_object *map,
                         struct proto_query *query)
{
    const msgpack_object *target = get(decoder, map, "to", MSGPACK_OBJECT_BIN, REQUIRED);
    check(decoder, "to", to_address(target, &query->target));
    query->wire = get_bytes(decoder, map, "wire", PROTO_MAX_QUERY, REQUIRED, &query->wire_size);
    query->tcp = get_bool(decoder, map, "tcp");
    query->keep_truncated = get_bool(decoder, map, proto_feature_name(PROTO_KEEP_TRUNCATED));
    query->any_source = get_bool(decoder, map, proto_feature_name(PROTO_ANY_SOURCE));
    query->axfr = get_bool(decoder, map, proto_feature_name(PROTO_AXFR));
    query->new_connection = get_bool(decoder, map, proto_feature_name(PROTO_NEW_CONNECTION));
}

static void decode_batch(struct decoder *decoder, const msgpack_object *map,
                         struct proto_batch *batch)
{
    batch->id = get_u32(decoder, map, "id");
    batch->timeout_ms = get_u32(decoder, map, "timeout_ms");
    check(decoder, "timeout_ms", batch->timeout_ms > 0);
    const msgpack_object_array list = get_array(decoder, map, "queries");
    struct proto_query *queries = allocate(decoder, list.size, sizeof(*queries));
    for (size_t i = 0; i < list.size; i++) {
        decode_query(decoder, &list.ptr[i], &queries[i]);
    }
    batch->queries = queries;
    batch->count = list.size;
}

static void decode_result(struct decoder *decoder, const msgpack_object *map,
                          struct proto_result *result)
{
    result->batch = get_u32(decoder, map, "batch");
    result->index = get_u32(decoder, map, "index");
    result->message_id = (uint16_t)get_number(decoder, map, "id", UINT16_MAX);
    result->attempts = (uint8_t)get_number(decoder, map, "attempts", UINT8_MAX);
    result->rtt_us = get_u32(decoder, map, "rtt_us");
    result->tcp = get_bool(decoder, map, "tcp");
    result->truncated = get_bool(decoder, map, "truncated");
    result->error = get_text(decoder, map, "error", MAX_ERROR_TEXT, OPTIONAL);
    result->response =
        get_bytes(decoder, map, "response", WIRE_MAX_MESSAGE, OPTIONAL, &result->response_size);
    check(decoder, "response", result->error != NULL || result->response != NULL);
    result->truncated_response = get_bytes(decoder, map, "truncated_response", WIRE_MAX_MESSAGE,
                                           OPTIONAL, &result->truncated_size);
    result->foreign_response = get_bytes(decoder, map, "foreign_response", WIRE_MAX_MESSAGE,
                                         OPTIONAL, &result->foreign_size);
    if (result->foreign_response != NULL) {
        const msgpack_object *source =
            get(decoder, map, "foreign_source", MSGPACK_OBJECT_BIN, REQUIRED);
        check(decoder, "foreign_source", to_address(source, &result->foreign_source));
    }
}

static enum proto_type type_named(const msgpack_object *name)
{
    for (enum proto_type type = PROTO_HELLO; type <= PROTO_FATAL; type++) {
        if (is_text(name, frame_type_name(type), strlen(frame_type_name(type)))) {
            return type;
        }
    }
    return PROTO_UNKNOWN;
}

static void decode_message(struct decoder *decoder, const msgpack_object *map,
                           struct proto_message *message)
{
    switch (message->type) {
    case PROTO_HELLO:
        decode_hello(decoder, map, &message->hello);
        break;
    case PROTO_PROBE:
        decode_probe(decoder, map, &message->probe);
        break;
    case PROTO_ROUTES:
        decode_routes(decoder, map, &message->routes);
        break;
    case PROTO_BATCH:
        decode_batch(decoder, map, &message->batch);
        break;
    case PROTO_RESULT:
        decode_result(decoder, map, &message->result);
        break;
    case PROTO_END:
        message->ended_batch = get_u32(decoder, map, "batch");
        break;
    case PROTO_FATAL:
        message->fatal_reason = get_text(decoder, map, "reason", MAX_REASON_TEXT, REQUIRED);
        break;
    case PROTO_HEARTBEAT:
    case PROTO_UNKNOWN:
        break;
    }
}

bool frame_decode(const uint8_t *body, size_t size, msgpack_zone *zone,
                  struct proto_message *message, struct error *error)
{
    if (!frame_check_shape(body, size, error)) {
        return false;
    }
    msgpack_object map;
    if (msgpack_unpack((const char *)body, size, NULL, zone, &map) != MSGPACK_UNPACK_SUCCESS) {
        return error_set(error, "a frame is not valid msgpack");
    }
    struct decoder decoder = {.zone = zone};
    const msgpack_object *name = get(&decoder, &map, "type", MSGPACK_OBJECT_STR, REQUIRED);
    if (name == NULL) {
        return error_set(error, "a frame is not a map with a \"type\"");
    }
    memset(message, 0, sizeof(*message)); /* an initializer zeroes only the union's first member */
    message->type = type_named(name);
    decode_message(&decoder, &map, message);
    return decoder.bad_key == NULL ||
           error_set(error, "the \"%s\" of a %s frame is missing or invalid", decoder.bad_key,
                     frame_type_name(message->type));
}

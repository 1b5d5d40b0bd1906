#include <string.h>

#include "proto/frame.h"

const char *frame_type_name(enum proto_type type)
{
    static const char *const names[] = {
        [PROTO_UNKNOWN] = "unknown", [PROTO_HELLO] = "hello",         [PROTO_PROBE] = "probe",
        [PROTO_ROUTES] = "routes",   [PROTO_BATCH] = "batch",         [PROTO_RESULT] = "result",
        [PROTO_END] = "end",         [PROTO_HEARTBEAT] = "heartbeat", [PROTO_FATAL] = "fatal",
    };
    return names[type];
}

const char *proto_counter_name(enum proto_counter counter)
{
    static const char *const names[] = {
        [PROTO_SESSIONS] = "sessions",     [PROTO_OPEN_SESSIONS] = "open_sessions",
        [PROTO_BATCHES] = "batches",       [PROTO_QUERIES] = "queries",
        [PROTO_PENDING] = "pending",       [PROTO_ANSWERED] = "answered",
        [PROTO_UNANSWERED] = "unanswered", [PROTO_REFUSED] = "refused",
        [PROTO_CANCELLED] = "cancelled",
    };
    return names[counter];
}

const char *proto_feature_name(enum proto_feature feature)
{
    static const char *const names[] = {
        [PROTO_KEEP_TRUNCATED] = "keep_truncated",
        [PROTO_ANY_SOURCE] = "any_source",
        [PROTO_AXFR] = "axfr",
        [PROTO_NEW_CONNECTION] = "new_connection",
    };
    return names[feature];
}

static int append(void *out, const char *bytes, size_t size)
{
    buffer_add(out, bytes, size);
    return 0;
}

static void pack_text(msgpack_packer *packer, const char *text)
{
    msgpack_pack_str_with_body(packer, text, strlen(text));
}

static void pack_bool(msgpack_packer *packer, bool value)
{
    if (value) {
        msgpack_pack_true(packer);
    } else {
        msgpack_pack_false(packer);
    }
}

static void put_text(msgpack_packer *packer, const char *key, const char *text)
{
    pack_text(packer, key);
    pack_text(packer, text);
}

static void put_bool(msgpack_packer *packer, const char *key, bool value)
{
    pack_text(packer, key);
    pack_bool(packer, value);
}

/* A flag is false when absent. */
static void put_flag(msgpack_packer *packer, const char *key, bool value)
{
    if (value) {
        put_bool(packer, key, true);
    }
}

static void put_number(msgpack_packer *packer, const char *key, int64_t value)
{
    pack_text(packer, key);
    msgpack_pack_int64(packer, value);
}

static void put_bytes(msgpack_packer *packer, const char *key, const uint8_t *bytes, size_t size)
{
    pack_text(packer, key);
    msgpack_pack_bin_with_body(packer, bytes, size);
}

static void put_array(msgpack_packer *packer, const char *key, size_t count)
{
    pack_text(packer, key);
    msgpack_pack_array(packer, count);
}

static void put_features(msgpack_packer *packer, const bool features[PROTO_FEATURE_COUNT])
{
    size_t count = 0;
    for (enum proto_feature feature = 0; feature < PROTO_FEATURE_COUNT; feature++) {
        count += features[feature];
    }
    put_array(packer, "features", count);
    for (enum proto_feature feature = 0; feature < PROTO_FEATURE_COUNT; feature++) {
        if (features[feature]) {
            pack_text(packer, proto_feature_name(feature));
        }
    }
}

/* `keys` is how many follow the type. */
static void begin(msgpack_packer *packer, enum proto_type type, size_t keys)
{
    msgpack_pack_map(packer, 1 + keys);
    put_text(packer, "type", frame_type_name(type));
}

static void pack_hello(msgpack_packer *packer, const struct proto_hello *hello)
{
    begin(packer, PROTO_HELLO, 6 + (size_t)(hello->daemon + (hello->machine != NULL)));
    put_number(packer, "protocol", hello->protocol);
    put_number(packer, "oldest_protocol", hello->oldest_protocol);
    put_text(packer, "version", hello->version);
    put_number(packer, "clock_ms", hello->clock_ms);
    put_bool(packer, "daemon", hello->daemon);
    put_features(packer, hello->features);
    if (hello->machine != NULL) {
        put_text(packer, "machine", hello->machine);
    }
    if (hello->daemon) {
        pack_text(packer, "counters");
        msgpack_pack_map(packer, PROTO_COUNTER_COUNT);
        for (enum proto_counter counter = 0; counter < PROTO_COUNTER_COUNT; counter++) {
            pack_text(packer, proto_counter_name(counter));
            msgpack_pack_uint64(packer, hello->counters[counter]);
        }
    }
}

static void pack_probe(msgpack_packer *packer, const struct proto_probe *probe)
{
    begin(packer, PROTO_PROBE, 2);
    put_number(packer, "id", probe->id);
    put_array(packer, "targets", probe->count);
    for (size_t i = 0; i < probe->count; i++) {
        msgpack_pack_bin_with_body(packer, probe->targets[i].bytes, probe->targets[i].size);
    }
}

static void pack_routes(msgpack_packer *packer, const struct proto_routes *routes)
{
    begin(packer, PROTO_ROUTES, 4);
    put_number(packer, "id", routes->id);
    put_bool(packer, "own_ipv4", routes->own_ipv4);
    put_bool(packer, "own_ipv6", routes->own_ipv6);
    put_array(packer, "routed", routes->count);
    for (size_t i = 0; i < routes->count; i++) {
        pack_bool(packer, routes->routed[i]);
    }
}

static void pack_batch(msgpack_packer *packer, const struct proto_batch *batch)
{
    begin(packer, PROTO_BATCH, 3);
    put_number(packer, "id", batch->id);
    put_number(packer, "timeout_ms", batch->timeout_ms);
    put_array(packer, "queries", batch->count);
    for (size_t i = 0; i < batch->count; i++) {
        const struct proto_query *query = &batch->queries[i];
        msgpack_pack_map(packer,
                         2 + (size_t)(query->tcp + query->keep_truncated + query->any_source +
                                      query->axfr + query->new_connection));
        put_bytes(packer, "to", query->target.bytes, query->target.size);
        put_bytes(packer, "wire", query->wire, query->wire_size);
        put_flag(packer, "tcp", query->tcp);
        put_flag(packer, proto_feature_name(PROTO_KEEP_TRUNCATED), query->keep_truncated);
        put_flag(packer, proto_feature_name(PROTO_ANY_SOURCE), query->any_source);
        put_flag(packer, proto_feature_name(PROTO_AXFR), query->axfr);
        put_flag(packer, proto_feature_name(PROTO_NEW_CONNECTION), query->new_connection);
    }
}

/* Results are most of the traffic, so keys at their default are left out. */
static void pack_result(msgpack_packer *packer, const struct proto_result *result)
{
    const int optional = result->tcp + result->truncated + (result->error != NULL) +
                         (result->response_size > 0) + (result->truncated_size > 0) +
                         2 * (result->foreign_size > 0);
    begin(packer, PROTO_RESULT, 5 + (size_t)optional);
    put_number(packer, "batch", result->batch);
    put_number(packer, "index", result->index);
    put_number(packer, "id", result->message_id);
    put_number(packer, "attempts", result->attempts);
    put_number(packer, "rtt_us", result->rtt_us);
    put_flag(packer, "tcp", result->tcp);
    put_flag(packer, "truncated", result->truncated);
    if (result->error != NULL) {
        put_text(packer, "error", result->error);
    }
    if (result->response_size > 0) {
        put_bytes(packer, "response", result->response, result->response_size);
    }
    if (result->truncated_size > 0) {
        put_bytes(packer, "truncated_response", result->truncated_response, result->truncated_size);
    }
    if (result->foreign_size > 0) {
        put_bytes(packer, "foreign_response", result->foreign_response, result->foreign_size);
        put_bytes(packer, "foreign_source", result->foreign_source.bytes,
                  result->foreign_source.size);
    }
}

static void pack_message(msgpack_packer *packer, const struct proto_message *message)
{
    switch (message->type) {
    case PROTO_HELLO:
        pack_hello(packer, &message->hello);
        break;
    case PROTO_PROBE:
        pack_probe(packer, &message->probe);
        break;
    case PROTO_ROUTES:
        pack_routes(packer, &message->routes);
        break;
    case PROTO_BATCH:
        pack_batch(packer, &message->batch);
        break;
    case PROTO_RESULT:
        pack_result(packer, &message->result);
        break;
    case PROTO_END:
        begin(packer, PROTO_END, 1);
        put_number(packer, "batch", message->ended_batch);
        break;
    case PROTO_FATAL:
        begin(packer, PROTO_FATAL, 1);
        put_text(packer, "reason", message->fatal_reason);
        break;
    case PROTO_HEARTBEAT:
    case PROTO_UNKNOWN:
        begin(packer, message->type, 0);
        break;
    }
}

void proto_write(struct buffer *out, const struct proto_message *message)
{
    if (message->type == PROTO_HELLO) {
        buffer_add(out, FRAME_MARKER, FRAME_MARKER_SIZE);
    }
    const size_t start = out->size;
    buffer_add_u32(out, 0);

    msgpack_packer packer;
    msgpack_packer_init(&packer, out, append);
    pack_message(&packer, message);

    const uint32_t length = htonl((uint32_t)(out->size - start - FRAME_LENGTH_SIZE));
    memcpy(out->data + start, &length, sizeof(length));
}

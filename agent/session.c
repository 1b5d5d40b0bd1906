#include "agent/session.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "agent/channel.h"
#include "common/alloc.h"
#include "common/clock.h"
#include "common/log.h"
#include "common/network.h"
#include "common/version.h"

enum {
    /* Measuring pauses long before this. Only a master that keeps asking, past its limit and
     * without reading, gets here. */
    MAX_BACKLOG = 4 * 1024 * 1024
};

struct batch {
    uint32_t id;
    uint64_t started_ms;
    size_t queries;
    size_t pending;
    size_t answered;
    size_t refused;
    TAILQ_ENTRY(batch) link;
};

struct session {
    struct service *service;
    char *name;
    session_closed *closed;
    void *context;

    struct channel *channel;
    struct proto_reader *reader;
    struct scheduler_client *client; /* NULL once the session is ending */
    uv_timer_t heartbeat;
    TAILQ_HEAD(, batch) batches;
    size_t pending;
    char *failure;
};

static void settle(struct session *session, size_t queries, enum proto_counter outcome)
{
    session->pending -= queries;
    session->service->counters[PROTO_PENDING] -= queries;
    session->service->counters[outcome] += queries;
}

static void close_batch(struct session *session, struct batch *batch)
{
    settle(session, batch->pending, PROTO_CANCELLED);
    if (session->service->daemon) {
        log_line("%s batch=%" PRIu32 " queries=%zu answered=%zu unanswered=%zu refused=%zu "
                 "cancelled=%zu ms=%" PRIu64,
                 session->name, batch->id, batch->queries, batch->answered,
                 batch->queries - batch->answered - batch->refused - batch->pending, batch->refused,
                 batch->pending, uv_now(&session->service->loop) - batch->started_ms);
    }
    TAILQ_REMOVE(&session->batches, batch, link);
    free(batch);
}

static void end_batch_if_done(struct session *session, struct batch *batch)
{
    if (batch->pending == 0) {
        channel_send(session->channel,
                     &(struct proto_message){.type = PROTO_END, .ended_batch = batch->id});
        close_batch(session, batch);
    }
}

static void send_result(struct session *session, struct batch *batch,
                        const struct proto_result *result, enum proto_counter outcome)
{
    struct proto_message message = {.type = PROTO_RESULT, .result = *result};
    message.result.batch = batch->id;
    channel_send(session->channel, &message);
    batch->pending--;
    batch->answered += outcome == PROTO_ANSWERED;
    batch->refused += outcome == PROTO_REFUSED;
    settle(session, 1, outcome);
}

static void on_result(void *context, void *batch, const struct proto_result *result)
{
    send_result(context, batch, result, result->error == NULL ? PROTO_ANSWERED : PROTO_UNANSWERED);
    end_batch_if_done(context, batch);
}

static struct batch *open_batch(struct session *session, const struct proto_batch *request)
{
    struct batch *batch = alloc_array(1, sizeof(*batch));
    batch->id = request->id;
    batch->started_ms = uv_now(&session->service->loop);
    batch->queries = request->count;
    batch->pending = request->count;
    TAILQ_INSERT_TAIL(&session->batches, batch, link);
    session->pending += request->count;
    session->service->counters[PROTO_BATCHES]++;
    session->service->counters[PROTO_QUERIES] += request->count;
    session->service->counters[PROTO_PENDING] += request->count;
    return batch;
}

static bool start_batch(struct session *session, const struct proto_batch *request,
                        struct error *error)
{
    if (session->pending + request->count > PROTO_MAX_PENDING) {
        return error_set(error, "more than %d queries are pending", PROTO_MAX_PENDING);
    }
    struct batch *batch = open_batch(session, request);
    for (size_t i = 0; i < request->count; i++) {
        const struct proto_query *query = &request->queries[i];
        const char *refusal = policy_refusal(session->service->policy, query);
        if (refusal == NULL) {
            scheduler_add(session->client, query, request->timeout_ms, batch, (uint16_t)i);
        } else {
            const struct proto_result result = {
                .index = (uint32_t)i, .tcp = query->tcp, .error = refusal};
            send_result(session, batch, &result, PROTO_REFUSED);
        }
    }
    end_batch_if_done(session, batch);
    return true;
}

static bool answer_probe(struct session *session, const struct proto_probe *probe,
                         struct error *error)
{
    bool routed[PROTO_MAX_BATCH];
    struct proto_message message = {
        .type = PROTO_ROUTES, .routes = {.id = probe->id, .routed = routed, .count = probe->count}};
    if (!network_own_addresses(&message.routes.own_ipv4, &message.routes.own_ipv6, error)) {
        return false;
    }
    for (size_t i = 0; i < probe->count; i++) {
        if (!network_has_route(&probe->targets[i], &routed[i], error)) {
            return false;
        }
    }
    channel_send(session->channel, &message);
    return true;
}

static bool handle(struct session *session, const struct proto_message *message,
                   struct error *error)
{
    if (channel_backlog(session->channel) > MAX_BACKLOG) {
        return error_set(error, "the master keeps asking without reading the results");
    }
    switch (message->type) {
    case PROTO_BATCH:
        return start_batch(session, &message->batch, error);
    case PROTO_PROBE:
        return answer_probe(session, &message->probe, error);
    default:
        return true;
    }
}

static void on_received(void *context, const uint8_t *bytes, size_t size)
{
    struct session *session = context;
    struct proto_message message;
    struct error error;
    enum proto_status status;
    proto_reader_feed(session->reader, bytes, size);
    do {
        status = proto_reader_next(session->reader, &message, &error);
    } while (status == PROTO_GOT_MESSAGE && handle(session, &message, &error));
    if (status != PROTO_NEED_MORE) {
        session_fail(session, error.message);
    }
}

static bool has_room(void *context)
{
    const struct session *session = context;
    return channel_has_room(session->channel);
}

static void on_room(void *context)
{
    const struct session *session = context;
    scheduler_resume(session->client);
}

static void on_heartbeat(uv_timer_t *timer)
{
    struct session *session = timer->data;
    if (has_room(session)) {
        channel_send(session->channel, &(struct proto_message){.type = PROTO_HEARTBEAT});
    }
}

static void stop(struct session *session)
{
    scheduler_leave(session->client);
    session->client = NULL;
    for (struct batch *batch = TAILQ_FIRST(&session->batches), *next = NULL; batch != NULL;
         batch = next) {
        next = TAILQ_NEXT(batch, link);
        close_batch(session, batch);
    }
    session->service->counters[PROTO_OPEN_SESSIONS]--;
    uv_timer_stop(&session->heartbeat);
    channel_close(session->channel);
}

void session_fail(struct session *session, const char *reason)
{
    if (session->client != NULL) {
        session->failure = alloc_string(reason);
        channel_send(session->channel,
                     &(struct proto_message){.type = PROTO_FATAL, .fatal_reason = reason});
        stop(session);
    }
}

static void on_ended(void *context, int code)
{
    struct session *session = context;
    if (code != 0) {
        session->failure = alloc_format("cannot talk to the master: %s", strerror(code));
    }
    stop(session);
}

static void free_session(uv_handle_t *heartbeat)
{
    struct session *session = heartbeat->data;
    session->closed(session->context, session->failure);
    proto_reader_free(session->reader);
    free(session->failure);
    free(session->name);
    free(session);
}

static void on_closed(void *context)
{
    struct session *session = context;
    uv_close((uv_handle_t *)&session->heartbeat, free_session);
}

static void greet(struct session *session)
{
    struct proto_message message = {.type = PROTO_HELLO,
                                    .hello = {.protocol = PROTO_VERSION,
                                              .oldest_protocol = PROTO_VERSION,
                                              .version = PDT_VERSION,
                                              .clock_ms = clock_now_ms(),
                                              .daemon = session->service->daemon}};
    message.hello.machine = *session->service->machine != '\0' ? session->service->machine : NULL;
    for (enum proto_feature feature = 0; feature < PROTO_FEATURE_COUNT; feature++) {
        message.hello.features[feature] = true;
    }
    memcpy(message.hello.counters, session->service->counters, sizeof(message.hello.counters));
    channel_send(session->channel, &message);
}

struct session *session_start(struct service *service, const char *name, int input, int output,
                              session_closed *closed, void *context)
{
    static const struct channel_handlers channel_handlers = {on_received, on_room, on_ended,
                                                             on_closed};
    static const struct scheduler_handlers scheduler_handlers = {has_room, on_result};
    struct session *session = alloc_array(1, sizeof(*session));
    session->service = service;
    session->name = alloc_string(name);
    session->closed = closed;
    session->context = context;
    session->channel = channel_open(&service->loop, input, output, &channel_handlers, session);
    session->reader = proto_reader_new(false);
    session->client = scheduler_join(service->scheduler, &scheduler_handlers, session);
    TAILQ_INIT(&session->batches);
    uv_timer_init(&service->loop, &session->heartbeat);
    session->heartbeat.data = session;
    uv_timer_start(&session->heartbeat, on_heartbeat, PROTO_HEARTBEAT_MS, PROTO_HEARTBEAT_MS);

    greet(session);
    service->counters[PROTO_SESSIONS]++;
    service->counters[PROTO_OPEN_SESSIONS]++;
    return session;
}

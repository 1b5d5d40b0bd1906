#include "master/fleet/agent_session.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/fleet/pending_jobs.h"

enum {
    /* Output without an answer in it. Honest heartbeats need days to fill this. */
    MAX_CHATTER = 4 * PROTO_MAX_FRAME,
};

struct agent_session {
    struct agent_session_setup setup;
    struct proto_reader *reader;
    struct pending_jobs *owed;
    struct buffer outbox;
    bool greeted;
    bool stopped;
    uint64_t created_at;
    uint64_t last_frame_at;
    size_t chatter;
};

struct agent_session *agent_session_new(const struct agent_session_setup *setup, uint64_t now)
{
    struct agent_session *session = alloc_array(1, sizeof(*session));
    *session = (struct agent_session){.setup = *setup,
                                      .reader = proto_reader_new(true),
                                      .owed = pending_jobs_new(),
                                      .created_at = now};
    return session;
}

void agent_session_free(struct agent_session *session)
{
    pending_jobs_free(session->owed);
    proto_reader_free(session->reader);
    buffer_free(&session->outbox);
    free(session);
}

void agent_session_stop(struct agent_session *session)
{
    session->stopped = true;
}

bool agent_session_greeted(const struct agent_session *session)
{
    return session->greeted;
}

struct buffer *agent_session_outbox(struct agent_session *session)
{
    return &session->outbox;
}

static void send_what_fits(struct agent_session *session, uint64_t now)
{
    if (session->greeted) {
        pending_jobs_send(session->owed, &session->outbox, now);
    }
}

void agent_session_probe(struct agent_session *session, void *task, const struct address *targets,
                         size_t count, uint64_t now)
{
    pending_jobs_add_probe(session->owed, task, targets, count, session->setup.probe_timeout_ms);
    send_what_fits(session, now);
}

void agent_session_ask(struct agent_session *session, void *task, const struct proto_query *queries,
                       size_t count, uint32_t timeout_ms, uint64_t budget_ms, uint64_t now)
{
    pending_jobs_add_queries(session->owed, task, queries, count, timeout_ms, budget_ms);
    send_what_fits(session, now);
}

static const char *unless_empty(const char *text)
{
    return text[0] != '\0' ? text : NULL;
}

static struct node_identity identify(struct arena *arena, const struct agent_session_setup *setup,
                                     const struct proto_hello *hello)
{
    static const char *const ways[] = {[LOGIN_LOCAL] = "local",
                                       [LOGIN_LIBSSH2] = "libssh2",
                                       [LOGIN_OPENSSH] = "openssh",
                                       [LOGIN_SSH_COMMAND] = "ssh-command"};
    struct string_list features = {0};
    for (enum proto_feature feature = 0; feature < PROTO_FEATURE_COUNT; feature++) {
        if (hello->features[feature]) {
            *LIST_PUSH(arena, features) = proto_feature_name(feature);
        }
    }
    struct node_identity identity = {.machine = hello->machine,
                                     .agent_features =
                                         unless_empty(strings_join(arena, &features, " "))};
    if (setup->trace != NULL) {
        identity.way = ways[setup->trace->way];
        identity.host_key = unless_empty(setup->trace->host_key);
        identity.peer = unless_empty(setup->trace->peer);
        identity.agent_command = text_printable_copy(arena, setup->command, strlen(setup->command));
    }
    return identity;
}

static bool take_hello(struct agent_session *session, const struct proto_hello *hello, uint64_t now,
                       struct error *error)
{
    if (hello->protocol < PROTO_VERSION) {
        return error_set(error,
                         "pdt-agent %s speaks protocol %" PRIu32
                         " and this master needs %d: upgrade pdt-agent on the node",
                         hello->version, hello->protocol, PROTO_VERSION);
    }
    if (hello->oldest_protocol > PROTO_VERSION) {
        return error_set(error,
                         "pdt-agent %s needs protocol %" PRIu32
                         " and this master speaks %d: upgrade pdt-master",
                         hello->version, hello->oldest_protocol, PROTO_VERSION);
    }
    const int64_t clock_ms = hello->clock_ms < 0              ? 0
                             : hello->clock_ms > CLOCK_MAX_MS ? CLOCK_MAX_MS
                                                              : hello->clock_ms;
    struct fleet_greeting greeting = {.agent_version = hello->version,
                                      .clock_offset_ms = clock_ms - clock_now_ms(),
                                      .login_ms = (uint32_t)(now - session->created_at),
                                      .daemon = hello->daemon};
    struct arena scratch = {0};
    greeting.identity = identify(&scratch, &session->setup, hello);
    memcpy(greeting.features, hello->features, sizeof(greeting.features));
    session->greeted = true;
    session->setup.handlers->ready(session->setup.context, session->setup.node, &greeting);
    arena_free(&scratch);
    return true;
}

static bool blame_protocol(struct error *error)
{
    return error_prefix(error, "the agent broke the protocol (check the agent command, and "
                               "reinstall pdt-agent)");
}

static bool take_answer(struct agent_session *session, const struct proto_message *answer,
                        uint64_t now, struct error *error)
{
    const struct agent_session_setup *setup = &session->setup;
    struct receipt receipt;
    if (!pending_jobs_settle(session->owed, answer, now, &receipt, error)) {
        return blame_protocol(error);
    }
    session->chatter = 0;
    if (answer->type == PROTO_ROUTES) {
        setup->handlers->routes(setup->context, setup->node, receipt.task, &answer->routes);
    } else if (answer->type == PROTO_RESULT) {
        setup->handlers->result(setup->context, setup->node, receipt.task, receipt.index,
                                &answer->result);
    } else if (receipt.finished) {
        setup->handlers->answered(setup->context, setup->node, receipt.task);
    }
    return true;
}

static bool take_message(struct agent_session *session, const struct proto_message *message,
                         uint64_t now, struct error *error)
{
    session->last_frame_at = now;
    if (message->type == PROTO_FATAL) {
        return error_set(error, "the agent gave up: %s", message->fatal_reason);
    }
    if (!session->greeted && message->type == PROTO_HELLO) {
        return take_hello(session, &message->hello, now, error);
    }
    if (!session->greeted) {
        error_set(error, "it did not greet first");
        return blame_protocol(error);
    }
    if (message->type == PROTO_HEARTBEAT || message->type == PROTO_UNKNOWN) {
        return true;
    }
    return take_answer(session, message, now, error);
}

bool agent_session_receive(struct agent_session *session, const uint8_t *bytes, size_t size,
                           uint64_t now, struct error *error)
{
    session->chatter += size;
    proto_reader_feed(session->reader, bytes, size);
    while (!session->stopped) {
        struct proto_message message;
        const enum proto_status status = proto_reader_next(session->reader, &message, error);
        if (status == PROTO_NEED_MORE) {
            break;
        }
        if (status == PROTO_BROKEN) {
            return blame_protocol(error);
        }
        if (!take_message(session, &message, now, error)) {
            return false;
        }
    }
    if (session->chatter > MAX_CHATTER) {
        error_set(error, "it sent %d MiB without an answer", MAX_CHATTER >> 20);
        return blame_protocol(error);
    }
    send_what_fits(session, now);
    return true;
}

bool agent_session_on_time(const struct agent_session *session, uint64_t now, struct error *error)
{
    const uint32_t stall_ms = session->setup.stall_timeout_ms;
    if (stall_ms > 0 && now - session->last_frame_at > stall_ms) {
        return error_set(error,
                         "stalled: no heartbeat for %g s; the node is frozen or cut off "
                         "(--stall-timeout sets the wait)",
                         (double)stall_ms / 1000);
    }
    return pending_jobs_on_time(session->owed, now, error);
}

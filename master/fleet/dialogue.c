#include "master/fleet/dialogue.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/fleet/ledger.h"

enum {
    /* Output without an answer in it. Honest heartbeats need days to fill this. */
    MAX_CHATTER = 4 * PROTO_MAX_FRAME,
};

struct dialogue {
    struct dialogue_setup setup;
    struct proto_reader *reader;
    struct ledger *ledger;
    struct buffer outbox;
    bool greeted;
    bool stopped;
    uint64_t created_at;
    uint64_t last_frame_at;
    size_t chatter;
};

struct dialogue *dialogue_new(const struct dialogue_setup *setup, uint64_t now)
{
    struct dialogue *dialogue = alloc_array(1, sizeof(*dialogue));
    *dialogue = (struct dialogue){.setup = *setup,
                                  .reader = proto_reader_new(true),
                                  .ledger = ledger_new(),
                                  .created_at = now};
    return dialogue;
}

void dialogue_free(struct dialogue *dialogue)
{
    ledger_free(dialogue->ledger);
    proto_reader_free(dialogue->reader);
    buffer_free(&dialogue->outbox);
    free(dialogue);
}

void dialogue_stop(struct dialogue *dialogue)
{
    dialogue->stopped = true;
}

bool dialogue_greeted(const struct dialogue *dialogue)
{
    return dialogue->greeted;
}

struct buffer *dialogue_outbox(struct dialogue *dialogue)
{
    return &dialogue->outbox;
}

static void send_what_fits(struct dialogue *dialogue, uint64_t now)
{
    if (dialogue->greeted) {
        ledger_send(dialogue->ledger, &dialogue->outbox, now);
    }
}

void dialogue_probe(struct dialogue *dialogue, void *task, const struct address *targets,
                    size_t count, uint64_t now)
{
    ledger_add_probe(dialogue->ledger, task, targets, count, dialogue->setup.probe_timeout_ms);
    send_what_fits(dialogue, now);
}

void dialogue_ask(struct dialogue *dialogue, void *task, const struct proto_query *queries,
                  size_t count, uint32_t timeout_ms, uint64_t budget_ms, uint64_t now)
{
    ledger_add_queries(dialogue->ledger, task, queries, count, timeout_ms, budget_ms);
    send_what_fits(dialogue, now);
}

static const char *unless_empty(const char *text)
{
    return text[0] != '\0' ? text : NULL;
}

static struct node_identity identify(struct arena *arena, const struct dialogue_setup *setup,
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

static bool take_hello(struct dialogue *dialogue, const struct proto_hello *hello, uint64_t now,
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
                                      .login_ms = (uint32_t)(now - dialogue->created_at),
                                      .daemon = hello->daemon};
    struct arena scratch = {0};
    greeting.identity = identify(&scratch, &dialogue->setup, hello);
    memcpy(greeting.features, hello->features, sizeof(greeting.features));
    dialogue->greeted = true;
    dialogue->setup.handlers->ready(dialogue->setup.context, dialogue->setup.node, &greeting);
    arena_free(&scratch);
    return true;
}

static bool blame_protocol(struct error *error)
{
    return error_prefix(error, "the agent broke the protocol (check the agent command, and "
                               "reinstall pdt-agent)");
}

static bool take_answer(struct dialogue *dialogue, const struct proto_message *answer, uint64_t now,
                        struct error *error)
{
    const struct dialogue_setup *setup = &dialogue->setup;
    struct receipt receipt;
    if (!ledger_settle(dialogue->ledger, answer, now, &receipt, error)) {
        return blame_protocol(error);
    }
    dialogue->chatter = 0;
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

static bool take_message(struct dialogue *dialogue, const struct proto_message *message,
                         uint64_t now, struct error *error)
{
    dialogue->last_frame_at = now;
    if (message->type == PROTO_FATAL) {
        return error_set(error, "the agent gave up: %s", message->fatal_reason);
    }
    if (!dialogue->greeted && message->type == PROTO_HELLO) {
        return take_hello(dialogue, &message->hello, now, error);
    }
    if (!dialogue->greeted) {
        error_set(error, "it did not greet first");
        return blame_protocol(error);
    }
    if (message->type == PROTO_HEARTBEAT || message->type == PROTO_UNKNOWN) {
        return true;
    }
    return take_answer(dialogue, message, now, error);
}

bool dialogue_receive(struct dialogue *dialogue, const uint8_t *bytes, size_t size, uint64_t now,
                      struct error *error)
{
    dialogue->chatter += size;
    proto_reader_feed(dialogue->reader, bytes, size);
    while (!dialogue->stopped) {
        struct proto_message message;
        const enum proto_status status = proto_reader_next(dialogue->reader, &message, error);
        if (status == PROTO_NEED_MORE) {
            break;
        }
        if (status == PROTO_BROKEN) {
            return blame_protocol(error);
        }
        if (!take_message(dialogue, &message, now, error)) {
            return false;
        }
    }
    if (dialogue->chatter > MAX_CHATTER) {
        error_set(error, "it sent %d MiB without an answer", MAX_CHATTER >> 20);
        return blame_protocol(error);
    }
    send_what_fits(dialogue, now);
    return true;
}

bool dialogue_on_time(const struct dialogue *dialogue, uint64_t now, struct error *error)
{
    const uint32_t stall_ms = dialogue->setup.stall_timeout_ms;
    if (stall_ms > 0 && now - dialogue->last_frame_at > stall_ms) {
        return error_set(error,
                         "stalled: no heartbeat for %g s; the node is frozen or cut off "
                         "(--stall-timeout sets the wait)",
                         (double)stall_ms / 1000);
    }
    return ledger_on_time(dialogue->ledger, now, error);
}

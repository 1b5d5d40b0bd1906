/* The master's side of the protocol with one agent: bytes and times in, bytes and events out. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/buffer.h"
#include "common/error.h"
#include "master/fleet/fleet.h"
#include "master/fleet/transport.h"

struct agent_session_setup {
    const struct fleet_handlers *handlers; /* all but `lost` */
    void *context;
    size_t node;
    uint32_t stall_timeout_ms; /* 0: none */
    uint32_t probe_timeout_ms;
    /* For the greeting. Both or neither may be NULL. */
    const struct login_trace *trace;
    const char *command;
};

struct agent_session;

/* Every `now` is in milliseconds on one steady clock. */
NEVER_NULL struct agent_session *agent_session_new(const struct agent_session_setup *setup,
                                                   uint64_t now);
void agent_session_free(struct agent_session *session);
/* No handler is called after this. Unlike agent_session_free, it is safe inside one. */
void agent_session_stop(struct agent_session *session);

bool agent_session_greeted(const struct agent_session *session);
/* What is to be sent to the agent. */
NEVER_NULL struct buffer *agent_session_outbox(struct agent_session *session);

/* As fleet_probe and fleet_ask. */
void agent_session_probe(struct agent_session *session, void *task, const struct address *targets,
                         size_t count, uint64_t now);
void agent_session_ask(struct agent_session *session, void *task, const struct proto_query *queries,
                       size_t count, uint32_t timeout_ms, uint64_t budget_ms, uint64_t now);

/* Fails if the agent broke the protocol or gave up. */
MUST_USE bool agent_session_receive(struct agent_session *session, const uint8_t *bytes,
                                    size_t size, uint64_t now, struct error *error);
/* Fails if an agent that has greeted is out of time. */
MUST_USE bool agent_session_on_time(const struct agent_session *session, uint64_t now,
                                    struct error *error);

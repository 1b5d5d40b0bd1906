/* The master's side of the protocol with one agent: bytes and times in, bytes and events out. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/buffer.h"
#include "common/error.h"
#include "master/fleet/fleet.h"
#include "master/fleet/transport.h"

struct dialogue_setup {
    const struct fleet_handlers *handlers; /* all but `lost` */
    void *context;
    size_t node;
    uint32_t stall_timeout_ms; /* 0: none */
    uint32_t probe_timeout_ms;
    /* For the greeting. Both or neither may be NULL. */
    const struct login_trace *trace;
    const char *command;
};

struct dialogue;

/* Every `now` is in milliseconds on one steady clock. */
NEVER_NULL struct dialogue *dialogue_new(const struct dialogue_setup *setup, uint64_t now);
void dialogue_free(struct dialogue *dialogue);
/* No handler is called after this. Unlike dialogue_free, it is safe inside one. */
void dialogue_stop(struct dialogue *dialogue);

bool dialogue_greeted(const struct dialogue *dialogue);
/* What is to be sent to the agent. */
NEVER_NULL struct buffer *dialogue_outbox(struct dialogue *dialogue);

/* As fleet_probe and fleet_ask. */
void dialogue_probe(struct dialogue *dialogue, void *task, const struct address *targets,
                    size_t count, uint64_t now);
void dialogue_ask(struct dialogue *dialogue, void *task, const struct proto_query *queries,
                  size_t count, uint32_t timeout_ms, uint64_t budget_ms, uint64_t now);

/* Fails if the agent broke the protocol or gave up. */
MUST_USE bool dialogue_receive(struct dialogue *dialogue, const uint8_t *bytes, size_t size,
                               uint64_t now, struct error *error);
/* Fails if an agent that has greeted is out of time. */
MUST_USE bool dialogue_on_time(const struct dialogue *dialogue, uint64_t now, struct error *error);

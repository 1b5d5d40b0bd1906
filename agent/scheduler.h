/* Decides which query goes out next: within the rate limits and the sockets there are, in turn
 * among sessions, and within a session in turn among targets. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "agent/pace.h"
#include "agent/poller.h"
#include "proto/proto.h"

struct scheduler_limits {
    struct pace_limit target;
    struct pace_limit total;
};

/* Neither may call the scheduler. */
struct scheduler_handlers {
    /* While false, nothing is sent or read for this client. scheduler_resume ends the pause. */
    bool (*has_room)(void *context);
    void (*result)(void *context, void *batch, const struct proto_result *result);
};

struct scheduler;
struct scheduler_client;

NEVER_NULL struct scheduler *scheduler_new(struct poller *poller,
                                           const struct scheduler_limits *limits, size_t sockets);
/* Once every client has left. The memory is freed as the loop runs on. */
void scheduler_close(struct scheduler *scheduler);

NEVER_NULL struct scheduler_client *scheduler_join(struct scheduler *scheduler,
                                                   const struct scheduler_handlers *handlers,
                                                   void *context);
/* Copies the query. Its result comes later, with `batch` and `index`. */
void scheduler_add(struct scheduler_client *client, const struct proto_query *query,
                   uint32_t timeout_ms, void *batch, uint16_t index);
void scheduler_resume(struct scheduler_client *client);
/* Cancels the client's queries, and frees it. */
void scheduler_leave(struct scheduler_client *client);

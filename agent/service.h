/* What the sessions of one process share. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <uv.h>

#include "agent/machine.h"
#include "agent/options.h"
#include "agent/poller.h"
#include "agent/scheduler.h"

struct service {
    uv_loop_t loop;
    const struct policy *policy;
    struct poller *poller;
    struct scheduler *scheduler;
    bool daemon; /* the greeting says so, and each batch is logged */
    char machine[MACHINE_TEXT_SIZE];
    uint64_t counters[PROTO_COUNTER_COUNT];
};

/* `sockets` is how many queries may be under way at once. */
MUST_USE bool service_open(struct service *service, const struct options *options, size_t sockets,
                           struct error *error);
/* Once every session is closed. It lets service_run return. */
void service_stop(struct service *service);
/* Runs the loop until the service is stopped and the caller's handles are closed, and frees it. */
void service_run(struct service *service);

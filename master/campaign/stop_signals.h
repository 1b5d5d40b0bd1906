/* The signals that stop a campaign or a watch: SIGINT, SIGTERM, and SIGHUP unless it is ignored. */
#pragma once

#include <uv.h>

struct stop_signals {
    uv_signal_t handles[3];
};

/* `context` becomes each handle's `data`. */
void stop_signals_init(struct stop_signals *signals, uv_loop_t *loop, void *context);
void stop_signals_start(struct stop_signals *signals, uv_signal_cb callback);
/* After this, a second signal ends the process at once. */
void stop_signals_close(struct stop_signals *signals);

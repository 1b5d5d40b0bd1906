#include <unistd.h>

#include "agent/commands.h"
#include "agent/daemon_socket.h"
#include "agent/network.h"
#include "agent/relay.h"
#include "agent/session.h"

struct standalone {
    struct service service;
    struct error *error;
    bool failed;
};

static void on_closed(void *context, const char *failure)
{
    struct standalone *standalone = context;
    if (failure != NULL) {
        standalone->failed = true;
        error_set(standalone->error, "%s", failure);
    }
    scheduler_close(standalone->service.scheduler);
}

static bool measure(const struct options *options, struct error *error)
{
    const size_t sockets = network_claim_descriptors();
    uv_loop_t loop;
    const int status = uv_loop_init(&loop);
    if (status != 0) {
        return error_set(error, "cannot start the event loop: %s", uv_strerror(status));
    }
    struct standalone standalone = {
        .service = {.loop = &loop,
                    .policy = &options->policy,
                    .scheduler = scheduler_new(&loop, &options->limits, sockets)},
        .error = error,
    };
    session_start(&standalone.service, "session", STDIN_FILENO, STDOUT_FILENO, on_closed,
                  &standalone);
    uv_run(&loop, UV_RUN_DEFAULT);
    uv_loop_close(&loop);
    return !standalone.failed;
}

bool command_session(const struct options *options, struct error *error)
{
    if (isatty(STDOUT_FILENO)) {
        return error_set(error, "a session speaks a binary protocol, which a terminal would "
                                "garble; to try this node, run pdt-agent check");
    }
    int fd = -1;
    const enum daemon_state state = daemon_socket_connect(options->socket, &fd, error);
    if (state == DAEMON_RUNNING) {
        return relay_run(fd, error);
    }
    return state == DAEMON_ABSENT && !options->require_daemon && measure(options, error);
}

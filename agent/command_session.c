#include <unistd.h>

#include "agent/commands.h"
#include "agent/daemon_socket.h"
#include "agent/relay.h"
#include "agent/revocation.h"
#include "agent/session.h"
#include "common/network.h"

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
    service_stop(&standalone->service);
}

static bool measure(const struct options *options, struct error *error)
{
    struct standalone standalone = {.error = error};
    if (!service_open(&standalone.service, options, network_claim_descriptors(), error)) {
        return false;
    }
    session_start(&standalone.service, "session", STDIN_FILENO, STDOUT_FILENO, on_closed,
                  &standalone);
    service_run(&standalone.service);
    return !standalone.failed;
}

bool command_session(const struct options *options, struct error *error)
{
    if (isatty(STDOUT_FILENO)) {
        return error_set(error, "a session speaks a binary protocol, which a terminal would "
                                "garble; to try this node, run pdt-agent check");
    }
    if (!revocation_start(error)) {
        return false;
    }
    int fd = -1;
    const enum daemon_state state = daemon_socket_connect(options->socket, &fd, error);
    if (state == DAEMON_RUNNING) {
        return relay_run(fd, error);
    }
    return state == DAEMON_ABSENT && !options->require_daemon && measure(options, error);
}

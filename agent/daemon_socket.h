/* The daemon's Unix socket. That its file exists says that the node has a policy, so the file
 * outlives the daemon, and a session that finds it never measures by itself. */
#pragma once

#include <stdbool.h>

#include "common/error.h"

enum daemon_state {
    DAEMON_RUNNING,
    DAEMON_ABSENT,      /* there is no such file */
    DAEMON_DOWN,        /* nothing listens on it */
    DAEMON_UNREACHABLE, /* for any other reason, such as its permissions */
};

/* Gives a blocking socket when the daemon is running, and an error in every other state. */
MUST_USE enum daemon_state daemon_socket_connect(const char *path, int *fd, struct error *error);
/* A non-blocking listener that only our user and group can open. It replaces a dead one. */
MUST_USE bool daemon_socket_listen(const char *path, int *fd, struct error *error);

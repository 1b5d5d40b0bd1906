/* A child process that, with all that it starts, ends when the master does. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#include "common/error.h"
#include "master/fleet/transport.h"

struct child {
    pid_t pid;
    int stdin_fd; /* a socket, so that MSG_NOSIGNAL works on it */
    int stdout_fd;
    int stderr_fd;
    int lifeline;
};

/* Looks for argv[0] on PATH. If it cannot run, the child says so and exits as a shell would. The
 * caller closes the three streams. */
MUST_USE bool child_start(struct child *child, const char *const *argv, struct error *error);
/* Whether the child has ended, and how. */
bool child_has_ended(const struct child *child, struct transport_end *end);
/* Kills its whole process group. Call it once, and then child_reap until that succeeds. */
void child_kill(const struct child *child);
bool child_reap(const struct child *child);

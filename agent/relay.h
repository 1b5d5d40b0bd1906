#pragma once

#include <stdbool.h>

#include "common/error.h"

/* Copies bytes, unread, between the standard streams and the daemon's socket, until the master
 * leaves or, which is an error, the daemon does. The process must exit afterwards. */
MUST_USE bool relay_run(int daemon_fd, struct error *error);

/* The transport over libssh2. */
#pragma once

#include "master/fleet/ssh/client.h"
#include "master/fleet/transport.h"

/* `target` and `command` must outlive the transport. */
NEVER_NULL struct transport *ssh_open(struct ssh_client *client, const struct ssh_target *target,
                                      const char *command, const struct transport_owner *owner);

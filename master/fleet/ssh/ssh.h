/* The transport over libssh2. */
#pragma once

#include <uv.h>

#include "master/fleet/fleet.h"
#include "master/fleet/ssh/dial.h"
#include "master/fleet/transport.h"

enum { SSH_DESCRIPTORS = DIAL_LANES };

struct ssh_client;

/* Reads the identities and the known hosts. */
MUST_USE struct ssh_client *ssh_client_new(uv_loop_t *loop, struct resolver *resolver,
                                           const struct fleet_options *options,
                                           uint32_t connect_timeout_ms, struct error *error);
/* Once its transports are closed, and the loop has turned. */
void ssh_client_close(struct ssh_client *client);

/* `node` and `command` must outlive the transport. */
NEVER_NULL struct transport *ssh_open(struct ssh_client *client, const struct node *node,
                                      const char *command, const struct transport_owner *owner);

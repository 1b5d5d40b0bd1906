/* The transport over OpenSSH's client, for the nodes that libssh2 cannot serve. */
#pragma once

#include "master/evidence/node.h"
#include "master/fleet/ssh/client.h"
#include "master/fleet/transport.h"

/* With `accept_new`, ssh records the host's key if it knows none. `node` must outlive it. */
MUST_USE struct transport *openssh_open(struct ssh_client *client, const struct node *node,
                                        const struct ssh_config *config, bool accept_new,
                                        const char *command, const struct transport_owner *owner,
                                        struct error *error);

/* The transport that finds its own way in to a node: libssh2, and else OpenSSH's client. */
#pragma once

#include <uv.h>

#include "master/fleet/fleet.h"
#include "master/fleet/transport.h"

struct logins;

/* Reads the identities and the known hosts, and asks ssh what its configuration holds. */
MUST_USE struct logins *logins_new(uv_loop_t *loop, struct resolver *resolver,
                                   const struct node_list *nodes,
                                   const struct fleet_options *options, uint32_t connect_timeout_ms,
                                   struct error *error);
/* Once its transports are closed, and the loop has turned. */
void logins_free(struct logins *logins);

/* `command` must outlive the transport. */
MUST_USE struct transport *login_open(struct logins *logins, size_t node, const char *command,
                                      const struct transport_owner *owner, struct error *error);

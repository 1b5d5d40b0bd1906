/* Runs `ssh -G`: once for the fleet, and again for each node that the configuration singles out. */
#pragma once

#include <uv.h>

#include "master/evidence/node.h"
#include "master/fleet/ssh/client.h"

struct config_query;

/* The query is over. `config` lasts as long as the client. */
typedef void config_callback(void *context, struct ssh_config config);

/* Fills in what the client knows of OpenSSH. It waits for ssh, for a few seconds at most. */
void config_survey(struct ssh_client *client);
/* Whether the client's `common_config` is the node's too. */
bool config_is_common(const struct ssh_client *client, const struct node *node);

/* Calls back once, from the loop. */
NEVER_NULL struct config_query *config_query_start(struct ssh_client *client,
                                                   const struct node *node,
                                                   config_callback *callback, void *context);
void config_query_cancel(struct config_query *query);

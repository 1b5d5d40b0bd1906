/* The command lines of OpenSSH's client. */
#pragma once

#include "master/evidence/node.h"
#include "master/fleet/spawn.h"
#include "master/fleet/ssh/client.h"

/* Prints the node's configuration, and logs the files that it comes from. */
struct command_line openssh_config_command(const struct ssh_client *client,
                                           const struct node *node);
/* Runs `command` on the node, under the master's own options for keys, host keys and time. */
struct command_line openssh_login_command(const struct ssh_client *client, const struct node *node,
                                          const struct ssh_config *config, bool accept_new,
                                          const char *command);

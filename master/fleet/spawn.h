/* The transport over a child process: the agent itself, or a command that reaches one. */
#pragma once

#include <uv.h>

#include "common/address.h"
#include "common/error.h"
#include "master/evidence/node.h"
#include "master/fleet/transport.h"

enum { SPAWN_DESCRIPTORS = 4 };

/* `command` is shell text. NULL: the pdt-agent beside this program, or else on PATH. */
MUST_USE struct transport *spawn_local(uv_loop_t *loop, const char *command,
                                       const struct address_list *allow,
                                       const struct transport_owner *owner, struct error *error);

/* Runs the shell text `ssh_command` with the arguments [-p PORT] [-l USER] HOST COMMAND. */
MUST_USE struct transport *spawn_ssh(uv_loop_t *loop, const char *ssh_command,
                                     const struct node *node, const char *command,
                                     const struct transport_owner *owner, struct error *error);

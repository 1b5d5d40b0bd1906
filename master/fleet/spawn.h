/* The transport over a child process: the agent itself, or a command that reaches one. */
#pragma once

#include <uv.h>

#include "common/address.h"
#include "common/error.h"
#include "master/evidence/node.h"
#include "master/fleet/transport.h"

enum { SPAWN_DESCRIPTORS = 4 };

/* A zeroed one is empty. */
struct command_line {
    struct arena arena;
    struct string_list words;
};

void command_line_add(struct command_line *line, const char *word);
/* ssh's -p and -l, where the node's line gives them. */
void command_line_add_login(struct command_line *line, const struct node *node);

/* The Host lines of ssh_config tell letter case apart. */
static inline const char *node_ssh_name(const struct node *node)
{
    return node->host_as_typed != NULL ? node->host_as_typed : node->host;
}

/* Frees `line`. The trace starts at `stage`. */
MUST_USE struct transport *spawn_start(uv_loop_t *loop, struct command_line *line,
                                       enum transport_stage stage,
                                       const struct transport_owner *owner, struct error *error);

/* The path of an executable file, from this program's directory; NULL if there is none. */
const char *spawn_find_beside(struct arena *arena, const char *relative);

/* `command` is shell text. NULL: the pdt-agent beside this program, or else on PATH. */
MUST_USE struct transport *spawn_local(uv_loop_t *loop, const char *command,
                                       const struct address_list *allow,
                                       const struct transport_owner *owner, struct error *error);

/* Runs the shell text `ssh_command` with the arguments [-p PORT] [-l USER] HOST COMMAND, and
 * before the host those of an inventory. */
MUST_USE struct transport *spawn_ssh(uv_loop_t *loop, const char *ssh_command,
                                     const struct node *node, const char *command,
                                     const struct transport_owner *owner, struct error *error);

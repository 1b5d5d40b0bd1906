/* The measurement nodes, as the node list gives them. All strings are printable UTF-8. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "common/arena.h"
#include "common/strings.h"

enum { NODE_LIST_MAX = 10000, SSH_PORT = 22 };

struct node_label {
    const char *key;
    const char *value;
};

struct node {
    const char *name; /* unique in its list */
    const char *user; /* NULL: the local user. Never starts with '-', and holds no shell syntax */
    const char *host; /* a host name, or an address without brackets. Likewise */
    const char *host_as_typed; /* where it differs from `host` in letter case alone, or NULL */
    uint16_t port;             /* 0: not given */
    const char *agent_command; /* NULL: --agent-command */
    /* An inventory's key file, or NULL, and its words for ssh. Neither is stored. */
    const char *identity;
    struct string_list ssh_arguments;
    struct {
        LIST_OF(struct node_label);
    } labels; /* the others, sorted by key */
};

/* Sorted by name, with strcmp. */
struct node_list {
    LIST_OF(struct node);
};

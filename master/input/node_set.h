/* The nodes of one file, in any format: which entries are one node, and what each is called. */
#pragma once

#include "common/map.h"
#include "master/evidence/node.h"
#include "master/input/reading.h"

struct node_set {
    struct reading *reading;
    const char *local_user;
    struct map by_login;
    struct {
        LIST_OF(struct listed *);
    } nodes;
    size_t entries;
};

/* `line` is 0 for an inventory, which Ansible reads. The node's strings are in the reading's arena.
 */
MUST_USE bool node_set_add(struct node_set *set, const struct node *node, size_t line,
                           struct error *error);
MUST_USE bool node_set_finish(struct node_set *set, struct node_list *nodes, struct error *error);

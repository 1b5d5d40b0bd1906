/* The parser of each format of nodes. Each adds to the set. */
#pragma once

#include "master/input/node_set.h"
#include "master/input/walk.h"

MUST_USE bool node_lines_parse(struct node_set *set, struct error *error);
MUST_USE bool ring_parse(struct node_set *set, const struct place *top, struct error *error);
/* What `ansible-inventory --list` prints. `defaults` are variables for every host, or NULL. */
MUST_USE bool inventory_parse(struct node_set *set, const struct value *top,
                              const struct value *defaults, struct error *error);

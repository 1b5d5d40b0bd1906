/* The parser of each format of nodes. Each adds to the set. */
#pragma once

#include "master/input/node_set.h"
#include "master/input/walk.h"

MUST_USE bool node_lines_parse(struct node_set *set, struct error *error);
MUST_USE bool ring_parse(struct node_set *set, const struct place *top, struct error *error);
/* What `ansible-inventory --list` prints. */
MUST_USE bool inventory_parse(struct node_set *set, const struct value *top, struct error *error);

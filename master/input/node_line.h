/* One line of a node list: `[USER@]HOST[:PORT] [USER] [KEY=VALUE]... [# COMMENT]`. */
#pragma once

#include <stdbool.h>

#include "common/error.h"
#include "master/evidence/node.h"

/* Reads up to the end of the line into a zeroed node, whose host stays NULL where the line is
 * blank, and whose name where it gives none. */
MUST_USE bool node_line_parse(struct arena *arena, const char *line, struct node *node,
                              struct error *error);

/* Sets the name, the agent command or a label, which must not have another value already. */
MUST_USE bool node_line_set(struct arena *arena, struct node *node, const char *key,
                            const char *value, struct error *error);

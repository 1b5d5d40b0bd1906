/* The values of a node, from any format. Each is checked, and copied. */
#pragma once

#include <stdbool.h>

#include "master/evidence/node.h"
#include "master/input/reading.h"

MUST_USE bool node_field_host(struct reading *reading, struct node *node, const char *host,
                              struct error *error);
MUST_USE bool node_field_user(struct arena *arena, struct node *node, const char *user,
                              struct error *error);
MUST_USE bool node_field_port(struct node *node, const char *text, struct error *error);
/* The name, the agent command or a label, which must not have another value already. */
MUST_USE bool node_field_label(struct arena *arena, struct node *node, const char *key,
                               const char *value, struct error *error);
/* Likewise for what another node has, so it is neither checked nor copied. */
MUST_USE bool node_field_set(struct arena *arena, struct node *node, const char *key,
                             const char *value, struct error *error);

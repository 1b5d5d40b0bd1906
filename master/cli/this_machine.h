/* Measuring from this machine, without a fleet. */
#pragma once

#include "master/cli/options.h"
#include "master/evidence/evidence.h"

/* For the commands that need no fleet. Without --nodes, this machine is the only node, over the
 * address families that it has. One node is enough unless --min-nodes is given, and only --db keeps
 * a store: without it, `options->db` becomes NULL. */
void this_machine_by_default(struct options *options);

/* If this machine is the node: lets its agent ask the delegations' addresses and those `above`
 * them, and after this_machine_by_default narrows each zone's settings to the families in which the
 * machine can reach it, and says so. */
MUST_USE bool this_machine_prepare(struct options *options,
                                   const struct delegation_list *delegations,
                                   const struct address_list *above, struct settings *settings,
                                   struct error *error);

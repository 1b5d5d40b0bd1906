/* Tells a fault near a few nodes from a fault of the servers. */
#pragma once

#include "master/causes/analysis.h"

/* For each of these paths, which are wrong in one way: whether its node is one of a few that see
 * every server so, in the path's address family. */
NEVER_NULL const bool *middlebox_find(struct analysis *analysis, const struct path_list *wrong);

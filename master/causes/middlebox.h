/* Tells a fault near a few nodes from a fault of the servers. */
#pragma once

#include "master/causes/analysis.h"

/* `wrong` are paths with the same symptom. Says for each whether its node is one of a few that see
 * that symptom at every server of the path's address family. */
NEVER_NULL const bool *middlebox_find(struct analysis *analysis, const struct path_list *wrong);

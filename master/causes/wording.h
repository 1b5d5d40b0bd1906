/* The texts of a cause. */
#pragma once

#include "master/causes/fault.h"

/* Gives the fault its kind, party, summary and fix, and leaves it the paths that are to blame. */
void wording_describe(struct analysis *analysis, struct fault *fault);
/* A sentence with the servers of these paths as its subject. `what` completes "The server ...". */
NEVER_NULL const char *wording_of_servers(struct analysis *analysis, const struct path_list *paths,
                                          const char *what);

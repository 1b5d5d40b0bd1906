/* What BASIC02 and BASIC03 share: whether a node finds a working server in the delegation. */
#pragma once

#include "master/cases/zonemaster/soa.h"

/* The node's SOA query to each of the delegation's addresses, where it has been asked. */
struct observation_list working_soa_queries(struct view *view, struct arena *arena);
/* Whether any of those has the zone's SOA, with authority. */
bool working_has_server(const struct observation_list *queries, const char *zone);
/* Whether none has, and neither ordinary loss nor the master's resolver can be the reason. */
bool working_has_none(struct judge *judge, const struct observation_list *queries);

/* The servers that the Zonemaster cases ask. */
#pragma once

#include "master/judge/view.h"

/* The delegation's addresses (Method4), then those that only the zone's own NS and address records
 * give (Method5), as this node found them. */
NEVER_NULL const struct server_list *servers_all(struct view *view);

/* Plans a question about the apex to each of them. */
void servers_plan_apex(struct view *view, uint16_t type);

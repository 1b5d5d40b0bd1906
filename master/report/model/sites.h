/* One NSID across all the addresses at which it answered. */
#pragma once

#include "master/report/model/traffic.h"

/* Sets the report's sites, in the order of their NSIDs. */
void sites_add(struct report *report, const struct traffic_table *table);
/* Once the report has its causes, gives each site those that show there. */
void sites_add_causes(struct report *report);
/* "cause 1, 3", or nothing. */
NEVER_NULL const char *site_causes_text(struct arena *arena, const struct report_site *site);

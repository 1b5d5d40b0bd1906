/* Where a finding or a cause shows, in words. Every result is plain text in the arena. */
#pragma once

#include "master/report/model/extent.h"
#include "master/report/model/model.h"

/* "12 nodes", "all 24 nodes". */
NEVER_NULL const char *location_node_count(const struct report *report, size_t count);
/* The names of its nodes; nothing where they are all the available ones. */
NEVER_NULL const char *location_nodes(const struct report *report, const struct place *where,
                                      size_t max);
/* A line for each instance: "ns2.example. (192.0.2.2), instance fra1, seen from 12 nodes". Lines
 * after the first `max` are counted but left empty. With `names_nodes`, a line that is not about
 * all the nodes lists its own. */
struct string_list location_instances(const struct report *report, const struct place *place,
                                      size_t max, bool names_nodes);
/* Shorter: a line for each server with all its instances, or one line for "every server". */
struct string_list location_servers(const struct report *report, const struct place *place);
struct string_list location_of_extent(const struct report *report,
                                      const struct report_extent *where);
/* The same, and a line too for a cause that lies in the delegation and in no server. */
struct string_list location_of_cause(const struct report *report, const struct report_cause *cause);

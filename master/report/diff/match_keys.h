/* What makes a finding or a cause of one run the same as that of another. */
#pragma once

#include "common/map.h"
#include "master/report/model/model.h"

/* Equal for the same case, tag, level and subject. Without `noise` it leaves out each word that
 * starts with a digit, such as a time or a remaining lifetime. */
NEVER_NULL const char *diff_finding_key(struct arena *arena, const struct report_finding *finding,
                                        bool noise);
/* The nodes that were available in both runs. Only those can show that something changed. */
NEVER_NULL const struct map *diff_common_nodes(const struct report *before,
                                               const struct report *after);
/* Equal for the same servers and the same common nodes. */
NEVER_NULL const char *diff_extent_key(struct arena *arena, const struct map *common_nodes,
                                       const struct place *where);

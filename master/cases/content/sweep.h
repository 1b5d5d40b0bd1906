/* What each site answered to the sweep. It depends on the evidence alone. */
#pragma once

#include "master/cases/content/mismatch.h"

/* One address, and one NSID or none. */
struct swept_site {
    struct server server;
    const char *nsid;
    size_t nodes;
    size_t compared; /* distinct RRsets */
    size_t wrong;
    bool has_other_serial; /* than the zone's, at some node or at some time */
    uint32_t other_serial;
    struct observation_list other_serials; /* the answers that show it */
    struct observation_list mismatches[MISMATCH_NONE];
};

struct swept_sites {
    LIST_OF(struct swept_site *);
};

/* Each node asks this of each address before its share, and the other after it. */
struct question sweep_opening_question(const char *zone);
struct question sweep_closing_question(const char *zone);

/* The evidence must have an excerpt. The sites are in the order of the delegation's addresses. */
struct swept_sites sweep_compare(struct arena *arena, struct evidence *evidence);

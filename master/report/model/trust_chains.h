/* The distinct key sets that the delegation's servers gave, each with its chain of trust. */
#pragma once

#include "master/evidence/evidence.h"
#include "master/judge/trust_path.h"
#include "master/report/model/key_set.h"

struct trust_chains {
    LIST_OF(struct key_set *);
    size_t left_out; /* beyond what a reader could compare */
};

/* In the report's arena, those that break first. Signatures are judged at the time that the report
 * judged them. */
struct trust_chains trust_chains_trace(const struct report *report, struct evidence *evidence);
/* The links from the root down; none unless the zone was looked up and CHAIN01 judged it. */
struct trust_path trust_chains_above(const struct report *report, struct evidence *evidence);

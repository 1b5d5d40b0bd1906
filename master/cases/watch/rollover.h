/* RST's DNSSEC operations suite: one rollover, completed without a break in the chain of trust. */
#pragma once

#include "master/cases/watch/lives.h"
#include "master/judge/case.h"

struct rollover_facts {
    const struct watch_terms *terms;
    const struct lives *lives;
    const struct links *links;
    int64_t insecure_ms;       /* the first round without a DS that validators use, or 0 */
    const json_t *first_break; /* the earliest ERROR of the cases about the chain, or NULL */
    bool ends_in_gap;
    bool parent_is_lost; /* in the last round */
};

/* NULL for none. */
const struct test_case *rollover_case(enum rollover rollover);
/* The findings of the case that the terms expect. That of the first break comes first. */
NEVER_NULL json_t *rollover_judge(const struct rollover_facts *facts, struct evidence *evidence);

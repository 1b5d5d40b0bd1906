/* RST's DNSSEC operations suite: one rollover, completed without a break in the chain of trust. */
#pragma once

#include "master/cases/watch/history.h"

struct rollover_facts {
    const struct history *history;
    const json_t *first_break; /* the earliest ERROR of the cases about the chain, or NULL */
    /* The length of the gap at the very start of the watch, and at its very end; 0 for none. */
    int64_t first_gap_ms;
    int64_t last_gap_ms;
};

/* NULL for none. */
const struct test_case *rollover_case(enum rollover rollover);
/* The findings of the case that the terms expect. That of the first break comes first. */
NEVER_NULL json_t *rollover_judge(const struct rollover_facts *facts, struct evidence *evidence);

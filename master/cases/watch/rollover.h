/* RST's DNSSEC operations suite: one rollover, completed without a break in the chain of trust. */
#pragma once

#include "master/cases/watch/history.h"

struct rollover_facts {
    const struct history *history;
    const struct finding *first_break; /* the earliest ERROR of validation, or NULL */
    /* The length of the gap at the very start of the watch, and at its very end; 0 for none. */
    int64_t first_gap_ms;
    int64_t last_gap_ms;
};

/* NULL for none. */
const struct test_case *rollover_case(enum rollover rollover);
/* The findings of the case that --expect names. With a `first_break`, the first one reports it. */
struct finding_list rollover_judge(struct arena *arena, const struct rollover_facts *facts,
                                   struct evidence *evidence);

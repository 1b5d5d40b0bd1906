/* WATCH03: what is broken, or soon will be, although every answer still validates. */
#pragma once

#include "master/cases/watch/serial_lag.h"
#include "master/cases/watch/watch01.h"

struct delegating_server {
    struct address address;
    int silent_rounds;
};

/* What the parent last said. A zeroed one is ready. */
struct delegation_state {
    bool is_denied; /* by every server of the parent that answered */
    /* Those whose last answer, in a recent round, delegated the zone. */
    struct delegating_server delegating[DELEGATION_MAX_ADDRESSES];
    size_t delegating_count;
};

/* The findings about the round's delegation, in the arena of its answers. Sets `is_undelegated` in
 * them. */
struct conflict_findings watch03_judge_delegation(struct delegation_state *state,
                                                  struct round_answers *answers);
/* The findings about sites that were behind. Their places have no nodes. */
struct finding_list watch03_judge_lag(struct arena *arena, const struct serial_lag *lag,
                                      struct evidence *evidence);
/* The finding that a warning of RESOLVER05 gives. It borrows from the warning. */
struct finding watch03_of_warning(struct arena *arena, const struct finding *warning,
                                  struct evidence *evidence);

/* A sample finds a fault by chance, and the next sample misses it. So the questions that showed a
 * fault are asked again in each round, and a cause is over only once they were answered well. */
#pragma once

#include "master/campaign/watch/round_verdict.h"
#include "master/cases/watch/history.h"

/* A zeroed one is empty. */
struct rechecks {
    struct arena arena;
    const char *names; /* as evidence/given_names.h reads them; or NULL */
};

/* Takes the questions from the verdict's findings. The earlier ones stay if `keeps_earlier`. */
void rechecks_update(struct rechecks *rechecks, const struct round_verdict *verdict,
                     const char *zone, bool keeps_earlier);
/* Whether the history's last round could not have shown the cause, had it still been there. */
bool recheck_was_missed(const struct logged_cause *logged, const struct history *history);

/* Whether a round would be judged as an earlier one was: every node got the same records from every
 * address, and no signature has become valid or expired since. Most rounds are so. */
#pragma once

#include "common/buffer.h"
#include "master/evidence/round.h"

/* A zeroed one is ready. */
struct round_fingerprint {
    struct arena arena;
    struct map contents; /* the responses that differ only in order and NSID share one */
    struct {
        LIST_OF(const void *);
    } by_response;
    struct buffer earlier;
    struct buffer present;
    int64_t from_ms;
    int64_t until_ms;
};

/* Where it gives false, this round becomes the earlier one. `next_turn_ms` is when the first of its
 * signatures becomes valid or expires. */
bool fingerprint_matches(struct round_fingerprint *fingerprint, const struct round *round,
                         int64_t next_validity_change_ms);
/* Also to be called for each round with new evidence. It is ready again afterwards. */
void fingerprint_forget(struct round_fingerprint *fingerprint);

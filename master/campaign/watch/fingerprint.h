/* Detects that a round would be judged just as an earlier one was: every node got the same
 * records from every address, and no signature has become valid or expired since. Most rounds are
 * like that, and are not judged again. */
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

/* Compares the round with the remembered one, and remembers this one instead if they differ.
 * `next_validity_change_ms` is when the first of its signatures becomes valid or expires. */
bool fingerprint_matches(struct round_fingerprint *fingerprint, const struct round *round,
                         int64_t next_validity_change_ms);
/* Frees the fingerprint and leaves it ready for use. Call it also whenever a round has new
 * evidence, since it points into the old. */
void fingerprint_forget(struct round_fingerprint *fingerprint);

/* Detects that a round's first questions would be judged just as an earlier round's were: every
 * node got the same records from every address, and no signature has become valid, come near its
 * end or expired since. Most rounds are like that, and only their sample is judged. */
#pragma once

#include "common/buffer.h"
#include "master/evidence/round.h"

/* A zeroed one is ready. */
struct round_fingerprint {
    struct arena arena;
    struct map contents; /* the responses that differ only in order and NSID share one */
    struct buffer earlier;
    struct buffer present;
    int64_t from_ms;
    int64_t until_ms;
};

/* Compares the round with the remembered one, and remembers this one instead if they differ. */
bool fingerprint_matches(struct round_fingerprint *fingerprint, const struct round *round);
/* Frees the fingerprint and leaves it ready for use. */
void fingerprint_forget(struct round_fingerprint *fingerprint);

/* Finds the deviating answers where answers disagree: those outside the most common one. */
#pragma once

#include <stdint.h>

#include "master/judge/judge.h"

struct ballot {
    struct observation seen;
    uintptr_t choice; /* a number, or a pointer to something pooled */
    /* Set by poll_count for a deviating ballot: one with the answer that it deviates from. */
    const struct ballot *rival;
};

struct poll {
    LIST_OF(struct ballot);
};

void poll_add(struct arena *arena, struct poll *poll, const struct observation *seen,
              uintptr_t choice);
/* Where several answers are equally common, `preferred` wins if it is one of them. Otherwise
 * nothing says which is right, so all deviate. */
void poll_count(struct arena *arena, struct poll *poll, const uintptr_t *preferred);

/* Counts a poll of TTLs, and reports the deviating ones with the arguments `ttl` and `usual`. */
void poll_report_ttls(struct judge *judge, struct poll *ttls, const struct tag *tag);
/* Reports the deviating ballots of a counted poll of RRsets, with the arguments `missing` and
 * `extra`. */
void poll_report_rrsets(struct judge *judge, const struct poll *rrsets, const struct tag *tag);
/* The same report, for one answer and the RRset that it should have had. */
void poll_report_difference(struct judge *judge, const struct tag *tag,
                            const struct observation *seen, const struct rrset *rrset,
                            const struct rrset *expected);

/* The pooled thing that was chosen. */
static inline const void *ballot_pointer(const struct ballot *ballot)
{
    return (const void *)ballot->choice; /* NOLINT(performance-no-int-to-ptr) */
}

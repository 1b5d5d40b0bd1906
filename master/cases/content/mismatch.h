/* Holds one response against the one that the zone calls for. */
#pragma once

#include "master/judge/view.h"

/* From the worst. */
enum mismatch {
    MISMATCH_MISSING,
    MISMATCH_DELEGATION,
    MISMATCH_GLUE,
    MISMATCH_RECORDS,
    MISMATCH_ERROR,
    MISMATCH_TTL,
    MISMATCH_NONE,    /* and the number of those above */
    MISMATCH_UNKNOWN, /* the response does not show the zone's records */
};

/* Both messages are of one pool. */
enum mismatch mismatch_of(const struct observation *seen, const struct message *expected,
                          const char *zone);

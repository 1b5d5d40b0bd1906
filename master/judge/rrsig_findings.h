/* Reports on the RRSIGs of an RRset, for DNS16 and DNS17. */
#pragma once

#include "master/judge/chain.h"

enum rrsig_findings_tag {
    RRSIG_MISSING,
    RRSIG_NONE_VALID,
    RRSIG_INVALID,
    RRSIG_UNSUPPORTED,
    RRSIG_OVER_LIMIT,
    RRSIG_NO_CHAIN,
    RRSIG_UNKNOWN_KEY,
    RRSIG_TAG_COUNT,
};

extern const struct tag rrsig_findings_tags[RRSIG_TAG_COUNT];

/* An ERROR unless the entry has a valid RRSIG by one of `keys`, and no invalid one. */
void rrsig_findings_report(struct judge *judge, const struct observation *seen,
                           const struct entry *entry, const struct entry *keys);
void rrsig_findings_no_chain(struct judge *judge, const struct observation *seen, uint16_t type);

/* Reports on the RRSIGs of an RRset, for DNS16 and DNS17. */
#pragma once

#include "master/judge/chain.h"

enum validate_tag {
    VALIDATE_UNSIGNED,
    VALIDATE_NO_VALID_RRSIG,
    VALIDATE_INVALID_RRSIG,
    VALIDATE_UNSUPPORTED,
    VALIDATE_OVER_LIMIT,
    VALIDATE_NO_CHAIN,
    VALIDATE_UNKNOWN_KEY,
    VALIDATE_TAG_COUNT,
};

extern const struct tag validate_tags[VALIDATE_TAG_COUNT];

/* An ERROR unless the entry has a valid RRSIG by one of `keys`, and no invalid one. */
void validate_entry(struct judge *judge, const struct observation *seen, const struct entry *entry,
                    const struct entry *keys);
void validate_report_no_chain(struct judge *judge, const struct observation *seen, uint16_t type);

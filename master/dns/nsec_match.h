/* What the NSEC or NSEC3 records of a response say about one name. */
#pragma once

#include <stdbool.h>

#include "master/dns/message.h"

/* The records of one chain in an authority section. */
struct denial_chain {
    const struct section *authority;
    const char *zone;
    const struct record *nsec3; /* whose parameters the chain has; NULL for NSEC */
};

struct nsec_match {
    const struct record *match;
    const struct record *cover; /* shows that the name does not exist */
    const struct record *empty; /* an NSEC that shows it to be an empty non-terminal */
};

struct nsec_match nsec_match_find(const struct denial_chain *chain, const char *name);
/* Of one record. `place` is a name for an NSEC, and the name's hash for an NSEC3. */
struct nsec_match nsec_match_record(const struct record *record, const char *zone,
                                    const char *place);

enum { NSEC3_HASH_TEXT_SIZE = 32 };

/* Writes the hash in base32hex, without a NUL. `parameters` is any NSEC3 record of the chain. */
MUST_USE bool nsec3_hash_name(const struct record *parameters, const char *name, char *hash);

/* Whether a validator reads this NSEC3 record at all (RFC 5155, 8.2), whatever its hash. */
bool nsec3_is_usable(const struct record *record, const char *zone);
bool nsec3_same_chain(const struct record *nsec3, const struct record *other);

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

struct testimony {
    const struct record *match;
    const struct record *cover; /* shows that the name does not exist */
    const struct record *empty; /* an NSEC that shows it to be an empty non-terminal */
};

struct testimony testimony_about(const struct denial_chain *chain, const char *name);

/* Whether a validator reads this NSEC3 record at all (RFC 5155, 8.2), whatever its hash. */
bool testimony_admits_nsec3(const struct record *record, const char *zone);
bool testimony_same_chain(const struct record *nsec3, const struct record *other);

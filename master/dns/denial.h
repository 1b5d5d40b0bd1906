/* Whether NSEC or NSEC3 records prove what a response claims (RFC 4035, 5.4; RFC 5155, 8).
 * Signatures are not looked at. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "master/dns/message.h"

enum denial_kind {
    DENIAL_NAME,     /* the name does not exist */
    DENIAL_TYPE,     /* it has no records of the type */
    DENIAL_EXPANDED, /* it does not exist, so the wildcard below `encloser` applies */
    DENIAL_UNSIGNED, /* it is a delegation without a DS */
};

struct denial {
    enum denial_kind kind;
    const char *name; /* within the zone */
    uint16_t type;
    const char *encloser;
};

/* From best to worst. */
enum proof_status {
    PROOF_WHOLE,
    PROOF_DISPUTED, /* whole by its RFC, but not every validator takes it as secure */
    /* No data from an opt-out span. An empty non-terminal with only unsigned delegations below it
     * has no better proof (RFC 5155, 7.1), but any other name has. */
    PROOF_OPTED_OUT,
    PROOF_TOLERATED, /* not whole, but not every validator rejects the response */
    PROOF_BROKEN,
};

struct proof {
    enum proof_status status;
    const char *flaw; /* NULL where it is whole */
    /* Broken as a wildcard's answer. But the wildcard's NSEC3 may be there only because its opt-out
     * span happens to hold the name, as in PROOF_OPTED_OUT. */
    bool may_be_opted_out;
};

/* Whether it is an NSEC or NSEC3 RRset at or below `zone`. */
bool denial_is_entry(const struct entry *entry, const char *zone);

/* Whether an NSEC or NSEC3 record is that of the parent's side of a delegation. */
bool denial_shows_delegation(const struct record *match);

struct proof denial_prove(const struct denial *denial, const struct section *authority,
                          const char *zone);
/* Whether validators take an NSEC3 proof about the name as insecure, even if it is whole: it has
 * too many iterations, or the name is in an opt-out span (RFC 5155, 9.2). */
bool denial_is_insecure(const char *name, const struct section *authority, const char *zone);

/* What can be wrong with a whole zone. Each kind is counted, and keeps its first few examples. */
#pragma once

#include "master/dns/signature.h"
#include "master/zone/zone.h"

/* The comments name the fields of an example that a kind fills, beside `name` and `type`. */
enum zone_fault_kind {
    ZONE_NO_SOA,
    ZONE_NO_NS,
    ZONE_OUTSIDE,
    ZONE_NOT_SINGLE, /* SOA, CNAME or DNAME */
    ZONE_MISPLACED,  /* SOA or DS where none may be, NS at a wildcard, DNAME at a delegation */
    ZONE_CNAME_AND_DATA,
    ZONE_BELOW_DNAME,
    ZONE_RRSET_TOO_LARGE,
    ZONE_DS_MALFORMED,    /* key_tag */
    ZONE_NO_ADDRESS,      /* server */
    ZONE_NO_SIBLING_GLUE, /* server */
    ZONE_MIXED_TTLS,

    ZONE_NO_KEYS,
    ZONE_DS_WITHOUT_KEY,      /* key_tag, for each given DS; none of them matches a key */
    ZONE_DS_KEY_NOT_SIGNING,  /* key_tag */
    ZONE_KSK_NOT_SIGNING,     /* key_tag; only where no DS is given */
    ZONE_DS_ALGORITHM_UNUSED, /* algorithm */
    ZONE_KEY_UNUSABLE,        /* key_tag */
    ZONE_CDS_WITHOUT_KEY,     /* key_tag */
    ZONE_RETIRED_ALGORITHM,   /* key_tag, algorithm */
    ZONE_RETIRED_DS,          /* key_tag, algorithm */

    ZONE_SIGNATURE_MISSING, /* algorithm; the others have key_tag, status and time_ms as well */
    ZONE_SIGNATURE_NO_KEY,
    ZONE_SIGNATURE_BOGUS,
    ZONE_SIGNATURE_EXPIRED,
    ZONE_SIGNATURE_NOT_YET_VALID,
    ZONE_SIGNATURE_EXPIRES_SOON,
    ZONE_SIGNATURE_UNCHECKED,
    ZONE_SIGNATURE_SPARE_INVALID, /* beside valid ones */
    ZONE_SIGNATURE_TTL,
    ZONE_SIGNATURE_ASTERISK,
    ZONE_SIGNATURE_NEEDLESS, /* of glue, of a delegation's NS, or of nothing; no other field */

    ZONE_NO_CHAIN,
    ZONE_NSEC3PARAM_UNUSABLE,
    ZONE_CHAIN_LACKS_NAME,
    ZONE_CHAIN_HAS_EXTRA,
    ZONE_CHAIN_BROKEN,
    ZONE_CHAIN_WRONG_TYPES,
    ZONE_CHAIN_UNUSED, /* NSEC3 records with parameters that no NSEC3PARAM has */

    ZONE_DIGEST_SERIAL,
    ZONE_DIGEST_MISMATCH,
    ZONE_DIGEST_UNCHECKED,

    ZONE_FAULT_KINDS,
};

enum { ZONE_MAX_EXAMPLES = 5 };

/* Its names point into the zone. */
struct zone_example {
    const uint8_t *name;
    uint16_t type;
    const uint8_t *server;
    uint16_t key_tag;
    uint8_t algorithm;
    enum signature_status status;
    int64_t time_ms; /* the inception, where that lies ahead; otherwise the expiration */
};

struct zone_fault {
    size_t total;
    struct zone_example items[ZONE_MAX_EXAMPLES]; /* the first by name, then type */
    size_t count;
};

/* A zeroed one has no fault. */
struct zone_faults {
    struct zone_fault of[ZONE_FAULT_KINDS];
};

void zone_faults_add(struct zone_faults *faults, enum zone_fault_kind kind,
                     struct zone_example example);
/* For an example that has only a name and a type. */
void zone_faults_note(struct zone_faults *faults, enum zone_fault_kind kind, const uint8_t *name,
                      uint16_t type);
/* The result does not depend on which of the two got which fault. */
void zone_faults_merge(struct zone_faults *faults, const struct zone_faults *more);

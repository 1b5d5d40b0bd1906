/* Checks a whole zone, on every core. */
#pragma once

#include "master/dns/key_ring.h"
#include "master/zone/digest.h"
#include "master/zone/faults.h"
#include "master/zone/load.h"

/* The signatures that were found to match their data and key, at 16 bytes each. A zeroed memory is
 * empty. Free `items`. */
struct signature_memory {
    struct signature_digest *items;
    size_t count;
};

struct zone_check_options {
    int64_t at_ms;
    uint64_t expiry_warning_ms; /* as signature_expires_soon takes it */
    const struct ds *ds;        /* that the keys must match */
    size_t ds_count;
    /* Or NULL. What it holds is not verified again, though its times are checked. Afterwards it
     * holds the signatures of this zone. */
    struct signature_memory *memory;
    /* Or NULL. It has a place for each record, as in the zone's `order`. Those of valid signatures
     * are set. */
    bool *is_valid;
    zone_progress_handler *show_progress; /* or NULL */
};

struct zone_summary {
    uint8_t sha256[ZONE_SHA256_SIZE];
    bool is_signed;
    bool has_nsec3;
    bool has_opt_out;
    bool has_matching_digest;     /* a ZONEMD */
    size_t signatures;            /* over authoritative data */
    size_t signatures_remembered; /* of those, the ones that the memory spared */
    int64_t first_expiration_ms;  /* of a valid signature; 0 where there is none */
    uint32_t largest_signed_ttl;
    /* The first keys that sign the DNSKEY RRset; only those with the SEP flag, if any has it. */
    struct {
        const struct zone_rr *items[ZONE_MAX_EXAMPLES];
        size_t count;
    } entry_keys;
};

struct zone_check {
    struct zone_summary summary;
    struct zone_faults faults;
};

void zone_check(const struct zone *zone, const struct zone_check_options *options,
                struct zone_check *result);

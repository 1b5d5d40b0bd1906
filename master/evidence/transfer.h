/* What a watch keeps of one attempt to transfer its zone. The zone itself is not kept. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/arena.h"

enum { TRANSFER_MAX_SIGNER_SETS = 16, TRANSFER_MAX_SIGNERS = 8 };

/* The RRsets, other than those of keys, that have valid signatures of exactly these keys. */
struct signer_set {
    struct signer {
        uint16_t key_tag;
        uint8_t algorithm;
    } items[TRANSFER_MAX_SIGNERS];
    size_t count;
    uint32_t rrsets;
};

struct transfer {
    const char *error; /* why it failed, or NULL. The rest is then zero */
    const char *fault; /* the messages of CONTENT01's errors, or NULL */
    char sha256[65];   /* in hex, as zone_sha256 makes it */
    uint32_t serial;
    uint32_t delegations;
    uint32_t signatures;
    uint32_t verified; /* of those, the ones that the transfer before did not have */
    uint32_t largest_ttl;
    bool has_opt_out;
    /* None where the zone is unsigned, or has more sets or signers than there is room for. */
    struct {
        struct signer_set items[TRANSFER_MAX_SIGNER_SETS];
        size_t count;
    } signer_sets;
};

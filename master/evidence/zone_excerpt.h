/* What a run keeps of a whole zone: its digest, and the records that the sites were asked for. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/arena.h"

/* The whole zone that CONTENT01 judged. */
struct whole_zone {
    const char *source; /* for people: its file, or its primary */
    char sha256[65];    /* in hex, as zone_sha256 makes it */
    bool has_serial;
    uint32_t serial;
    size_t records;
    size_t delegations;
    size_t signatures;
    int64_t judged_at_ms;
    uint64_t expiry_warning_ms;  /* as signature_expires_soon takes it */
    int64_t first_expiration_ms; /* of a valid signature; 0 where there is none */
};

/* One RRset, or one delegation, as the response that the zone calls for. That has no signatures. */
struct zone_answer {
    const char *name;
    uint16_t type;
    const uint8_t *wire;
    size_t size;
};

struct zone_excerpt {
    struct whole_zone zone;
    size_t rrsets; /* how many answers the whole zone has */
    struct {
        LIST_OF(struct zone_answer);
    } answers; /* in the order in which a site is asked */
    /* For sharing them out; not stored. Every node asks for the first `edge_count`, and for up to
     * `sample` of the others. */
    size_t edge_count;
    size_t sample;
};

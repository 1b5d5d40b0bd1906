/* The messages of an AXFR (RFC 5936), apart from the socket and the clock. */
#pragma once

#include "master/zone/builder.h"
#include "master/zone/load.h"
#include "master/zone/rdata.h"

struct transfer {
    struct buffer request;
    bool complete; /* then the builder has the zone */
    struct zone_builder builder;

    uint16_t id;
    struct tsig_exchange tsig; /* has no key in an unsigned transfer */
    struct buffer soa;         /* the RDATA of the first record */
    struct rdata rdata;
};

/* Makes the request. */
MUST_USE struct transfer *transfer_new(const struct zone_source *source, uint16_t id,
                                       int64_t now_ms, struct error *error);
/* Takes the next message. Call it until it fails or the transfer is complete. */
enum transfer_status transfer_take(struct transfer *transfer, const uint8_t *message, size_t size,
                                   int64_t now_ms, struct error *error);
void transfer_free(struct transfer *transfer);

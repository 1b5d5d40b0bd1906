/* Takes a whole zone from a file or from its primary. Both block until it is in memory. */
#pragma once

#include <stdatomic.h>

#include "common/address.h"
#include "common/error.h"
#include "master/dns/tsig.h"
#include "master/zone/zone.h"

enum zone_stage { ZONE_LOADING, ZONE_CHECKING };

struct zone_progress {
    enum zone_stage stage;
    size_t records; /* loaded so far */
    double done;    /* from 0 to 1; below 0 where the end is not known */
};

/* Called many times a second, on the thread that asked for the work. */
typedef void zone_progress_handler(const struct zone_progress *progress);

struct zone_source {
    const char *name; /* of the zone. For a file it may be NULL: then the SOA record tells */

    const char *file; /* "-" is standard input. It may be gzip */

    struct address primary;
    uint16_t port;
    const struct tsig_key *key; /* or NULL */
    const atomic_bool *stop;    /* or NULL; another thread may set it to end a transfer */

    size_t max_records;                   /* 0 for ZONE_MAX_RECORDS */
    zone_progress_handler *show_progress; /* or NULL */
};

/* An error in the text starts with "FILE:LINE: ". */
MUST_USE struct zone *zone_load_file(const struct zone_source *source, struct error *error);

enum transfer_status {
    TRANSFER_OK,
    TRANSFER_UNREACHABLE,
    TRANSFER_REFUSED, /* by an RCODE, or because the server does not take our key */
    TRANSFER_CUT_SHORT,
    TRANSFER_WRONGLY_SIGNED,
    TRANSFER_MALFORMED,
    TRANSFER_TOO_LARGE,
};

/* By AXFR (RFC 5936). The error's message says the status in words. */
MUST_USE struct zone *zone_load_primary(const struct zone_source *source,
                                        enum transfer_status *status, struct error *error);

/* "192.0.2.1", or "2001:db8::1@5353". */
MUST_USE bool zone_parse_primary(const char *text, struct zone_source *source, struct error *error);

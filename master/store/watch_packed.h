/* The packed form of a round, which docs/reference/store.md defines. Every string and response is a
 * piece, and a piece that the round before had too is only named. So rounds are read in their
 * order. */
#pragma once

#include "common/buffer.h"
#include "common/error.h"
#include "master/evidence/round.h"

enum packed_flag {
    PACKED_ASKED = 1,
    PACKED_TCP = 2,
    PACKED_TRUNCATED = 4,
    PACKED_ERROR = 8,      /* a piece follows */
    PACKED_ATTEMPTS = 16,  /* a number follows; without it there was one */
    PACKED_FOLLOW_UP = 32, /* the exchange's round follows; without it that is 1 */
    PACKED_ASIDES = 64,
    PACKED_SKIP = 128, /* alone: a number follows, of further queries that the node did not ask */
};

struct piece {
    const uint8_t *bytes;
    size_t size;
    const char *text; /* these two once it has been used so */
    struct response *response;
};

/* Zeroed but for `base`, it is ready for the first round. */
struct unpacker {
    const struct evidence *base; /* the zone, the settings and the node list */
    struct round round;          /* the last that was read */
    struct piece **pieces;       /* of that round */
    size_t piece_count;

    /* These last as long as the round's evidence. */
    struct map known;
    size_t known_bytes;
    const struct piece *setup;
    struct arena arena; /* of one round */
};

/* The round's evidence must be settled. `previous` has read the rounds before this one. */
void round_pack(const struct round *round, const struct unpacker *previous, struct buffer *out);

/* Fills in the evidence of `unpacker->round`, whose times the caller has set. After a failure the
 * unpacker can only be freed. */
MUST_USE bool round_unpack(struct unpacker *unpacker, const uint8_t *bytes, size_t size);
/* The stored form is the packed one, deflated where that makes it smaller. */
void round_deflate(struct buffer *packed);
MUST_USE bool round_inflate_and_unpack(struct unpacker *unpacker, const uint8_t *bytes,
                                       size_t size);
void unpacker_free(struct unpacker *unpacker);

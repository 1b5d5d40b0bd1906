/* What the files of proto/ share. A frame is a 32-bit length and one msgpack map. */
#pragma once

#include <msgpack.h>

#include "proto/proto.h"

/* NULs on both sides, so that no shell trace or banner that names the program contains it. */
#define FRAME_MARKER "\0PDT-AGENT\0"

enum {
    FRAME_MARKER_SIZE = sizeof(FRAME_MARKER) - 1,
    FRAME_LENGTH_SIZE = 4,
    FRAME_MAX_DEPTH = 16,
    FRAME_MAX_VALUES = 16 * PROTO_MAX_BATCH,
};

/* The value of the "type" key. */
NEVER_NULL const char *frame_type_name(enum proto_type type);

/* Whether `body` is exactly one msgpack value within the limits above. */
MUST_USE bool frame_check_shape(const uint8_t *body, size_t size, struct error *error);

/* `message` points into `body` and `zone`. */
MUST_USE bool frame_decode(const uint8_t *body, size_t size, msgpack_zone *zone,
                           struct proto_message *message, struct error *error);

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/cursor.h"
#include "proto/frame.h"

enum { ZONE_CHUNK_SIZE = 2048 };

struct proto_reader {
    struct buffer input;
    size_t taken;       /* bytes of `input` that have been dealt with */
    bool before_marker; /* then `taken` counts the noise, which is kept until the marker comes */
    msgpack_zone zone;  /* what the last message points to */
};

struct proto_reader *proto_reader_new(bool from_agent)
{
    struct proto_reader *reader = alloc_array(1, sizeof(*reader));
    reader->before_marker = from_agent;
    if (!msgpack_zone_init(&reader->zone, ZONE_CHUNK_SIZE)) {
        alloc_failed();
    }
    return reader;
}

void proto_reader_free(struct proto_reader *reader)
{
    if (reader != NULL) {
        buffer_free(&reader->input);
        msgpack_zone_destroy(&reader->zone);
        free(reader);
    }
}

void proto_reader_feed(struct proto_reader *reader, const uint8_t *bytes, size_t size)
{
    buffer_add(&reader->input, bytes, size);
}

static enum proto_status find_marker(struct proto_reader *reader, struct error *error)
{
    for (; reader->taken <= PROTO_MAX_NOISE; reader->taken++) {
        if (reader->input.size - reader->taken < FRAME_MARKER_SIZE) {
            return PROTO_NEED_MORE;
        }
        if (memcmp(reader->input.data + reader->taken, FRAME_MARKER, FRAME_MARKER_SIZE) == 0) {
            reader->taken += FRAME_MARKER_SIZE;
            reader->before_marker = false;
            return PROTO_GOT_MESSAGE;
        }
    }
    error_set(error, "no greeting from pdt-agent in the first %d KiB of output",
              PROTO_MAX_NOISE / 1024);
    return PROTO_BROKEN;
}

/* An idle reader holds no buffer: a master has thousands of them. */
static enum proto_status need_more(struct proto_reader *reader)
{
    if (reader->taken == reader->input.size) {
        buffer_free(&reader->input);
    } else if (reader->taken > 0) {
        buffer_consume(&reader->input, reader->taken);
    }
    reader->taken = 0;
    return PROTO_NEED_MORE;
}

enum proto_status proto_reader_next(struct proto_reader *reader, struct proto_message *message,
                                    struct error *error)
{
    msgpack_zone_clear(&reader->zone);
    if (reader->before_marker) {
        const enum proto_status status = find_marker(reader, error);
        if (reader->before_marker) {
            return status;
        }
    }

    struct cursor cursor = cursor_over(reader->input.data, reader->input.size);
    cursor.at = reader->taken;
    const uint32_t size = cursor_u32(&cursor);
    if (size > PROTO_MAX_FRAME) {
        error_set(error, "a frame of %u bytes is over the limit of %d MiB", size,
                  PROTO_MAX_FRAME / (1024 * 1024));
        return PROTO_BROKEN;
    }
    const uint8_t *body = cursor_take(&cursor, size);
    if (body == NULL) {
        return need_more(reader);
    }
    if (!frame_decode(body, size, &reader->zone, message, error)) {
        return PROTO_BROKEN;
    }
    reader->taken = cursor.at;
    return PROTO_GOT_MESSAGE;
}

/* What the two protocol harnesses share. */
#pragma once

#include <stdlib.h>
#include <string.h>

#include "proto/proto.h"

/* Whatever was accepted can be written, and is then accepted again. */
static inline void check_rewritable(const struct proto_message *message)
{
    struct buffer frame = {0};
    struct proto_message again;
    struct error error;
    proto_write(&frame, message);
    struct proto_reader *reader = proto_reader_new(message->type == PROTO_HELLO);
    proto_reader_feed(reader, frame.data, frame.size);
    if (proto_reader_next(reader, &again, &error) != PROTO_GOT_MESSAGE ||
        again.type != message->type) {
        abort();
    }
    proto_reader_free(reader);
    buffer_free(&frame);
}

/* Feeds the stream in two pieces, and shows each message to `inspect`. */
static inline void read_stream(bool from_agent, const uint8_t *data, size_t size,
                               void (*inspect)(const struct proto_message *))
{
    struct proto_reader *reader = proto_reader_new(from_agent);
    struct proto_message message;
    struct error error;
    const size_t cuts[] = {0, size / 2, size};
    for (size_t piece = 0; piece < 2; piece++) {
        proto_reader_feed(reader, data + cuts[piece], cuts[piece + 1] - cuts[piece]);
        while (proto_reader_next(reader, &message, &error) == PROTO_GOT_MESSAGE) {
            inspect(&message);
            check_rewritable(&message);
        }
    }
    proto_reader_free(reader);
}

/* A sample's responses are new in each round, but consist mostly of the same few records. */
#include <zlib.h>

#include "common/cursor.h"
#include "master/store/watch_packed.h"

enum {
    /* A plain round begins with its count of pieces, which is never 0. */
    DEFLATED = 0,
    /* A larger round is stored plain, so that a forged size cannot claim much memory. */
    MAX_INFLATED = 64 * 1024 * 1024,
    LEVEL = 2,
};

void round_deflate(struct buffer *packed)
{
    if (packed->size > MAX_INFLATED) {
        return;
    }
    struct buffer out = {0};
    buffer_add_u8(&out, DEFLATED);
    buffer_add_u32(&out, (uint32_t)packed->size);
    uLongf size = compressBound(packed->size);
    const int status =
        compress2(buffer_reserve(&out, size), &size, packed->data, packed->size, LEVEL);
    out.size += size;
    if (status == Z_OK && out.size < packed->size) {
        const struct buffer plain = *packed;
        *packed = out;
        out = plain;
    }
    buffer_free(&out);
}

bool round_inflate_and_unpack(struct unpacker *unpacker, const uint8_t *bytes, size_t size)
{
    struct cursor cursor = cursor_over(bytes, size);
    if (cursor_u8(&cursor) != DEFLATED) {
        return round_unpack(unpacker, bytes, size);
    }
    const uint32_t expected = cursor_u32(&cursor);
    if (cursor.failed || expected == 0 || expected > MAX_INFLATED) {
        return false;
    }
    struct buffer plain = {0};
    uLongf inflated = expected;
    const size_t left = cursor_left(&cursor);
    const bool unpacked = uncompress(buffer_reserve(&plain, expected), &inflated,
                                     cursor_take(&cursor, left), left) == Z_OK &&
                          inflated == expected && round_unpack(unpacker, plain.data, expected);
    buffer_free(&plain);
    return unpacked;
}

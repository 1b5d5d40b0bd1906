/* msgpack-c reserves memory for every element that a container declares, before it has seen one:
 * five bytes can ask for gigabytes. So each frame is walked first, without allocating. */
#include "proto/frame.h"

#include "common/cursor.h"

/* Steps over one value, except for what it contains. Gives the number of values it contains. */
static uint64_t skip_value(struct cursor *cursor)
{
    const uint8_t tag = cursor_u8(cursor);
    size_t payload = 0;
    if (tag <= 0x7f || tag >= 0xe0 || tag == 0xc0 || tag == 0xc2 || tag == 0xc3) {
        payload = 0; /* fixint, nil, bool */
    } else if (tag <= 0x8f) {
        return 2 * (uint64_t)(tag & 0x0f); /* fixmap */
    } else if (tag <= 0x9f) {
        return tag & 0x0fU; /* fixarray */
    } else if (tag <= 0xbf) {
        payload = tag & 0x1fU; /* fixstr */
    } else if (tag >= 0xdc) {
        const uint64_t count = tag & 1 ? cursor_u32(cursor) : cursor_u16(cursor);
        return tag >= 0xde ? 2 * count : count; /* map, array */
    } else if (tag == 0xc4 || tag == 0xc7 || tag == 0xd9) {
        payload = cursor_u8(cursor); /* bin, ext, str */
    } else if (tag == 0xc5 || tag == 0xc8 || tag == 0xda) {
        payload = cursor_u16(cursor);
    } else if (tag == 0xc6 || tag == 0xc9 || tag == 0xdb) {
        payload = cursor_u32(cursor);
    } else if (tag >= 0xd4) {
        payload = 1 + (1U << (tag - 0xd4)); /* fixext */
    } else if (tag >= 0xca) {
        payload = 1U << (tag & 3); /* float, uint, int */
    } else {
        cursor->failed = true; /* 0xc1 is never used */
    }
    if (tag >= 0xc7 && tag <= 0xc9) {
        cursor_u8(cursor); /* the ext type */
    }
    cursor_take(cursor, payload);
    return 0;
}

bool frame_check_shape(const uint8_t *body, size_t size, struct error *error)
{
    struct cursor cursor = cursor_over(body, size);
    uint64_t unread[FRAME_MAX_DEPTH + 1] = {1};
    uint64_t declared = 1;
    for (size_t depth = 0; unread[depth] > 0;) {
        unread[depth]--;
        const uint64_t contained = skip_value(&cursor);
        if (cursor.failed || contained > cursor_left(&cursor)) {
            return error_set(error, "a frame is not valid msgpack");
        }
        declared += contained;
        if (declared > FRAME_MAX_VALUES) {
            return error_set(error, "a frame has more than %d values", FRAME_MAX_VALUES);
        }
        if (contained > 0) {
            if (depth == FRAME_MAX_DEPTH) {
                return error_set(error, "a frame is nested more than %d deep", FRAME_MAX_DEPTH);
            }
            unread[++depth] = contained;
        }
        while (depth > 0 && unread[depth] == 0) {
            depth--;
        }
    }
    return cursor_left(&cursor) == 0 || error_set(error, "a frame has trailing bytes");
}

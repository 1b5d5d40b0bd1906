/* Bounds-checked reading of untrusted bytes. The first overrun sets `failed`, and every read
 * after it gives zero, so a parser checks once, at its end. Numbers are big-endian. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct cursor {
    const uint8_t *data;
    size_t size;
    size_t at;
    bool failed;
};

static inline struct cursor cursor_over(const void *data, size_t size)
{
    return (struct cursor){.data = data, .size = size};
}

static inline size_t cursor_left(const struct cursor *cursor)
{
    return cursor->failed ? 0 : cursor->size - cursor->at;
}

/* The next `size` bytes, or NULL. */
static inline const uint8_t *cursor_take(struct cursor *cursor, size_t size)
{
    if (cursor->failed || cursor->data == NULL || size > cursor_left(cursor)) {
        cursor->failed = true;
        return NULL;
    }
    cursor->at += size;
    return cursor->data + cursor->at - size;
}

static inline uint8_t cursor_u8(struct cursor *cursor)
{
    const uint8_t *bytes = cursor_take(cursor, 1);
    return bytes == NULL ? 0 : bytes[0];
}

static inline uint16_t cursor_u16(struct cursor *cursor)
{
    const uint8_t *bytes = cursor_take(cursor, 2);
    return (uint16_t)(bytes == NULL ? 0 : bytes[0] << 8 | bytes[1]);
}

static inline uint32_t cursor_u32(struct cursor *cursor)
{
    const uint32_t high = cursor_u16(cursor);
    const uint32_t low = cursor_u16(cursor);
    return cursor->failed ? 0 : high << 16 | low;
}

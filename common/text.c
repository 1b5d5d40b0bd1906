#include "common/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"

size_t text_utf8_decode(const uint8_t *bytes, size_t size, uint32_t *code_point)
{
    static const uint32_t least_for_length[] = {0, 0, 0x80, 0x800, 0x10000};
    if (size == 0) {
        return 0;
    }
    if (bytes[0] < 0x80) {
        *code_point = bytes[0];
        return 1;
    }
    const size_t length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
    if (bytes[0] < 0xc0 || bytes[0] > 0xf4 || length > size) {
        return 0;
    }
    uint32_t value = bytes[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80) {
            return 0;
        }
        value = value << 6 | (bytes[i] & 0x3fU);
    }
    const bool surrogate = value >= 0xd800 && value <= 0xdfff;
    if (value < least_for_length[length] || value > 0x10ffff || surrogate) {
        return 0;
    }
    *code_point = value;
    return length;
}

static bool is_printable(uint32_t code_point)
{
    static const struct {
        uint32_t first, last;
    } unprintable[] = {
        {0x00, 0x1f},     {0x7f, 0x9f},     /* controls */
        {0x061c, 0x061c}, {0x200e, 0x200f}, /* direction marks */
        {0x2028, 0x202e}, {0x2066, 0x2069}, /* line separators and direction overrides */
        {0xfeff, 0xfeff}, {0xfffe, 0xffff}, /* the byte-order mark; not allowed in XML */
    };
    for (size_t i = 0; i < COUNT_OF(unprintable); i++) {
        if (code_point >= unprintable[i].first && code_point <= unprintable[i].last) {
            return false;
        }
    }
    return true;
}

void text_printable(char *out, const void *bytes, size_t size)
{
    const uint8_t *in = bytes;
    for (size_t at = 0; at < size;) {
        uint32_t code_point = 0;
        const size_t length = text_utf8_decode(in + at, size - at, &code_point);
        if (length > 0 && is_printable(code_point)) {
            memcpy(out, in + at, length);
            out += length;
            at += length;
        } else {
            *out++ = '\\';
            *out++ = 'x';
            text_hex(out, in + at++, 1);
            out += 2;
        }
    }
    *out = '\0';
}

char *text_printable_new(const void *bytes, size_t size)
{
    char *out = alloc_array(TEXT_PRINTABLE_SIZE(size), 1);
    text_printable(out, bytes, size);
    return out;
}

char *text_printable_copy(struct arena *arena, const void *bytes, size_t size)
{
    char *roomy = text_printable_new(bytes, size);
    char *copy = arena_string(arena, roomy);
    free(roomy);
    return copy;
}

char *text_lower(char *text)
{
    for (char *at = text; *at != '\0'; at++) {
        *at = (char)tolower((unsigned char)*at);
    }
    return text;
}

bool text_to_number(const char *text, uint64_t max, uint64_t *number)
{
    uint64_t value = 0;
    for (const char *at = text; *at != '\0'; at++) {
        if (*at < '0' || *at > '9' || __builtin_mul_overflow(value, 10U, &value) ||
            __builtin_add_overflow(value, (uint64_t)(*at - '0'), &value)) {
            return false;
        }
    }
    if (*text == '\0' || value > max) {
        return false;
    }
    *number = value;
    return true;
}

void text_hex(char *out, const uint8_t *bytes, size_t size)
{
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < size; i++) {
        *out++ = digits[bytes[i] >> 4];
        *out++ = digits[bytes[i] & 0x0f];
    }
    *out = '\0';
}

#include "master/dns/base_n.h"

#include <pthread.h>
#include <string.h>

enum { NO_DIGIT = 0xff };

static uint8_t base64_digits[UINT8_MAX + 1];
static uint8_t base32_digits[UINT8_MAX + 1]; /* the first 16 are those of hex */

static void fill_tables(void)
{
    static const char base64[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t i = 0; i <= UINT8_MAX; i++) {
        base64_digits[i] = base32_digits[i] = NO_DIGIT;
    }
    for (uint8_t i = 0; i < 64; i++) {
        base64_digits[(uint8_t)base64[i]] = i;
    }
    for (uint8_t i = 0; i < 32; i++) {
        base32_digits[i < 10 ? '0' + i : 'A' + i - 10] = i;
        base32_digits[i < 10 ? '0' + i : 'a' + i - 10] = i;
    }
}

/* Most of a signed zone's text is base64, and whole groups of four digits are quicker to read. */
static const char *decode_groups(const char *text, uint8_t *out, size_t capacity, size_t *written)
{
    size_t size = *written;
    for (size_t left = strlen(text); left >= 4 && capacity - size >= 3; left -= 4, text += 4) {
        const uint32_t a = base64_digits[(uint8_t)text[0]];
        const uint32_t b = base64_digits[(uint8_t)text[1]];
        const uint32_t c = base64_digits[(uint8_t)text[2]];
        const uint32_t d = base64_digits[(uint8_t)text[3]];
        if ((a | b | c | d) == NO_DIGIT) {
            break;
        }
        const uint32_t group = a << 18 | b << 12 | c << 6 | d;
        out[size++] = (uint8_t)(group >> 16);
        out[size++] = (uint8_t)(group >> 8);
        out[size++] = (uint8_t)group;
    }
    *written = size;
    return text;
}

bool base_n_decode(enum base_n base, const char *const *words, size_t count, uint8_t *out,
                   size_t capacity, size_t *size)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_tables);
    const uint8_t *digits = base == BASE_64 ? base64_digits : base32_digits;
    uint32_t pending = 0;
    unsigned bits = 0;
    size_t written = 0;
    size_t padding = 0;
    for (size_t i = 0; i < count; i++) {
        const char *at = base == BASE_64 && bits == 0 && padding == 0
                             ? decode_groups(words[i], out, capacity, &written)
                             : words[i];
        for (uint8_t digit = 0; padding == 0 && (digit = digits[(uint8_t)*at]) >> base == 0; at++) {
            pending = pending << base | digit;
            bits += base;
            if (bits >= 8) {
                if (written == capacity) {
                    return false;
                }
                bits -= 8;
                out[written++] = (uint8_t)(pending >> bits);
            }
        }
        for (; *at == '='; at++) {
            padding++;
        }
        if (*at != '\0') {
            return false;
        }
    }
    *size = written;
    return bits < base && padding == (base == BASE_64 ? bits / 2 : 0);
}

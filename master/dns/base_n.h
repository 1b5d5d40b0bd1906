/* Hex, base32hex and base64 (RFC 4648), read strictly and without allocating. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/compiler.h"

/* The bits in one digit. */
enum base_n { BASE_16 = 4, BASE_32_HEX = 5, BASE_64 = 6 };

/* Decodes `count` words as one text. Fails on a foreign character, on digits that end inside a
 * byte, on wrong padding, which only base64 has, and on more than `capacity` bytes. */
MUST_USE bool base_n_decode(enum base_n base, const char *const *words, size_t count, uint8_t *out,
                            size_t capacity, size_t *size);

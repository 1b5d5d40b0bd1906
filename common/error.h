/* The one error convention: a function that can fail takes a `struct error *` last, and returns
 * false or NULL with a message for the user in it. Ownership passes only on success. */
#pragma once

#include <stdbool.h>

#include "common/compiler.h"

struct error {
    char message[1024];
};

/* Both return false, so that a failing function can end with `return error_set(...)`. */
bool error_set(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);
/* Puts "CONTEXT: " before the message. */
bool error_prefix(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* What a message from the queried address and port means for a query. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum reply_kind {
    REPLY_VALID,
    REPLY_TRUNCATED, /* only over UDP */
    REPLY_MALFORMED,
    REPLY_STRAY,
};

/* `query` is as it was sent, with its ID. */
enum reply_kind reply_classify(const uint8_t *query, size_t query_size, const uint8_t *reply,
                               size_t reply_size, bool tcp);

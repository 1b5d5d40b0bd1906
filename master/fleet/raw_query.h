/* Sends a whole query message through c-ares. No call for that is both in 1.18 and not deprecated
 * from 1.28, so this is the one place that knows the version. */
#pragma once

#include <ares.h>
#include <stddef.h>
#include <stdint.h>

/* Must last until the callback. `response` is NULL unless `status` is ARES_SUCCESS. */
struct raw_query {
    void (*callback)(void *context, int status, const uint8_t *response, size_t size);
    void *context;
};

/* Calls back exactly once, perhaps from inside this call. */
void raw_query_send(ares_channel channel, const uint8_t *wire, size_t size,
                    struct raw_query *query);

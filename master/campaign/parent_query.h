/* One question from the master to one authoritative server: over UDP, and over TCP where the answer
 * may be incomplete. c-ares would hide REFUSED, and cut long answers. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <uv.h>

#include "common/address.h"

struct parent_query;

/* Either `response`, which has ID 0 and lasts for the call, or `failure`. */
typedef void parent_query_callback(void *context, const uint8_t *response, size_t size,
                                   const char *failure);

/* Calls back once, from the loop, never from inside this call. */
NEVER_NULL struct parent_query *parent_query_start(uv_loop_t *loop, const struct address *address,
                                                   const char *name, uint16_t type,
                                                   parent_query_callback *callback, void *context);
/* Instead of the callback. */
void parent_query_cancel(struct parent_query *query);

/* Host name look-ups through the system's resolver (c-ares), on the event loop. Never used for
 * measurements. */
#pragma once

#include <stddef.h>
#include <uv.h>

#include "common/address.h"

struct resolver;
struct resolver_lookup;

/* `addresses` lasts for the call. `failure` says why there are none, or, for an absolute name, why
 * those of one family may be missing. */
typedef void resolver_callback(void *context, const struct address *addresses, size_t count,
                               const char *failure);

/* An idle resolver does not keep the loop running. */
NEVER_NULL struct resolver *resolver_new(uv_loop_t *loop);
/* Finds both families. A name with a final dot is absolute; /etc/hosts applies to it all the same.
 * Calls back exactly once, from the loop, never from inside this call. */
struct resolver_lookup *resolver_lookup(struct resolver *resolver, const char *name,
                                        resolver_callback *callback, void *context);
/* Instead of the callback, for a look-up that has not had it. */
void resolver_cancel(struct resolver_lookup *lookup);
/* Drops open look-ups without calling back. The memory is freed as the loop runs on. */
void resolver_close(struct resolver *resolver);

/* Look-ups through a resolver (c-ares), on the event loop. Never used for measurements. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <uv.h>

#include "common/address.h"

struct resolver;
struct resolver_lookup;

/* The resolver that is asked. One that answers nothing for five seconds is dead for a while, and
 * look-ups then fail at once, on every loop that shares this. */
struct upstream {
    const char *address; /* NULL for the system's, and then /etc/hosts applies */
    uint64_t dead_until_ms;
};

/* `addresses` lasts for the call. `failure` says why there are none, or, for a name in the form of
 * master/dns/name.h, why those of one family may be missing. */
typedef void resolver_callback(void *context, const struct address *addresses, size_t count,
                               const char *failure);

/* Either `response`, which has ID 0 and lasts for the call, or `failure`. NXDOMAIN is a response;
 * SERVFAIL, REFUSED and a referral are failures. */
typedef void resolver_response_callback(void *context, const uint8_t *response, size_t size,
                                        const char *failure);

/* Asks the system's resolver. An idle one does not keep the loop running. */
NEVER_NULL struct resolver *resolver_new(uv_loop_t *loop);
/* `upstream` must outlast it. */
NEVER_NULL struct resolver *resolver_new_for(uv_loop_t *loop, struct upstream *upstream);
/* Finds both families. A name with a final dot is absolute; /etc/hosts applies to it all the same.
 * Calls back exactly once, from the loop, never from inside this call. */
struct resolver_lookup *resolver_lookup(struct resolver *resolver, const char *name,
                                        resolver_callback *callback, void *context);
/* One question with RD, about a name in the form of master/dns/name.h. Calls back likewise. */
struct resolver_lookup *resolver_query(struct resolver *resolver, const char *name, uint16_t type,
                                       resolver_response_callback *callback, void *context);
/* Instead of the callback, for a look-up that has not had it. */
void resolver_cancel(struct resolver_lookup *lookup);
/* Drops open look-ups without calling back. The memory is freed as the loop runs on. */
void resolver_close(struct resolver *resolver);

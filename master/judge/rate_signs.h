/* The signs that a server limits the rate of its responses over UDP. Such a server drops some,
 * lets others slip out with TC and no records, and leaves TCP alone. */
#pragma once

#include "master/evidence/evidence.h"

/* Of any number of exchanges with one address. Zeroed, it has counted none. */
struct rate_signs {
    size_t prompt;   /* answered over UDP at the first attempt */
    size_t resent;   /* answered only after the datagram was sent again */
    size_t slipped;  /* truncated, though the answer fits any datagram */
    size_t slow_tcp; /* so slow that a packet of TCP was lost too */
};

void rate_signs_add(struct rate_signs *signs, const struct exchange *exchange);
/* Responses were both dropped and let slip, which nothing else does. */
bool rate_signs_prove_limit(const struct rate_signs *signs);
/* That, or datagrams are often dropped while TCP loses nothing, as where slip is turned off. */
bool rate_signs_suggest_limit(const struct rate_signs *signs);

/* Whether a query over UDP got no datagram at all, or got one only when it was sent again. */
bool rate_signs_timed_out(const struct exchange *exchange);
bool rate_signs_was_resent(const struct exchange *exchange);
/* Resent, and timed: only dns-zz-consistency minds a late answer, and it asks with ZONEVERSION. */
bool rate_signs_was_too_late(const struct exchange *exchange);
/* Whether a sound server of `zone` answers with an error. BIND has one allowance for all errors. */
bool rate_signs_draws_error(const struct question *question, const char *zone);

/* What a person needs in order to inspect differing SOA serials (specification, 5.6). */
#pragma once

#include "master/judge/judge.h"
#include "master/judge/poll.h"

/* Of a poll whose choices are serials (RFC 1982); 0 for an empty one. */
uint32_t serials_newest(const struct poll *serials);
/* From such a poll: each one, the newest first, with who serves it, how far
 * it is behind (RFC 1982) and, for Unix-time and date serials, by how long. `summary` gets the same
 * in a sentence's worth of words. */
NEVER_NULL const struct served_serials *
serials_describe(struct judge *judge, const struct poll *serials, struct buffer *summary);

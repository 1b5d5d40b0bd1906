/* What DNS32 and DNS33 share: the apex SOA over UDP and over TCP. */
#pragma once

#include "master/judge/judge.h"

void transports_plan(struct view *view);
/* Calls `judge_one` for each time that it was asked, with "udp" or "tcp". */
void transports_judge(struct judge *judge,
                      void (*judge_one)(struct judge *judge, const struct observation *seen,
                                        const char *transport));

/* The answer, or NULL. One with TC over TCP is none: there is no way left to get the rest. */
const struct message *transports_answer(struct judge *judge, const struct exchange *exchange);
/* Whether `holds` for the exchanges of at least 51% of the available nodes that asked the query.
 * A case may use one predicate only. */
bool transports_mostly(struct judge *judge, const struct query *query,
                       bool (*holds)(struct judge *judge, const struct exchange *exchange));

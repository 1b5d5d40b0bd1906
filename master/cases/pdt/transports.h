/* What DNS32 and DNS33 share: the apex SOA over UDP and over TCP. */
#pragma once

#include "master/judge/judge.h"

void transports_plan(struct view *view);
/* Calls `judge_one` for each time that it was asked, with "udp" or "tcp". */
void transports_judge(struct judge *judge,
                      void (*judge_one)(struct judge *judge, const struct observation *seen,
                                        const char *transport));

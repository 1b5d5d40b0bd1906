/* Symptoms in how a server takes EDNS. */
#pragma once

#include "master/causes/reply.h"

/* Loss alone can make this one. */
extern const struct diagnosis edns_dropped;

void edns_examine(const struct delivery *delivery);

/* Symptoms in how a server takes EDNS. */
#pragma once

#include "master/causes/reply.h"

/* Ordinary loss can cause this one too, so loss.c checks it. */
extern const struct diagnosis edns_dropped;

void edns_examine(const struct delivery *delivery);

/* Judges a zone that a watch has transferred, and reduces it to what the watch keeps. */
#pragma once

#include "master/evidence/transfer.h"
#include "master/zone/check.h"

/* The DS is left to the rounds, which see the parent's. Texts are put in `arena`. */
struct transfer transfer_summarise(struct arena *arena, const struct zone *zone,
                                   struct signature_memory *memory, int64_t at_ms);

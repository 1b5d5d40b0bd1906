/* Digests of a whole zone. */
#pragma once

#include "master/zone/zone.h"

enum { ZONE_SHA256_SIZE = 32 };

/* Of every record, in canonical form and order. So a file and a transfer of one zone have the same,
 * however the file is written. */
void zone_sha256(const struct zone *zone, uint8_t digest[ZONE_SHA256_SIZE]);

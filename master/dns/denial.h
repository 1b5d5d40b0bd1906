/* Whether NSEC or NSEC3 records prove what a response claims (RFC 4035, 5.4; RFC 5155, 8). */
#pragma once

#include <stdint.h>

#include "master/dns/message.h"

/* Whether it is an NSEC or NSEC3 RRset at or below `zone`. */
bool denial_is_entry(const struct entry *entry, const char *zone);

/* What the proof in a response lacks, or NULL where it is whole. `name` is a child of the zone's
 * apex, which is therefore its closest encloser. Signatures are not looked at. */
const char *denial_find_gap(const struct message *message, const char *name, uint16_t type);

/* The TXT records by which Team Cymru's service, and those like it, say who announces an address:
 * "64496 64497 | 192.0.2.0/24 | ...". */
#pragma once

#include "common/strings.h"
#include "master/dns/message.h"

struct origin {
    struct string_list systems; /* their numbers, sorted as text */
    struct string_list alone;   /* those that a record names with no other */
    const char *prefix;
    const char *text; /* printable */
};

/* From the records with the longest prefix. Fails where none can be read. */
MUST_USE bool origin_read(struct arena *arena, const struct rrset *txt, struct origin *origin);

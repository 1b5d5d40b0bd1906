/* The TXT records by which Team Cymru's service, and those like it, say who announces an address:
 * "64496 64497 | 192.0.2.0/24 | ...". */
#pragma once

#include "common/address_use.h"
#include "master/cases/zonemaster/hosts.h"

struct origin {
    struct string_list systems; /* their numbers, sorted as text */
    struct string_list alone;   /* those that a record names with no other */
    const char *prefix;
    const char *text; /* printable */
};

void origin_plan(struct view *view);
struct resolution origin_look_up(struct judge *judge, const struct pair *pair);
/* Judges the IPv4 and then the IPv6 addresses, where the run looked them up. */
void origin_judge_families(struct judge *judge,
                           void (*judge_family)(struct judge *judge, const struct pairs *pairs,
                                                bool v6));

MUST_USE bool origin_read_prefix(struct arena *arena, const struct record *record,
                                 struct prefix *prefix);
/* From the records with the longest prefix. Fails where none can be read. */
MUST_USE bool origin_read(struct arena *arena, const struct rrset *txt, struct origin *origin);

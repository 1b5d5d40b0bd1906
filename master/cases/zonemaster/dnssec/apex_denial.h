/* DNSSEC10's checks of one answer. They are the same for NSEC and NSEC3, but for the types. */
#pragma once

#include "master/cases/zonemaster/dnssec/signed_apex.h"

enum { APEX_DENIAL_TAG_COUNT = 29 };

extern const struct tag apex_denial_tags[APEX_DENIAL_TAG_COUNT];

/* How an answer says that the zone denies. */
enum apex_denial {
    APEX_DENIAL_NEITHER,
    APEX_DENIAL_NSEC,
    APEX_DENIAL_NSEC3,
    APEX_DENIAL_LOST, /* the node missed an answer that most nodes got */
};

/* Judges the answer to the apex query for NSEC or NSEC3PARAM, with the same server's keys. */
enum apex_denial apex_denial_judge(struct judge *judge, const struct observation *seen,
                                   const struct entry *keys);

/* BASIC01's way from the root to the zone: SOA queries for one more label at a time. */
#pragma once

#include "master/judge/view.h"

/* What a server at the end of the way says about the zone's name. */
enum child_status {
    CHILD_EXISTS, /* a referral to it, or its SOA */
    CHILD_DENIED, /* no such name, a CNAME, or a name without an SOA */
    CHILD_IS_DNAME,
};

struct parent_reply {
    const char *parent; /* the zone that the server was asked as a server of */
    enum child_status status;
    const char *dname_target;
    struct observation seen;
};

struct parent_walk {
    struct {
        LIST_OF(struct parent_reply);
    } replies;
    struct observation_list errors; /* unanswered, or answered as no server of that zone should */
};

/* Adds what one node finds to `walk`. */
void parent_walk_add(struct parent_walk *walk, struct arena *arena, struct view *view);

/* A record can seem to be missing because the master's look-up failed, or because one node lost a
 * packet. That must not count against the zone. */
#pragma once

#include "master/judge/judge.h"
#include "master/judge/resolve.h"

/* Any case that has a plan may raise it. */
extern const struct tag lookup_failure_tags[1];

/* One finding for each `reason`, so that a dead resolver is one warning. Its `domain` is the first
 * name that failed so, and `domains` lists all `count` of them. */
void lookup_failure_warn(struct judge *judge, const struct tag *tag, const char *name,
                         const char *reason);
/* Whether a missing record is excused: either the master's look-up failed, which raises a warning
 * here, or this node lost an answer that most nodes got. */
bool lost_answers_excuse(struct judge *judge, const struct lost_answers *lost);
/* The same, of the addresses of the delegation's servers. */
bool lost_answers_excuse_delegation(struct judge *judge);

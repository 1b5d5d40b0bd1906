/* What DNS20 and DNS34 share. */
#pragma once

#include "master/judge/judge.h"

void apex_ns_plan(struct view *view);
/* The delegation's NS records, in the evidence's pool. */
const struct rrset *apex_ns_delegated(struct judge *judge);

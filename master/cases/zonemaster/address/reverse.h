/* The PTR records of the servers' addresses, for ADDRESS02 and ADDRESS03. */
#pragma once

#include "master/cases/zonemaster/hosts.h"

extern const struct tag reverse_tags[2];

void reverse_plan(struct view *view);
/* The names that the address has. Where it has none, this has reported why. */
struct string_list reverse_names(struct judge *judge, const struct pair *pair);

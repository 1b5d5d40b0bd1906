/* The mail address that a SOA's RNAME stands for (RFC 1035, 8). */
#pragma once

#include "common/arena.h"
#include "master/dns/name.h"

/* Printable. */
NEVER_NULL const char *mailbox_text(struct arena *arena, const char *rname);
/* By RFC 5322, 3.4.1, without comments, folding or the obsolete forms. */
bool mailbox_is_valid(const char *rname);

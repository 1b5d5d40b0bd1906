/* The files that describe the root: its servers, and its trust anchor. */
#pragma once

#include "common/error.h"
#include "master/evidence/delegation.h"

/* A file in the form of named.root, as a delegation of the root with at least one address. */
MUST_USE bool root_read_hints(struct arena *arena, const char *path, struct delegation *root,
                              struct error *error);
/* DS or DNSKEY records of the root, as the text of `settings.trust_anchor`. Without a path, those
 * of the system, or else the built-in ones. */
MUST_USE const char *root_read_trust_anchor(struct arena *arena, const char *path,
                                            struct error *error);

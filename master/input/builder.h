/* Puts a delegation together from values in any order, within the limits, keeping its lists sorted
 * and free of repeats. Each function copies what it keeps into `arena`. */
#pragma once

#include <stdbool.h>

#include "common/error.h"
#include "master/evidence/delegation.h"

/* The name server of that name, or NULL. It moves when another is added. */
struct nameserver *builder_find_nameserver(const struct delegation *delegation, const char *name);
/* Likewise, adding it where it is new. */
MUST_USE struct nameserver *builder_add_nameserver(struct arena *arena,
                                                   struct delegation *delegation, const char *name,
                                                   struct error *error);
MUST_USE bool builder_add_address(struct arena *arena, const struct delegation *delegation,
                                  struct nameserver *server, const struct address *address,
                                  struct error *error);
MUST_USE bool builder_add_ds(struct arena *arena, struct delegation *delegation,
                             const struct ds *ds, struct error *error);

/* Appends a finished delegation to a campaign. A zone that is there already must be the same. */
MUST_USE bool builder_add_zone(struct arena *arena, struct delegation_list *campaign,
                               const struct delegation *delegation, struct error *error);

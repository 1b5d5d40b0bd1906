/* Puts a delegation together from values in any order, within the limits, keeping its lists sorted
 * and free of repeats. Each function copies what it keeps into the builder's arena. */
#pragma once

#include <stdbool.h>

#include "common/error.h"
#include "master/input/field.h"

struct builder {
    struct arena *arena;
    bool any_address; /* even one that cannot be asked, since a case will judge it */
    struct delegation delegation;
    struct address_list addresses; /* distinct, as one that several names share is asked once */
};

/* The name server of that name, or NULL. It moves when another is added. */
struct nameserver *builder_find_nameserver(const struct builder *builder, const char *name);
/* Likewise, adding it where it is new. */
MUST_USE struct nameserver *builder_add_nameserver(struct builder *builder, const char *name,
                                                   struct error *error);
MUST_USE bool builder_add_address(struct builder *builder, struct nameserver *server,
                                  const struct address *address, struct error *error);
MUST_USE bool builder_add_ds(struct builder *builder, const struct ds *ds, struct error *error);
MUST_USE bool builder_read_ds(struct builder *builder, const struct ds_text *text,
                              struct error *error);

bool builder_same_ds(const struct delegation *a, const struct delegation *b);
/* Says that a zone is given twice, with other `what`. Returns false. */
bool builder_conflict(const struct delegation *again, const struct delegation *known,
                      const char *what, struct error *error);

struct delegation *builder_find_zone(const struct delegation_list *campaign, const char *zone);
/* Appends a finished delegation to a campaign. A zone that is there already must be the same. */
MUST_USE bool builder_add_zone(struct arena *arena, struct delegation_list *campaign,
                               const struct delegation *delegation, struct error *error);

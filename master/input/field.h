/* The values that all input formats share, read from decoded text. ldns's own readers are not used
 * for numbers and digests: they wrap 65536 to 0, and pad half a byte. */
#pragma once

#include <stdbool.h>

#include "common/address.h"
#include "common/arena.h"
#include "common/error.h"
#include "master/evidence/delegation.h"

/* In the form of master/dns/name.h. `origin` completes a name without a final dot; where it is
 * NULL, such a name is taken as absolute. */
MUST_USE const char *field_name(struct arena *arena, const char *text, const char *origin,
                                struct error *error);

/* An IPv4-mapped address becomes the IPv4 address in it. Returns whether it was one. */
bool field_unmap_address(struct address *address);

/* An address at which a name server can be asked. */
MUST_USE bool field_address(const char *text, struct address *address, struct error *error);
/* Likewise, where the input says which family it is. */
MUST_USE bool field_address_of_family(const char *text, bool v6, struct address *address,
                                      struct error *error);

struct ds_text {
    const char *key_tag;
    const char *algorithm; /* a number or a mnemonic */
    const char *digest_type;
    const char *digest; /* may hold blanks and brackets */
};

MUST_USE bool field_ds(struct arena *arena, const struct ds_text *text, struct ds *ds,
                       struct error *error);

/* The values that all input formats share, read from decoded text. ldns's own readers are not used
 * for numbers and digests: they wrap 65536 to 0, and pad half a byte. */
#pragma once

#include <stdbool.h>

#include "common/address.h"
#include "common/arena.h"
#include "common/error.h"
#include "master/dns/name.h"
#include "master/evidence/delegation.h"

/* In the form of master/dns/name.h. The final dot is optional. */
MUST_USE const char *field_name(struct arena *arena, const char *text, struct error *error);

struct sized_name {
    struct name_text name;
    size_t wire_size;
};

/* Likewise, where `origin`, unless it is NULL, completes a name without a final dot. */
MUST_USE bool field_relative_name(const char *text, const struct sized_name *origin,
                                  struct sized_name *name, struct error *error);

bool field_is_ascii(const char *text);

/* An IPv4-mapped address becomes the IPv4 address in it. Returns whether it was one. */
bool field_unmap_address(struct address *address);

/* Whether a name server can be asked there. */
MUST_USE bool field_check_askable(const struct address *address, struct error *error);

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

enum { FIELD_MAX_DIGEST = 256 };

/* The DS points into `digest`. */
MUST_USE bool field_ds(const struct ds_text *text, struct ds *ds, uint8_t digest[FIELD_MAX_DIGEST],
                       struct error *error);

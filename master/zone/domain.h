/* Names as a whole zone keeps them: in wire form, uncompressed, in lower case and known to be well
 * formed. The text form of dns/name.h would be too slow to sort millions of them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "master/dns/name.h"

size_t domain_size(const uint8_t *name);
bool domain_equal(const uint8_t *a, const uint8_t *b);
/* At or below `ancestor`. */
bool domain_is_within(const uint8_t *name, const uint8_t *ancestor);
/* The canonical order of RFC 4034, 6.1. */
int domain_compare(const uint8_t *a, const uint8_t *b);
void domain_to_text(const uint8_t *name, struct name_text *text);

/* Points into `name`, which is not the root. */
static inline const uint8_t *domain_parent(const uint8_t *name)
{
    return name + 1 + name[0];
}

static inline bool domain_is_wildcard(const uint8_t *name)
{
    return name[0] == 1 && name[1] == '*';
}

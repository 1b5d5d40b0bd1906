/* What came of a question to the resolver. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "common/address.h"

/* A status of c-ares in our own words, which unlike its own stay the same between versions. */
NEVER_NULL const char *resolver_status_text(int status);
/* Why a response says nothing about its name, or NULL. NXDOMAIN says something. */
const char *resolver_response_failure(const uint8_t *response, size_t size);
/* Adds the addresses in a response that has no failure. Returns what to say if there are none. */
NEVER_NULL const char *resolver_response_addresses(struct arena *arena, const uint8_t *response,
                                                   size_t size, struct address_list *addresses);

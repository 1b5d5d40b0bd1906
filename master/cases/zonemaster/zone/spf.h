/* The syntax of an SPF policy (RFC 7208, 12). Policies are given in lower case. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Whether the text of a TXT record is a policy at all (RFC 7208, 4.5). */
bool spf_is_policy(const char *text, size_t size);
/* These two take a policy that has a NUL after its `size` bytes. */
bool spf_is_valid(const char *policy, size_t size);
/* Whether a valid policy has the one term "-all". */
bool spf_is_null(const char *policy);

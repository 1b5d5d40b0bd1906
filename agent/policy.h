/* What keeps the agent from being an open relay: where it may send, and what. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/address_use.h"
#include "common/error.h"
#include "proto/proto.h"

/* A zeroed policy allows global addresses only. */
struct policy {
    LIST_OF(struct prefix); /* allowed besides */
};

/* ADDRESS/LENGTH, or one address. */
MUST_USE bool policy_allow(struct arena *arena, struct policy *policy, const char *text,
                           struct error *error);

/* Why the query may not be sent, or NULL. */
const char *policy_refusal(const struct policy *policy, const struct proto_query *query);

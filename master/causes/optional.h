/* Records that a server may add to an answer or leave out (RFC 2181, 9). */
#pragma once

#include "master/causes/analysis.h"

/* Whether the exchange's answer differs from most of those that it differs from in such records
 * alone. */
bool optional_records_differ(struct analysis *analysis, const struct exchange *exchange);

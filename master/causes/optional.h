/* Records that a server may add to an answer or leave out (RFC 2181, 9). */
#pragma once

#include "master/causes/analysis.h"

/* Compares the exchange's answer with all other answers to its question. Says whether at least half
 * of those that differ do so only in optional records. */
bool optional_records_differ(struct analysis *analysis, const struct exchange *exchange);

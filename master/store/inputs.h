/* The inputs as they were given. A run's digest covers each by its hash, and the content is kept
 * once, since one file may hold thousands of zones. Each call belongs in a transaction. */
#pragma once

#include "master/evidence/given.h"
#include "master/store/sql.h"

MUST_USE bool inputs_save(struct store *store, const struct given *given, struct error *error);
/* Sets `whole` to whether the content is there, and has that hash. */
MUST_USE bool inputs_check(struct store *store, const char *sha256, bool *whole,
                           struct error *error);
MUST_USE bool inputs_copy(struct store *source, struct store *target, int64_t run,
                          struct error *error);

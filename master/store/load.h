/* Reading a run's evidence, inside a transaction that the caller holds. */
#pragma once

#include "master/store/store.h"

MUST_USE struct evidence *load_evidence(struct store *store, int64_t run, struct digest *digest,
                                        struct error *error);
/* "FILE: run N is damaged: CAUSE". Returns false. */
bool load_damaged(const struct store *store, int64_t run, const char *cause, struct error *error);

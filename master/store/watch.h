/* The rounds of a watch. Each is one row and one transaction, sealed by a digest that extends the
 * one before, so whatever ends the master leaves every finished round. */
#pragma once

#include "master/store/store.h"
#include "master/store/watch_packed.h"

/* A stored watch, read up to some round. */
struct stored_watch {
    struct store *store;
    int64_t run;
    struct watch_params params;
    struct evidence *base; /* what was given; it has no answers */
    struct unpacker unpacker;
    struct digest digest; /* of all that has been read */
    size_t appended_size; /* of the last round that this master stored */
    int lock;             /* a descriptor, or -1 */
};

/* Makes a begun run a watch. `base` must be settled. */
MUST_USE bool store_begin_watch(struct store *store, int64_t run, const struct evidence *base,
                                const struct watch_params *params, struct error *error);
/* The zone's last watch. Fails if there is none, or if it is finished. */
MUST_USE bool store_find_unfinished_watch(struct store *store, const char *zone, int64_t *run,
                                          struct error *error);

struct earlier_watch {
    int64_t run;
    bool is_finished;
};

/* Replaces `watch` by the zone's last watch before it that has a round from `since_ms` on, or by
 * run 0. */
MUST_USE bool store_find_earlier_watch(struct store *store, const char *zone, int64_t since_ms,
                                       struct earlier_watch *watch, struct error *error);

/* Before its first round. It must be closed even if this fails, and before the store is. */
MUST_USE bool stored_watch_open(struct stored_watch *watch, struct store *store, int64_t run,
                                struct error *error);
/* Makes this the one master that may append to it. */
MUST_USE bool stored_watch_claim(struct stored_watch *watch, struct error *error);
/* Sets `round` to the next, which lasts until the one after it; or to NULL at the end. */
MUST_USE bool stored_watch_next(struct stored_watch *watch, struct round **round,
                                struct error *error);
/* Reads on to the last round that began by that time. Fails if there is none. */
MUST_USE bool stored_watch_seek(struct stored_watch *watch, int64_t time_ms, struct error *error);
/* After the last round has been read. stored_watch_next then gives this one, as it was stored. */
MUST_USE bool stored_watch_append(struct stored_watch *watch, const struct round *round,
                                  struct error *error);
void stored_watch_close(struct stored_watch *watch);

/* Whether a master has claimed the watch, or may have. `fd` is the store's file. */
bool watch_is_claimed(int fd, int64_t run);
MUST_USE bool watch_is_stored(struct store *store, int64_t run, bool *is_watch,
                              struct error *error);
/* Inside a transaction: extends the digest of a run's evidence by its rounds, if it is a watch. */
MUST_USE bool watch_extend_digest(struct store *store, int64_t run, struct digest *digest,
                                  struct error *error);

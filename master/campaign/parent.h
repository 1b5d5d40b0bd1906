/* Asks a zone's parent what it delegates, on the event loop. The resolver only finds the parent's
 * servers: the NS, glue and DS come from those, never from a cache. */
#pragma once

#include <uv.h>

#include "master/dns/message.h"
#include "master/evidence/delegation.h"

struct parent_lookup;

/* For each address of the parent, an answer about the NS and then one about the DS. One without an
 * `error` is authoritative, though they may disagree. All of it lasts for the call. */
typedef void parent_callback(void *context, const struct parent_answer *answers, size_t count);

/* Asks the questions of the delegation's `parent_answers`, which must have some. Calls back once,
 * from the loop, within ten seconds. */
NEVER_NULL struct parent_lookup *parent_ask(uv_loop_t *loop, const struct delegation *delegation,
                                            parent_callback *callback, void *context);
/* Instead of the callback. The memory is freed as the loop runs on. */
void parent_cancel(struct parent_lookup *lookup);

/* Adds copies of a callback's answers to the delegation's. */
void parent_keep_answers(struct arena *arena, struct delegation *delegation,
                         const struct parent_answer *answers, size_t count);

/* The zone's NS or DS, with their TTL, in an answer without an error; NULL where there are none. */
const struct entry *parent_records(const struct message *message, const char *zone, uint16_t type);

/* The distinct responses of a run. The sites of a server mostly send the same bytes but for the OPT
 * record, which holds their NSID. So a response is kept as two pooled parts: that record, and the
 * body before it, which is parsed once for all the responses that share it. */
#pragma once

#include "master/dns/edns.h"
#include "master/dns/message.h"

/* Bytes that one or more nodes received, with the message ID set to zero. Read them through the
 * functions below. */
struct response {
    struct response_body *body;
    const uint8_t *opt; /* the rest of `size`; NULL where the body is the whole response */
    const struct message *message;
    uint32_t number; /* its place in the evidence */
    uint16_t size;
    bool parsed;
};

/* A zeroed pool is empty and ready. */
struct response_pool {
    LIST_OF(struct response *);
    struct map bodies;
    struct map opts;
    struct map by_parts;
};

/* Gives the one that is there already, if any. `size` is at most WIRE_MAX_MESSAGE. */
NEVER_NULL struct response *response_pool_add(struct arena *arena, struct response_pool *pool,
                                              const uint8_t *wire, size_t size);
/* Numbers them by length, then by bytes. */
void response_pool_sort(struct response_pool *pool);

/* Where a response is put together. It is large, so leave it uninitialised. */
struct response_room {
    uint8_t bytes[WIRE_MAX_MESSAGE];
};

/* All its bytes, which last as long as `room` is not used again. */
NEVER_NULL const uint8_t *response_wire(const struct response *response,
                                        struct response_room *room);
/* Whether `wire` is that response, the message ID aside. */
bool response_is(const struct response *response, const uint8_t *wire, size_t size);
/* Its `options` last as long as the response. */
struct edns response_edns(const struct response *response);

/* NULL where it does not parse. */
const struct message *response_parse(struct response *response, struct message_pool *pool);
/* Likewise, and NULL where it does not answer `query`, which must last as long as the pool. */
const struct message *response_answer(struct response *response, struct message_pool *pool,
                                      const uint8_t *query, size_t query_size);

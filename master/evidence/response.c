#include "master/evidence/response.h"

#include <stdlib.h>
#include <string.h>

enum { ID_SIZE = 2 };

struct response_body {
    const uint8_t *wire;
    size_t size;
    bool parsed;
    const struct message *message; /* of its records, where an OPT record follows them */
    const uint8_t *query;          /* the last that it was found to answer */
    size_t query_size;
};

static size_t opt_size(const struct response *response)
{
    return response->size - response->body->size;
}

struct response *response_pool_add(struct arena *arena, struct response_pool *pool,
                                   const uint8_t *wire, size_t size)
{
    const size_t body_size = edns_last_opt_offset(wire, size);
    struct map_entry *body = map_put(arena, &pool->bodies, wire, body_size);
    if (body->value == NULL) {
        body->value =
            arena_copy(arena, &(struct response_body){.wire = body->key, .size = body_size},
                       sizeof(struct response_body));
    }
    const uint8_t *opt = body_size < size
                             ? map_put(arena, &pool->opts, wire + body_size, size - body_size)->key
                             : NULL;
    const void *const parts[] = {body, opt};
    struct map_entry *slot = map_put(arena, &pool->by_parts, parts, sizeof(parts));
    if (slot->value == NULL) {
        const struct response response = {.body = body->value,
                                          .opt = opt,
                                          .number = (uint32_t)pool->count,
                                          .size = (uint16_t)size};
        slot->value = arena_copy(arena, &response, sizeof(response));
        *LIST_PUSH(arena, *pool) = slot->value;
    }
    return slot->value;
}

const uint8_t *response_wire(const struct response *response, struct response_room *room)
{
    const struct response_body *body = response->body;
    if (response->opt == NULL) {
        return body->wire;
    }
    memcpy(room->bytes, body->wire, body->size);
    memcpy(room->bytes + body->size, response->opt, opt_size(response));
    return room->bytes;
}

static int compare_responses(const void *a, const void *b)
{
    const struct response *first = *(const struct response *const *)a;
    const struct response *second = *(const struct response *const *)b;
    if (first->size != second->size) {
        return first->size < second->size ? -1 : 1;
    }
    if (first->body == second->body && first->opt != NULL) {
        return memcmp(first->opt, second->opt, opt_size(first));
    }
    const size_t shorter =
        first->body->size < second->body->size ? first->body->size : second->body->size;
    const int bodies = memcmp(first->body->wire, second->body->wire, shorter);
    struct response_room rooms[2];
    return bodies != 0 ? bodies
                       : memcmp(response_wire(first, &rooms[0]), response_wire(second, &rooms[1]),
                                first->size);
}

void response_pool_sort(struct response_pool *pool)
{
    if (pool->count > 0) {
        qsort(pool->items, pool->count, sizeof(struct response *), compare_responses);
    }
    for (size_t i = 0; i < pool->count; i++) {
        pool->items[i]->number = (uint32_t)i;
    }
}

bool response_is(const struct response *response, const uint8_t *wire, size_t size)
{
    const struct response_body *body = response->body;
    return response->size == size && body->size > ID_SIZE &&
           (response->opt == NULL ||
            memcmp(response->opt, wire + body->size, opt_size(response)) == 0) &&
           memcmp(body->wire + ID_SIZE, wire + ID_SIZE, body->size - ID_SIZE) == 0;
}

struct edns response_edns(const struct response *response)
{
    struct response_room room;
    const uint8_t *wire = response_wire(response, &room);
    struct edns edns = edns_read(wire, response->size);
    if (edns.present && response->opt != NULL) {
        /* The options must not point into `room`. */
        const size_t offset = (size_t)(edns.options.data - wire);
        const struct response_body *body = response->body;
        edns.options.data =
            offset < body->size ? body->wire + offset : response->opt + (offset - body->size);
    }
    return edns;
}

const struct message *response_parse(struct response *response, struct message_pool *pool)
{
    if (response->parsed) {
        return response->message;
    }
    response->parsed = true;
    struct response_body *body = response->body;
    if (response->opt != NULL && !body->parsed) {
        body->parsed = true;
        body->message = message_parse_body(pool, body->wire, body->size);
    }
    if (response->opt != NULL && body->message != NULL) {
        response->message = message_add_opt(pool, body->message, response->opt, opt_size(response));
    } else {
        /* Where a body does not parse alone, a compressed name may still run on into the rest. */
        struct response_room room;
        response->message = message_parse(pool, response_wire(response, &room), response->size);
    }
    return response->message;
}

static bool match_query(const struct response *response, const uint8_t *query, size_t query_size)
{
    struct response_room room;
    if (wire_match_response(query, query_size, response_wire(response, &room), response->size) !=
        WIRE_MATCH) {
        return false;
    }
    /* A body that parses alone has its question, so no OPT record changes what it answers. */
    if (response->opt == NULL || response->body->message != NULL) {
        response->body->query = query;
        response->body->query_size = query_size;
    }
    return true;
}

const struct message *response_answer(struct response *response, struct message_pool *pool,
                                      const uint8_t *query, size_t query_size)
{
    const struct message *message =
        response->parsed ? response->message : response_parse(response, pool);
    const struct response_body *body = response->body;
    /* By the bytes, which are the same over UDP and TCP and for every address. */
    const bool known = body->query != NULL && body->query_size == query_size &&
                       (body->query == query || memcmp(body->query, query, query_size) == 0);
    return message != NULL && (known || match_query(response, query, query_size)) ? message : NULL;
}

#include "master/evidence/evidence.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/alloc.h"

struct evidence *evidence_new(void)
{
    return alloc_array(1, sizeof(struct evidence));
}

void evidence_free(struct evidence *evidence)
{
    if (evidence == NULL) {
        return;
    }
    FOR_EACH (node, evidence->nodes) {
        free(node->exchanges.items);
    }
    message_pool_free(&evidence->pool);
    arena_free(&evidence->arena);
    free(evidence);
}

struct query_key {
    struct address address;
    uint8_t question[QUESTION_MAX_ENCODED];
};

/* Gives the size of the part in use. */
static size_t make_query_key(struct query_key *key, const struct address *address,
                             const struct question *question)
{
    key->address = *address;
    return offsetof(struct query_key, question) + question_encode(question, key->question);
}

struct query *evidence_add_query(struct evidence *evidence, const struct address *address,
                                 const struct question *question)
{
    struct query_key key;
    const size_t key_size = make_query_key(&key, address, question);
    struct map_entry *slot = map_put(&evidence->arena, &evidence->query_index, &key, key_size);
    if (slot->value == NULL) {
        struct query *query = arena_array(&evidence->arena, 1, sizeof(*query));
        query->number = (uint32_t)evidence->queries.count;
        query->address = *address;
        query->question = *question;
        query->question.name = evidence_add_text(evidence, question->name);
        *LIST_PUSH(&evidence->arena, evidence->queries) = query;
        slot->value = query;
    }
    return slot->value;
}

const struct query *evidence_query(const struct evidence *evidence, const struct address *address,
                                   const struct question *question)
{
    struct query_key key;
    const size_t key_size = make_query_key(&key, address, question);
    return map_get(&evidence->query_index, &key, key_size);
}

struct response *evidence_add_response(struct evidence *evidence, const uint8_t *wire, size_t size)
{
    return response_pool_add(&evidence->arena, &evidence->responses, wire, size);
}

struct lookup *evidence_add_lookup(struct evidence *evidence, const char *name)
{
    struct map_entry *slot = map_put(&evidence->arena, &evidence->lookup_index, name, strlen(name));
    if (slot->value == NULL) {
        struct lookup *lookup = arena_array(&evidence->arena, 1, sizeof(*lookup));
        lookup->name = slot->key;
        *LIST_PUSH(&evidence->arena, evidence->lookups) = lookup;
        slot->value = lookup;
    }
    return slot->value;
}

const struct lookup *evidence_lookup(const struct evidence *evidence, const char *name)
{
    return map_get(&evidence->lookup_index, name, strlen(name));
}

/* A query's key, with no address, serves for the master's own questions. */
static size_t make_lookup_key(struct query_key *key, const char *name, uint16_t type)
{
    return make_query_key(key, &(struct address){0},
                          &(struct question){.name = name, .type = type});
}

struct record_lookup *evidence_add_record_lookup(struct evidence *evidence, const char *name,
                                                 uint16_t type)
{
    struct query_key key;
    const size_t key_size = make_lookup_key(&key, name, type);
    struct map_entry *slot =
        map_put(&evidence->arena, &evidence->record_lookup_index, &key, key_size);
    if (slot->value == NULL) {
        struct record_lookup *lookup = arena_array(&evidence->arena, 1, sizeof(*lookup));
        lookup->name = evidence_add_text(evidence, name);
        lookup->type = type;
        *LIST_PUSH(&evidence->arena, evidence->record_lookups) = lookup;
        slot->value = lookup;
    }
    return slot->value;
}

const struct record_lookup *evidence_record_lookup(const struct evidence *evidence,
                                                   const char *name, uint16_t type)
{
    struct query_key key;
    const size_t key_size = make_lookup_key(&key, name, type);
    return map_get(&evidence->record_lookup_index, &key, key_size);
}

const char *evidence_add_text(struct evidence *evidence, const char *text)
{
    return map_put(&evidence->arena, &evidence->texts, text, strlen(text))->key;
}

static int compare_name_to_node(const void *name, const void *node)
{
    return strcmp(name, ((const struct run_node *)node)->name);
}

struct run_node *evidence_node(const struct evidence *evidence, const char *name)
{
    if (evidence->nodes.count == 0) {
        return NULL;
    }
    return bsearch(name, evidence->nodes.items, evidence->nodes.count, sizeof(struct run_node),
                   compare_name_to_node);
}

static int compare_exchanges(const void *a, const void *b)
{
    const uint32_t first = ((const struct exchange *)a)->query->number;
    const uint32_t second = ((const struct exchange *)b)->query->number;
    return (first > second) - (first < second);
}

static void sort_exchanges(struct run_node *node)
{
    struct exchange *items = node->exchanges.items;
    for (size_t i = 1; i < node->exchanges.count; i++) {
        if (compare_exchanges(&items[i - 1], &items[i]) > 0) {
            qsort(items, node->exchanges.count, sizeof(*items), compare_exchanges);
            return;
        }
    }
}

struct exchange *run_node_exchange(const struct run_node *node, const struct query *query)
{
    if (query == NULL || node->exchanges.count == 0) {
        return NULL;
    }
    /* Most nodes asked every query, which leaves each exchange at its query's number. */
    if (query->number < node->exchanges.count &&
        node->exchanges.items[query->number].query == query) {
        return &node->exchanges.items[query->number];
    }
    const struct exchange wanted = {.query = query};
    return bsearch(&wanted, node->exchanges.items, node->exchanges.count, sizeof(wanted),
                   compare_exchanges);
}

struct exchange *run_node_append(struct run_node *node, size_t most)
{
    enum { FIRST_CAPACITY = 256 };
    if (node->exchanges.count == node->exchanges.capacity) {
        const size_t wanted = FIRST_CAPACITY + 2 * node->exchanges.count;
        node->exchanges.capacity = wanted < most ? wanted : most;
        node->exchanges.items =
            alloc_resize(node->exchanges.items, node->exchanges.capacity, sizeof(struct exchange));
    }
    return &node->exchanges.items[node->exchanges.count++];
}

void run_node_add_exchanges(struct run_node *node, const struct query *const *queries, size_t count,
                            uint8_t round)
{
    /* No room to spare: a campaign holds one of these lists for each node and zone. */
    node->exchanges.capacity = node->exchanges.count + count;
    node->exchanges.items =
        alloc_resize(node->exchanges.items, node->exchanges.capacity, sizeof(struct exchange));
    for (size_t i = 0; i < count; i++) {
        node->exchanges.items[node->exchanges.count++] =
            (struct exchange){.query = queries[i], .round = round & EXCHANGE_ROUND_MASK};
    }
    sort_exchanges(node);
}

static int compare_queries(const void *a, const void *b)
{
    const struct query *first = *(const struct query *const *)a;
    const struct query *second = *(const struct query *const *)b;
    const int addresses = address_compare(&first->address, &second->address);
    return addresses != 0 ? addresses : question_compare(&first->question, &second->question);
}

void evidence_settle(struct evidence *evidence)
{
    if (evidence->queries.count > 0) {
        qsort(evidence->queries.items, evidence->queries.count, sizeof(struct query *),
              compare_queries);
    }
    for (size_t i = 0; i < evidence->queries.count; i++) {
        evidence->queries.items[i]->number = (uint32_t)i;
    }
    response_pool_sort(&evidence->responses);
    FOR_EACH (node, evidence->nodes) {
        size_t kept = 0;
        FOR_EACH (exchange, node->exchanges) {
            if (exchange->received_ms != 0) {
                node->exchanges.items[kept++] = *exchange;
            }
        }
        node->exchanges.count = kept;
        sort_exchanges(node);
    }
}

const struct message *evidence_parse(struct evidence *evidence, struct response *response)
{
    return response != NULL ? response_parse(response, &evidence->pool) : NULL;
}

const struct message *evidence_answer(struct evidence *evidence, const struct exchange *exchange)
{
    struct response *response = exchange->response;
    const struct query *query = exchange->query;
    if (response == NULL || exchange->error != NULL) {
        return NULL;
    }
    return response_answer(response, &evidence->pool, query->wire, query->wire_size);
}

bool exchange_moved_to_tcp(const struct exchange *exchange)
{
    return exchange->truncated && exchange->query->question.transport == OVER_UDP;
}

const char *exchange_failure(const struct exchange *exchange)
{
    return exchange->error != NULL ? exchange->error : "malformed response";
}

enum failure exchange_failure_kind(const struct exchange *exchange)
{
    static const char timeout[] = "timeout";
    static const char policy[] = "refused by the agent's policy";
    if (exchange->error == NULL || strcmp(exchange->error, "malformed response") == 0) {
        return FAILURE_MALFORMED;
    }
    if (strncmp(exchange->error, timeout, strlen(timeout)) == 0) {
        return FAILURE_TIMEOUT;
    }
    return strncmp(exchange->error, policy, strlen(policy)) == 0 ? FAILURE_POLICY : FAILURE_OTHER;
}

void exchange_received_bytes(const struct exchange *exchange, struct buffer *out)
{
    const struct response *response = exchange->response;
    if (response == NULL) {
        return;
    }
    const size_t id_size = response->size >= sizeof(uint16_t) ? sizeof(uint16_t) : 0;
    if (id_size > 0) {
        buffer_add_u16(out, exchange->message_id);
    }
    struct response_room room;
    buffer_add(out, response_wire(response, &room) + id_size, response->size - id_size);
}

const char *evidence_instance(struct evidence *evidence, const struct run_node *node,
                              const struct exchange *exchange)
{
    const struct message *message = evidence_answer(evidence, exchange);
    if (message != NULL && message->nsid != NULL) {
        return message->nsid;
    }
    FOR_EACH (other, node->exchanges) {
        if (address_compare(&other->query->address, &exchange->query->address) == 0) {
            message = evidence_answer(evidence, other);
            if (message != NULL && message->nsid != NULL) {
                return message->nsid;
            }
        }
    }
    return NULL;
}

const char *suite_name(enum suite suite)
{
    static const char *const names[SUITE_COUNT] = {"pdt", "rst", "zone"};
    return names[suite];
}

bool suite_parse(const char *name, enum suite *suite)
{
    for (enum suite each = 0; each < SUITE_COUNT; each++) {
        if (strcasecmp(name, suite_name(each)) == 0) {
            *suite = each;
            return true;
        }
    }
    return false;
}

bool settings_allow(const struct settings *settings, const struct address *address)
{
    return address_is_v6(address) ? settings->ipv6 : settings->ipv4;
}

struct address_list delegation_addresses(struct arena *arena, const struct delegation *delegation)
{
    struct address_list addresses = {0};
    FOR_EACH (server, delegation->nameservers) {
        FOR_EACH (address, server->addresses) {
            address_list_add(arena, &addresses, address);
        }
    }
    return addresses;
}

const struct nameserver *delegation_nameserver(const struct delegation *delegation,
                                               const char *name)
{
    FOR_EACH (server, delegation->nameservers) {
        if (name_equal(server->name, name)) {
            return server;
        }
    }
    return NULL;
}

#include "master/report/model/traffic.h"

#include <stdlib.h>
#include <string.h>

struct counter {
    struct arena *arena;
    struct evidence *evidence;
    struct traffic_table table;
    struct map by_address;
    struct traffic_server **by_query;
};

static void list_servers(struct counter *counter)
{
    struct arena *arena = counter->arena;
    counter->by_query =
        arena_array(arena, counter->evidence->queries.count + 1, sizeof(*counter->by_query));
    FOR_EACH (query, counter->evidence->queries) {
        const struct address *address = &(*query)->address;
        struct map_entry *slot = map_put(arena, &counter->by_address, address, sizeof(*address));
        if (slot->value == NULL) {
            slot->value = arena_copy(arena, &(struct traffic_server){.address = *address},
                                     sizeof(struct traffic_server));
            *LIST_PUSH(arena, counter->table) = slot->value;
        }
        struct traffic_server *server = slot->value;
        counter->by_query[(*query)->number] = server;
        *LIST_PUSH(arena, server->queries) = *query;
    }
}

/* An address outside the delegation keeps one name, the first in sorted order, however many the
 * answers give. */
static void offer_name(struct counter *counter, const struct address *address, const char *name)
{
    struct traffic_server *server = map_get(&counter->by_address, address, sizeof(*address));
    if (server == NULL || server->delegated) {
        return;
    }
    if (server->names.count == 0) {
        *LIST_PUSH(counter->arena, server->names) = name;
    } else if (strcmp(name, server->names.items[0]) < 0) {
        server->names.items[0] = name;
    }
}

static void offer_names(struct counter *counter, const struct section *section)
{
    FOR_EACH (entry, *section) {
        if (!entry_holds(entry, LDNS_RR_TYPE_A) && !entry_holds(entry, LDNS_RR_TYPE_AAAA)) {
            continue;
        }
        FOR_EACH (record, *entry->rrset) {
            struct address address;
            if (address_from_bytes((*record)->rdata, (*record)->rdata_size, &address)) {
                offer_name(counter, &address, entry->owner);
            }
        }
    }
}

static void name_from_answers(struct counter *counter)
{
    struct evidence *evidence = counter->evidence;
    bool *read = arena_array(counter->arena, evidence->responses.count + 1, sizeof(*read));
    FOR_EACH (node, evidence->nodes) {
        FOR_EACH (exchange, node->exchanges) {
            const struct message *message =
                node->unavailable == NULL ? evidence_answer(evidence, exchange) : NULL;
            if (message != NULL && !read[exchange->response->number]) {
                read[exchange->response->number] = true;
                offer_names(counter, &message->sections[SECTION_ANSWER]);
                offer_names(counter, &message->sections[SECTION_ADDITIONAL]);
            }
        }
    }
    FOR_EACH (lookup, evidence->lookups) {
        FOR_EACH (address, (*lookup)->addresses) {
            offer_name(counter, address, (*lookup)->name);
        }
    }
}

static int compare_servers(const void *a, const void *b)
{
    const struct traffic_server *first = *(const struct traffic_server *const *)a;
    const struct traffic_server *second = *(const struct traffic_server *const *)b;
    if (first->delegated != second->delegated) {
        return first->delegated ? -1 : 1;
    }
    const int names = strcmp(first->names.count > 0 ? first->names.items[0] : "",
                             second->names.count > 0 ? second->names.items[0] : "");
    return names != 0 ? names : address_compare(&first->address, &second->address);
}

static void name_servers(struct counter *counter)
{
    size_t delegated = 0;
    FOR_EACH (nameserver, counter->evidence->delegation.nameservers) {
        FOR_EACH (address, nameserver->addresses) {
            struct traffic_server *server =
                map_get(&counter->by_address, address, sizeof(*address));
            if (server != NULL) {
                delegated += !server->delegated;
                server->delegated = true;
                *LIST_PUSH(counter->arena, server->names) = nameserver->name;
            }
        }
    }
    if (delegated < counter->table.count) {
        name_from_answers(counter);
    }
    if (counter->table.count > 0) {
        qsort(counter->table.items, counter->table.count, sizeof(*counter->table.items),
              compare_servers);
    }
}

struct traffic_table traffic_addresses(struct arena *arena, struct evidence *evidence)
{
    struct counter counter = {.arena = arena, .evidence = evidence};
    list_servers(&counter);
    name_servers(&counter);
    return counter.table;
}

/* Nodes are counted in turn, so a node's path is the server's last. */
static struct traffic_path *path_to(struct arena *arena, struct traffic_server *server, size_t node)
{
    if (server->paths.count == 0 || server->paths.items[server->paths.count - 1].node != node) {
        LIST_PUSH(arena, server->paths)->node = node;
    }
    return &server->paths.items[server->paths.count - 1];
}

/* NULL where the path has as many instances as it may. */
static struct traffic_instance *reach(struct arena *arena, struct traffic_server *server,
                                      struct traffic_path *path, const char *node, const char *nsid)
{
    for (size_t i = 0; i < COUNT_OF(path->instances); i++) {
        struct traffic_instance *instance = path->instances[i];
        if (instance == NULL) {
            struct map_entry *slot = map_put(arena, &server->instance_index, nsid, strlen(nsid));
            if (slot->value == NULL) {
                slot->value = instance = arena_array(arena, 1, sizeof(*instance));
                instance->nsid = *nsid != '\0' ? nsid : NULL;
                *LIST_PUSH(arena, server->instances) = instance;
            }
            path->instances[i] = instance = slot->value;
            *LIST_PUSH(arena, instance->nodes) = node;
            return instance;
        }
        /* An exchange without an NSID is counted for the first instance that the node reached. */
        if (*nsid == '\0' || (instance->nsid != NULL && strcmp(instance->nsid, nsid) == 0)) {
            return instance;
        }
    }
    return NULL;
}

static void count(struct arena *arena, struct traffic *traffic, const struct exchange *exchange,
                  bool answered)
{
    traffic->asked++;
    const bool refused = !answered && exchange_failure_kind(exchange) == FAILURE_POLICY;
    traffic->refused += refused;
    traffic->lost += !answered && !refused;
    if (answered && !exchange->tcp) {
        *LIST_PUSH(arena, traffic->round_trips_us) = exchange->rtt_us;
    }
}

static bool asks_apex_soa(const struct evidence *evidence, const struct question *question)
{
    return question->type == LDNS_RR_TYPE_SOA && question->transport == OVER_UDP &&
           !question->recursion_desired && strcmp(question->name, evidence->delegation.zone) == 0;
}

static void count_exchanges(struct counter *counter, size_t node_number, bool with_nsid)
{
    struct arena *arena = counter->arena;
    const struct run_node *node = &counter->evidence->nodes.items[node_number];
    FOR_EACH (exchange, node->exchanges) {
        const struct message *message = evidence_answer(counter->evidence, exchange);
        const char *nsid = message != NULL && message->nsid != NULL ? message->nsid : "";
        if ((*nsid != '\0') != with_nsid ||
            (message == NULL && question_is_optional(&exchange->query->question) &&
             !question_is_sampled(&exchange->query->question))) {
            continue;
        }
        struct traffic_server *server = counter->by_query[exchange->query->number];
        struct traffic_path *path = path_to(arena, server, node_number);
        struct traffic_instance *instance = reach(arena, server, path, node->name, nsid);
        count(arena, &server->traffic, exchange, message != NULL);
        count(arena, &path->traffic, exchange, message != NULL);
        if (instance != NULL) {
            count(arena, &instance->traffic, exchange, message != NULL);
        }
        if (path->soa == NULL && asks_apex_soa(counter->evidence, &exchange->query->question)) {
            path->soa = message;
        }
    }
}

static int compare_instances(const void *a, const void *b)
{
    const char *first = (*(const struct traffic_instance *const *)a)->nsid;
    const char *second = (*(const struct traffic_instance *const *)b)->nsid;
    return first == NULL || second == NULL ? (first == NULL) - (second == NULL)
                                           : strcmp(first, second);
}

struct traffic_table traffic_by_address(struct arena *arena, struct evidence *evidence)
{
    struct counter counter = {.arena = arena, .evidence = evidence};
    list_servers(&counter);
    name_servers(&counter);
    for (size_t i = 0; i < evidence->nodes.count; i++) {
        if (evidence->nodes.items[i].unavailable == NULL) {
            count_exchanges(&counter, i, true);
            count_exchanges(&counter, i, false);
        }
    }
    struct traffic_table asked = {0};
    FOR_EACH (each, counter.table) {
        struct traffic_server *server = *each;
        if (server->instances.count > 0) {
            qsort(server->instances.items, server->instances.count,
                  sizeof(*server->instances.items), compare_instances);
            *LIST_PUSH(arena, asked) = server;
        }
    }
    return asked;
}

/* Bisects on the value: at most 32 passes, whatever the order of the round trips. */
uint32_t traffic_percentile_us(const struct traffic *traffic, unsigned percent)
{
    const size_t rank = (traffic->round_trips_us.count * percent + 99) / 100;
    uint32_t low = 0;
    uint32_t high = 0;
    FOR_EACH (time, traffic->round_trips_us) {
        high = *time > high ? *time : high;
    }
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2;
        size_t within = 0;
        FOR_EACH (time, traffic->round_trips_us) {
            within += *time <= middle;
        }
        if (within >= rank) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

struct report_traffic traffic_summarise(const struct traffic *traffic)
{
    const bool timed = traffic->round_trips_us.count > 0;
    return (struct report_traffic){traffic->asked,
                                   traffic->lost,
                                   traffic->refused,
                                   timed,
                                   timed ? traffic_percentile_us(traffic, 50) : 0,
                                   timed ? traffic_percentile_us(traffic, 95) : 0};
}

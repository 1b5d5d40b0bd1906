#include "master/report/model/traffic.h"

#include <stdlib.h>
#include <string.h>

struct surveyor {
    struct arena *arena;
    struct evidence *evidence;
    struct survey survey;
    struct map by_address;
    struct survey_server **by_query;
};

static void list_servers(struct surveyor *surveyor)
{
    struct arena *arena = surveyor->arena;
    surveyor->by_query =
        arena_array(arena, surveyor->evidence->queries.count + 1, sizeof(*surveyor->by_query));
    FOR_EACH (query, surveyor->evidence->queries) {
        const struct address *address = &(*query)->address;
        struct map_entry *slot = map_put(arena, &surveyor->by_address, address, sizeof(*address));
        if (slot->value == NULL) {
            slot->value = arena_copy(arena, &(struct survey_server){.address = *address},
                                     sizeof(struct survey_server));
            *LIST_PUSH(arena, surveyor->survey) = slot->value;
        }
        struct survey_server *server = slot->value;
        surveyor->by_query[(*query)->number] = server;
        *LIST_PUSH(arena, server->queries) = *query;
    }
}

/* An address outside the delegation keeps one name, the least, however many the answers offer. */
static void offer_name(struct surveyor *surveyor, const struct address *address, const char *name)
{
    struct survey_server *server = map_get(&surveyor->by_address, address, sizeof(*address));
    if (server == NULL || server->delegated) {
        return;
    }
    if (server->names.count == 0) {
        *LIST_PUSH(surveyor->arena, server->names) = name;
    } else if (strcmp(name, server->names.items[0]) < 0) {
        server->names.items[0] = name;
    }
}

static void offer_names(struct surveyor *surveyor, const struct section *section)
{
    FOR_EACH (entry, *section) {
        if (!entry_holds(entry, LDNS_RR_TYPE_A) && !entry_holds(entry, LDNS_RR_TYPE_AAAA)) {
            continue;
        }
        FOR_EACH (record, *entry->rrset) {
            struct address address;
            if (address_from_bytes((*record)->rdata, (*record)->rdata_size, &address)) {
                offer_name(surveyor, &address, entry->owner);
            }
        }
    }
}

static void name_from_answers(struct surveyor *surveyor)
{
    struct evidence *evidence = surveyor->evidence;
    bool *read = arena_array(surveyor->arena, evidence->responses.count + 1, sizeof(*read));
    FOR_EACH (node, evidence->nodes) {
        FOR_EACH (exchange, node->exchanges) {
            const struct message *message =
                node->unavailable == NULL ? evidence_answer(evidence, exchange) : NULL;
            if (message != NULL && !read[exchange->response->number]) {
                read[exchange->response->number] = true;
                offer_names(surveyor, &message->sections[SECTION_ANSWER]);
                offer_names(surveyor, &message->sections[SECTION_ADDITIONAL]);
            }
        }
    }
    FOR_EACH (lookup, evidence->lookups) {
        FOR_EACH (address, (*lookup)->addresses) {
            offer_name(surveyor, address, (*lookup)->name);
        }
    }
}

static int compare_servers(const void *a, const void *b)
{
    const struct survey_server *first = *(const struct survey_server *const *)a;
    const struct survey_server *second = *(const struct survey_server *const *)b;
    if (first->delegated != second->delegated) {
        return first->delegated ? -1 : 1;
    }
    const int names = strcmp(first->names.count > 0 ? first->names.items[0] : "",
                             second->names.count > 0 ? second->names.items[0] : "");
    return names != 0 ? names : address_compare(&first->address, &second->address);
}

static void name_servers(struct surveyor *surveyor)
{
    size_t delegated = 0;
    FOR_EACH (nameserver, surveyor->evidence->delegation.nameservers) {
        FOR_EACH (address, nameserver->addresses) {
            struct survey_server *server =
                map_get(&surveyor->by_address, address, sizeof(*address));
            if (server != NULL) {
                delegated += !server->delegated;
                server->delegated = true;
                *LIST_PUSH(surveyor->arena, server->names) = nameserver->name;
            }
        }
    }
    if (delegated < surveyor->survey.count) {
        name_from_answers(surveyor);
    }
    if (surveyor->survey.count > 0) {
        qsort(surveyor->survey.items, surveyor->survey.count, sizeof(*surveyor->survey.items),
              compare_servers);
    }
}

struct survey survey_names(struct arena *arena, struct evidence *evidence)
{
    struct surveyor surveyor = {.arena = arena, .evidence = evidence};
    list_servers(&surveyor);
    name_servers(&surveyor);
    return surveyor.survey;
}

/* Nodes are surveyed in turn, so a node's path is the server's last. */
static struct survey_path *path_to(struct arena *arena, struct survey_server *server, size_t node)
{
    if (server->paths.count == 0 || server->paths.items[server->paths.count - 1].node != node) {
        LIST_PUSH(arena, server->paths)->node = node;
    }
    return &server->paths.items[server->paths.count - 1];
}

/* NULL where the path has as many instances as it may. */
static struct survey_instance *reach(struct arena *arena, struct survey_server *server,
                                     struct survey_path *path, const char *node, const char *nsid)
{
    for (size_t i = 0; i < COUNT_OF(path->instances); i++) {
        struct survey_instance *instance = path->instances[i];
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
        /* What names no instance is put down to the first that the node reached. */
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
    traffic->lost += !answered;
    if (answered && !exchange->tcp) {
        *LIST_PUSH(arena, traffic->round_trips_us) = exchange->rtt_us;
    }
}

static bool asks_apex_soa(const struct evidence *evidence, const struct question *question)
{
    return question->type == LDNS_RR_TYPE_SOA && !question->tcp && !question->recursion_desired &&
           strcmp(question->name, evidence->delegation.zone) == 0;
}

static void survey_exchanges(struct surveyor *surveyor, size_t node_number, bool with_nsid)
{
    struct arena *arena = surveyor->arena;
    const struct witness *node = &surveyor->evidence->nodes.items[node_number];
    FOR_EACH (exchange, node->exchanges) {
        const struct message *message = evidence_answer(surveyor->evidence, exchange);
        const char *nsid = message != NULL && message->nsid != NULL ? message->nsid : "";
        if ((*nsid != '\0') != with_nsid) {
            continue;
        }
        struct survey_server *server = surveyor->by_query[exchange->query->number];
        struct survey_path *path = path_to(arena, server, node_number);
        struct survey_instance *instance = reach(arena, server, path, node->name, nsid);
        count(arena, &server->traffic, exchange, message != NULL);
        count(arena, &path->traffic, exchange, message != NULL);
        if (instance != NULL) {
            count(arena, &instance->traffic, exchange, message != NULL);
        }
        if (path->soa == NULL && asks_apex_soa(surveyor->evidence, &exchange->query->question)) {
            path->soa = message;
        }
    }
}

static int compare_instances(const void *a, const void *b)
{
    const char *first = (*(const struct survey_instance *const *)a)->nsid;
    const char *second = (*(const struct survey_instance *const *)b)->nsid;
    return first == NULL || second == NULL ? (first == NULL) - (second == NULL)
                                           : strcmp(first, second);
}

struct survey survey_take(struct arena *arena, struct evidence *evidence)
{
    struct surveyor surveyor = {.arena = arena, .evidence = evidence};
    list_servers(&surveyor);
    name_servers(&surveyor);
    for (size_t i = 0; i < evidence->nodes.count; i++) {
        if (evidence->nodes.items[i].unavailable == NULL) {
            survey_exchanges(&surveyor, i, true);
            survey_exchanges(&surveyor, i, false);
        }
    }
    struct survey asked = {0};
    FOR_EACH (each, surveyor.survey) {
        struct survey_server *server = *each;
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

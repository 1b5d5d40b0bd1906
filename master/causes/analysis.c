#include "master/causes/analysis.h"

#include <string.h>

/* Room for the delegation's addresses, and as many again for the servers of zones below it. There
 * must be a limit, because a forged result may name any number. */
enum { MAX_TARGETS = 2 * DELEGATION_MAX_ADDRESSES };

/* Queries are numbered by address, so a node's exchanges with one address are together. */
static size_t count_before(const struct run_node *node, const struct address *address, int order)
{
    size_t low = 0;
    for (size_t high = node->exchanges.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (address_compare(&node->exchanges.items[middle].query->address, address) < order) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static void add_path(struct analysis *analysis, struct target *target, size_t node_index)
{
    const struct run_node *node = &analysis->evidence->nodes.items[node_index];
    const size_t first = count_before(node, &target->server.address, 0);
    size_t end = count_before(node, &target->server.address, 1);
    /* However a server treats these, it is no symptom. */
    while (end > first && question_is_optional(&node->exchanges.items[end - 1].query->question)) {
        end--;
    }
    if (node->unavailable != NULL || end <= first) {
        return;
    }
    struct path *path = arena_array(&analysis->arena, 1, sizeof(*path));
    *path = (struct path){
        .node = node,
        .node_index = node_index,
        .target = target,
        .exchanges = {&node->exchanges.items[first], end - first},
        .shown_by = arena_array(&analysis->arena, end - first, sizeof(struct symptom *)),
    };
    target->by_node[node_index] = path;
    *LIST_PUSH(&analysis->arena, target->paths) = path;
    *LIST_PUSH(&analysis->arena, analysis->paths) = path;
}

struct target *analysis_target(struct analysis *analysis, const struct address *address,
                               const char *name)
{
    struct target *target = map_get(&analysis->target_index, address, sizeof(*address));
    if (target == NULL && analysis->target_index.count < MAX_TARGETS) {
        const size_t node_count = analysis->evidence->nodes.count;
        target = arena_array(&analysis->arena, 1, sizeof(*target));
        target->server = (struct server){*address, arena_string(&analysis->arena, name)};
        target->by_node = arena_array(&analysis->arena, node_count, sizeof(struct path *));
        map_put(&analysis->arena, &analysis->target_index, address, sizeof(*address))->value =
            target;
        for (size_t i = 0; i < node_count; i++) {
            add_path(analysis, target, i);
        }
        if (target->paths.count > 0) {
            *LIST_PUSH(&analysis->arena, analysis->targets) = target;
        }
    }
    return target != NULL && target->paths.count > 0 ? target : NULL;
}

void analysis_open(struct analysis *analysis, struct evidence *evidence, int64_t at_ms)
{
    *analysis =
        (struct analysis){.evidence = evidence, .zone = evidence->delegation.zone, .at_ms = at_ms};
    analysis->verifier.arena = &analysis->arena;
    FOR_EACH (server, evidence->delegation.nameservers) {
        map_put(&analysis->arena, &analysis->nameservers, server->name, strlen(server->name))
            ->value = server;
    }
    const struct server_list *delegated = view_delegated_servers(&analysis->arena, evidence);
    FOR_EACH (server, *delegated) {
        struct target *target = analysis_target(analysis, &server->address, server->name);
        if (target != NULL) {
            target->delegated = true;
        }
    }
}

struct symptom *analysis_add_symptom(struct analysis *analysis, struct path *path,
                                     const struct symptom *symptom)
{
    struct symptom *added = arena_copy(&analysis->arena, symptom, sizeof(*symptom));
    added->path = path;
    path->symptoms[symptom->diagnosis->symptom_kind] = added;
    return added;
}

static int compare_name_and_type(const struct exchange *exchange, const struct question *question)
{
    const struct question *asked = &exchange->query->question;
    const int names = strcmp(asked->name, question->name);
    return names != 0 ? names : asked->type - question->type;
}

/* An address's queries are numbered in the order of question_compare. */
struct exchange_range path_exchanges_like(const struct path *path, const struct question *question)
{
    const struct exchange *all = path->exchanges.items;
    size_t first = 0;
    for (size_t high = path->exchanges.count; first < high;) {
        const size_t middle = first + (high - first) / 2;
        if (compare_name_and_type(&all[middle], question) < 0) {
            first = middle + 1;
        } else {
            high = middle;
        }
    }
    size_t end = first;
    while (end < path->exchanges.count && compare_name_and_type(&all[end], question) == 0) {
        end++;
    }
    return (struct exchange_range){&all[first], end - first};
}

const struct symptom *path_shown(const struct path *path, const struct exchange *exchange)
{
    return exchange != NULL && !question_is_optional(&exchange->query->question)
               ? path->shown_by[exchange - path->exchanges.items]
               : NULL;
}

void path_show(struct path *path, const struct exchange *exchange, const struct symptom *symptom)
{
    path->shown_by[exchange - path->exchanges.items] = symptom;
}

bool path_is_current(const struct analysis *analysis, const struct path *path)
{
    return path->symptoms[SYMPTOM_STALE] == NULL || analysis->most_are_stale ||
           (analysis->valid_lower != NULL && path->serial == analysis->valid_lower->serial);
}

bool path_is_unusable(const struct path *path, const struct exchange *exchange)
{
    const struct symptom *symptom = path_shown(path, exchange);
    return symptom != NULL && symptom->diagnosis->makes_unusable;
}

const struct message *path_data(const struct analysis *analysis, const struct path *path,
                                const struct exchange *exchange)
{
    const struct message *message = evidence_answer(analysis->evidence, exchange);
    if (message == NULL || path_is_unusable(path, exchange) || (message->flags & WIRE_TC) != 0 ||
        (message->rcode != LDNS_RCODE_NOERROR && message->rcode != LDNS_RCODE_NXDOMAIN)) {
        return NULL;
    }
    return name_is_within(exchange->query->question.name, analysis->zone) ? message : NULL;
}

const struct nameserver *path_says_address_of(const struct analysis *analysis,
                                              const struct path *path,
                                              const struct exchange *exchange)
{
    const struct question *question = &exchange->query->question;
    const bool asks = question->type == LDNS_RR_TYPE_A || question->type == LDNS_RR_TYPE_AAAA;
    const struct message *message = asks ? path_data(analysis, path, exchange) : NULL;
    return message != NULL && (message->flags & WIRE_AA) != 0
               ? map_get(&analysis->nameservers, question->name, strlen(question->name))
               : NULL;
}

bool target_serves(const struct analysis *analysis, const struct target *target)
{
    FOR_EACH (path, target->paths) {
        FOR_EACH (exchange, (*path)->exchanges) {
            if (path_shown(*path, exchange) == NULL &&
                path_data(analysis, *path, exchange) != NULL &&
                (evidence_answer(analysis->evidence, exchange)->flags & WIRE_AA) != 0) {
                return true;
            }
        }
    }
    return false;
}

struct observation path_observation(const struct analysis *analysis, const struct path *path,
                                    const struct exchange *exchange)
{
    return (struct observation){
        .node = path->node,
        .exchange = exchange,
        .message = evidence_answer(analysis->evidence, exchange),
        .server_name = path->target->server.name,
    };
}

bool analysis_asks_apex(const struct analysis *analysis, const struct exchange *exchange,
                        uint16_t type)
{
    const struct question *question = &exchange->query->question;
    return question->type == type && name_equal(question->name, analysis->zone);
}

#include "master/causes/scene.h"

/* Beside the delegation's, the servers of the zones below. A forged result may name any number. */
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

static void add_path(struct scene *scene, struct target *target, size_t node_index)
{
    const struct run_node *node = &scene->evidence->nodes.items[node_index];
    const size_t first = count_before(node, &target->server.address, 0);
    const size_t end = count_before(node, &target->server.address, 1);
    if (node->unavailable != NULL || end <= first) {
        return;
    }
    struct path *path = arena_array(&scene->arena, 1, sizeof(*path));
    *path = (struct path){
        .node = node,
        .node_index = node_index,
        .target = target,
        .exchanges = {&node->exchanges.items[first], end - first},
        .shown_by = arena_array(&scene->arena, end - first, sizeof(struct symptom *)),
    };
    target->by_node[node_index] = path;
    *LIST_PUSH(&scene->arena, target->paths) = path;
    *LIST_PUSH(&scene->arena, scene->paths) = path;
}

struct target *scene_target(struct scene *scene, const struct address *address, const char *name)
{
    struct target *target = map_get(&scene->target_index, address, sizeof(*address));
    if (target == NULL && scene->target_index.count < MAX_TARGETS) {
        const size_t node_count = scene->evidence->nodes.count;
        target = arena_array(&scene->arena, 1, sizeof(*target));
        target->server = (struct server){*address, arena_string(&scene->arena, name)};
        target->by_node = arena_array(&scene->arena, node_count, sizeof(struct path *));
        map_put(&scene->arena, &scene->target_index, address, sizeof(*address))->value = target;
        for (size_t i = 0; i < node_count; i++) {
            add_path(scene, target, i);
        }
        if (target->paths.count > 0) {
            *LIST_PUSH(&scene->arena, scene->targets) = target;
        }
    }
    return target != NULL && target->paths.count > 0 ? target : NULL;
}

void scene_open(struct scene *scene, struct evidence *evidence, int64_t at_ms)
{
    *scene =
        (struct scene){.evidence = evidence, .zone = evidence->delegation.zone, .at_ms = at_ms};
    scene->verifier.arena = &scene->arena;
    const struct server_list *delegated = view_delegated_servers(&scene->arena, evidence);
    FOR_EACH (server, *delegated) {
        struct target *target = scene_target(scene, &server->address, server->name);
        if (target != NULL) {
            target->delegated = true;
        }
    }
}

struct symptom *scene_add_symptom(struct scene *scene, struct path *path,
                                  const struct symptom *symptom)
{
    struct symptom *added = arena_copy(&scene->arena, symptom, sizeof(*symptom));
    added->path = path;
    path->symptoms[symptom->diagnosis->ailment] = added;
    return added;
}

const struct symptom *path_shown(const struct path *path, const struct exchange *exchange)
{
    return exchange != NULL ? path->shown_by[exchange - path->exchanges.items] : NULL;
}

void path_show(struct path *path, const struct exchange *exchange, const struct symptom *symptom)
{
    path->shown_by[exchange - path->exchanges.items] = symptom;
}

bool path_is_current(const struct scene *scene, const struct path *path)
{
    return path->symptoms[AILMENT_STALE] == NULL || scene->most_are_stale;
}

bool path_is_spoiled(const struct path *path, const struct exchange *exchange)
{
    const struct symptom *symptom = path_shown(path, exchange);
    return symptom != NULL && symptom->diagnosis->spoils;
}

const struct message *path_data(const struct scene *scene, const struct path *path,
                                const struct exchange *exchange)
{
    const struct message *message = evidence_answer(scene->evidence, exchange);
    if (message == NULL || path_is_spoiled(path, exchange) || (message->flags & WIRE_TC) != 0 ||
        (message->rcode != LDNS_RCODE_NOERROR && message->rcode != LDNS_RCODE_NXDOMAIN)) {
        return NULL;
    }
    return name_is_within(exchange->query->question.name, scene->zone) ? message : NULL;
}

const struct nameserver *path_says_address_of(const struct scene *scene, const struct path *path,
                                              const struct exchange *exchange)
{
    const struct question *question = &exchange->query->question;
    const bool asks = question->type == LDNS_RR_TYPE_A || question->type == LDNS_RR_TYPE_AAAA;
    const struct message *message = asks ? path_data(scene, path, exchange) : NULL;
    return message != NULL && (message->flags & WIRE_AA) != 0
               ? delegation_nameserver(&scene->evidence->delegation, question->name)
               : NULL;
}

bool target_serves(const struct scene *scene, const struct target *target)
{
    FOR_EACH (path, target->paths) {
        FOR_EACH (exchange, (*path)->exchanges) {
            if (path_shown(*path, exchange) == NULL && path_data(scene, *path, exchange) != NULL &&
                (evidence_answer(scene->evidence, exchange)->flags & WIRE_AA) != 0) {
                return true;
            }
        }
    }
    return false;
}

struct observation path_observation(const struct scene *scene, const struct path *path,
                                    const struct exchange *exchange)
{
    return (struct observation){
        .node = path->node,
        .exchange = exchange,
        .message = evidence_answer(scene->evidence, exchange),
        .server_name = path->target->server.name,
    };
}

bool scene_asks_apex(const struct scene *scene, const struct exchange *exchange, uint16_t type)
{
    const struct question *question = &exchange->query->question;
    return question->type == type && name_equal(question->name, scene->zone);
}

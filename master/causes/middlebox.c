#include "master/causes/middlebox.h"

#include <string.h>

struct middlebox_search {
    struct analysis *analysis;
    struct map wrong;       /* paths */
    struct map rare;        /* targets that are wrong for under half of their nodes */
    struct map out_of_use;  /* targets that fail most nodes, and so say nothing of any one */
    struct map right_sites; /* NSIDs on the paths that are not wrong */
};

static bool has(const struct map *set, const void *pointer)
{
    return map_get(set, &pointer, sizeof(pointer)) != NULL;
}

static void add(struct middlebox_search *search, struct map *set, const void *pointer)
{
    map_put(&search->analysis->arena, set, &pointer, sizeof(pointer))->value = search;
}

/* The first answer that says something about its sender, by an NSID or by the RA flag. */
static const struct message *identifying_answer(struct analysis *analysis, const struct path *path)
{
    FOR_EACH (exchange, path->exchanges) {
        const struct message *message = evidence_answer(analysis->evidence, exchange);
        if (message != NULL && (message->nsid != NULL || (message->flags & WIRE_RA) != 0)) {
            return message;
        }
    }
    return NULL;
}

static bool fails_to_deliver(const struct path *path)
{
    for (enum symptom_kind kind = 0; kind <= SYMPTOM_LAME; kind++) {
        if (path->symptoms[kind] != NULL) {
            return true;
        }
    }
    return false;
}

static void classify_target(struct middlebox_search *search, const struct target *target)
{
    size_t wrong = 0;
    size_t failing = 0;
    FOR_EACH (path, target->paths) {
        failing += fails_to_deliver(*path) ? 1 : 0;
        if (has(&search->wrong, *path)) {
            wrong++;
            continue;
        }
        const struct message *message = identifying_answer(search->analysis, *path);
        if (message != NULL && message->nsid != NULL) {
            map_put(&search->analysis->arena, &search->right_sites, message->nsid,
                    strlen(message->nsid))
                ->value = search;
        }
    }
    if (2 * wrong < target->paths.count) {
        add(search, &search->rare, target);
    }
    if (2 * failing > target->paths.count) {
        add(search, &search->out_of_use, target);
    }
}

/* One faulty anycast site that hosts every server looks like a middlebox. It is recognised by an
 * NSID that no unaffected node saw. */
static bool reaches_own_site(const struct middlebox_search *search, const struct path *path)
{
    const struct message *message = identifying_answer(search->analysis, path);
    return message != NULL && (message->flags & WIRE_RA) == 0 &&
           map_get(&search->right_sites, message->nsid, strlen(message->nsid)) == NULL;
}

/* Needs two server names or more: with one, a fault of the server and a fault on the way to it look
 * the same. */
static bool sees_all_wrong(const struct middlebox_search *search, size_t node_index, bool v6)
{
    const char *first_name = NULL;
    bool several = false;
    FOR_EACH (each, search->analysis->targets) {
        const struct target *target = *each;
        const struct path *path = target->by_node[node_index];
        if (path == NULL || !target->delegated || address_is_v6(&target->server.address) != v6 ||
            has(&search->out_of_use, target)) {
            continue;
        }
        if (!has(&search->wrong, path) || !has(&search->rare, target) ||
            reaches_own_site(search, path)) {
            return false;
        }
        first_name = first_name != NULL ? first_name : target->server.name;
        several |= !name_equal(first_name, target->server.name);
    }
    return several;
}

const bool *middlebox_find(struct analysis *analysis, const struct path_list *wrong)
{
    struct middlebox_search search = {.analysis = analysis};
    bool *found = arena_array(&analysis->arena, wrong->count, sizeof(*found));
    if (wrong->count < 2 || wrong->count == analysis->paths.count) {
        return found;
    }
    FOR_EACH (path, *wrong) {
        add(&search, &search.wrong, *path);
    }
    FOR_EACH (target, analysis->targets) {
        classify_target(&search, *target);
    }
    enum {
        UNKNOWN,
        YES,
        NO
    } *by_node = /* for IPv4, and for IPv6 */
        arena_array(&analysis->arena, 2 * analysis->evidence->nodes.count, sizeof(*by_node));
    for (size_t i = 0; i < wrong->count; i++) {
        const struct path *path = wrong->items[i];
        const bool v6 = address_is_v6(&path->target->server.address);
        const size_t slot = 2 * path->node_index + (v6 ? 1 : 0);
        if (by_node[slot] == UNKNOWN) {
            by_node[slot] = sees_all_wrong(&search, path->node_index, v6) ? YES : NO;
        }
        found[i] = by_node[slot] == YES && has(&search.rare, path->target);
    }
    return found;
}

#include "master/fleet/duplicates.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/map.h"

/* A released agent reports no machine, but a newer one may have at the same address and port. */
static const char *machine_of(const struct map *machines_by_peer, const struct node_identity *node)
{
    return node->machine != NULL || node->peer == NULL
               ? node->machine
               : map_get(machines_by_peer, node->peer, strlen(node->peer));
}

void duplicates_mark(struct arena *arena, const struct contender *nodes, size_t count)
{
    struct arena scratch = {0};
    struct map machines_by_peer = {0};
    struct map first_by_machine = {0};
    struct map first_by_peer = {0};
    for (const struct contender *node = nodes; node < nodes + count; node++) {
        const struct node_identity *identity = node->identity;
        if (identity->machine != NULL && identity->peer != NULL) {
            map_put(&scratch, &machines_by_peer, identity->peer, strlen(identity->peer))->value =
                (void *)identity->machine;
        }
    }
    for (const struct contender *node = nodes; node < nodes + count; node++) {
        const char *machine = machine_of(&machines_by_peer, node->identity);
        const char *key = machine != NULL ? machine : node->identity->peer;
        if (key == NULL || *node->unavailable != NULL) {
            continue;
        }
        struct map_entry *first = map_put(
            &scratch, machine != NULL ? &first_by_machine : &first_by_peer, key, strlen(key));
        if (first->value == NULL) {
            first->value = (void *)node->name;
        } else {
            *node->unavailable =
                arena_format(arena,
                             "a duplicate of %s: both logins reach one %s; list it once, or use "
                             "--count-duplicates",
                             (const char *)first->value,
                             machine != NULL ? "machine" : "machine, at one address and port");
        }
    }
    arena_free(&scratch);
}

void duplicates_mark_nodes(struct evidence *evidence)
{
    if (evidence->settings.count_duplicates) {
        return;
    }
    struct contender *nodes = alloc_array(evidence->nodes.count + 1, sizeof(*nodes));
    for (size_t i = 0; i < evidence->nodes.count; i++) {
        struct run_node *node = &evidence->nodes.items[i];
        nodes[i] = (struct contender){node->name, &node->identity, &node->unavailable};
    }
    duplicates_mark(&evidence->arena, nodes, evidence->nodes.count);
    free(nodes);
}

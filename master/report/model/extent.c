#include "master/report/model/extent.h"

#include <assert.h>
#include <string.h>

/* `index` gives a place's position from its name, NSID and nodes. */
static void add_instance(struct arena *arena, struct report_extent *where, struct map *index,
                         struct buffer *key, const struct instance *instance)
{
    const struct named_server *server = instance->server;
    const char *nsid = instance->nsid != NULL ? instance->nsid : "";
    key->size = 0;
    buffer_add(key, server->name, strlen(server->name) + 1);
    buffer_add(key, nsid, strlen(nsid) + 1);
    FOR_EACH (node, instance->nodes) {
        buffer_add(key, *node, strlen(*node) + 1);
    }
    struct map_entry *slot = map_put(arena, index, key->data, key->size);
    if (slot->value == NULL) {
        slot->value = arena_copy(arena, &where->places.count, sizeof(size_t));
        *LIST_PUSH(arena, where->places) =
            (struct report_place){.server = server->name, .nsid = nsid, .nodes = instance->nodes};
    }
    assert(where->places.items != NULL);
    struct report_place *place = &where->places.items[*(const size_t *)slot->value];
    *LIST_PUSH(arena, place->addresses) = server->label + strlen(server->name) + 1;
}

struct report_extent extent_of(struct arena *arena, const struct place *place)
{
    struct report_extent where = {.nodes = place->nodes, .exact = place->instances.count > 0};
    struct map index = {0};
    struct buffer key = {0};
    FOR_EACH (instance, place->instances) {
        add_instance(arena, &where, &index, &key, instance);
    }
    for (size_t i = 0; !where.exact && i < place->servers.count; i++) {
        add_instance(arena, &where, &index, &key,
                     &(struct instance){.server = place->servers.items[i]});
    }
    buffer_free(&key);
    return where;
}

#include "master/report/model/read_extent.h"

#include <assert.h>
#include <string.h>

#include "common/buffer.h"
#include "common/map.h"
#include "master/dns/name.h"

/* `server` is NAME/ADDRESS. `index` gives a place's position from its name, NSID and nodes. */
static void add_place(struct arena *arena, struct report_extent *where, struct map *index,
                      const char *server, const char *nsid, struct string_list nodes)
{
    const char *slash = strrchr(server, '/');
    char *name = arena_string(arena, server);
    name[slash != NULL ? slash - server : 0] = '\0';

    struct buffer key = {0};
    buffer_format(&key, "%s\n%s", name, nsid);
    FOR_EACH (node, nodes) {
        buffer_format(&key, "\n%s", *node);
    }
    struct map_entry *slot = map_put(arena, index, key.data, key.size);
    buffer_free(&key);
    if (slot->value == NULL) {
        slot->value = arena_copy(arena, &where->places.count, sizeof(size_t));
        *LIST_PUSH(arena, where->places) =
            (struct report_place){.server = name, .nsid = nsid, .nodes = nodes};
    }
    assert(where->places.items != NULL);
    struct report_place *place = &where->places.items[*(const size_t *)slot->value];
    *LIST_PUSH(arena, place->addresses) = slash != NULL ? slash + 1 : server;
}

struct report_extent report_read_extent(struct arena *arena, const json_t *json)
{
    const struct value_list instances = field_objects(arena, json, "instances");
    struct report_extent where = {.servers = field_texts(arena, json, "servers"),
                                  .nodes = field_texts(arena, json, "nodes"),
                                  .exact = instances.count > 0};
    struct map index = {0};
    FOR_EACH (instance, instances) {
        add_place(arena, &where, &index, field_text(*instance, "server"),
                  field_text(*instance, "nsid"), field_texts(arena, *instance, "nodes"));
    }
    if (!where.exact) {
        FOR_EACH (server, where.servers) {
            add_place(arena, &where, &index, *server, "", (struct string_list){0});
        }
    }
    return where;
}

/* People paste the command into a shell, so it is built anew from parts that we can check, and
 * the report's own `dig` is never shown. */
struct report_example report_read_example(struct arena *arena, const json_t *json)
{
    const size_t type = field_count(json, "type");
    struct report_example example = {.node = field_text(json, "node")};
    example.question = (struct question){
        .name = field_text(json, "name"),
        .type = (uint16_t)type,
        .transport = field_flag(json, "tcp") ? OVER_TCP : OVER_UDP,
        .recursion_desired = field_flag(json, "recursion_desired"),
        .zone_version = field_flag(json, "zone_version"),
        .shape = (enum question_shape)(field_count(json, "shape") % SHAPE_COUNT),
        .capitals = (enum question_capitals)(field_count(json, "capitals") % CAPITALS_COUNT),
    };
    if (type <= UINT16_MAX && name_is_valid(example.question.name) &&
        address_parse(field_text(json, "address"), &example.address)) {
        example.dig = question_dig(arena, &example.question, &example.address);
    }
    return example;
}

#include "master/report/diff/match_keys.h"

#include <ctype.h>
#include <string.h>

#include "common/alloc.h"
#include "common/buffer.h"
#include "master/codec/result_write.h"

const char *diff_without_figures(struct arena *arena, const char *message)
{
    struct buffer text = {0};
    while (*message != '\0') {
        const size_t size = strcspn(message, " ");
        buffer_add(&text, message, isdigit((unsigned char)*message) ? 0 : size);
        message += size + strspn(message + size, " ");
    }
    return buffer_finish(&text, arena);
}

const struct map *diff_common_nodes(const struct report *before, const struct report *after)
{
    struct arena *arena = before->arena;
    struct map earlier = {0};
    struct map *common = arena_array(arena, 1, sizeof(*common));
    FOR_EACH (node, before->nodes) {
        map_put(arena, &earlier, node->name, strlen(node->name))->value =
            node->available ? node : NULL;
    }
    FOR_EACH (node, after->nodes) {
        if (node->available && map_get(&earlier, node->name, strlen(node->name)) != NULL) {
            map_put(arena, common, node->name, strlen(node->name))->value = node;
        }
    }
    return common;
}

const char *diff_extent_key(struct arena *arena, const struct map *common_nodes,
                            const struct place *where)
{
    struct buffer key = {0};
    FOR_EACH (server, where->servers) {
        buffer_format(&key, "\n%s", (*server)->label);
    }
    FOR_EACH (node, where->nodes) {
        if (map_get(common_nodes, *node, strlen(*node)) != NULL) {
            buffer_format(&key, "\n\n%s", *node);
        }
    }
    return buffer_finish(&key, arena);
}

json_t *diff_describe_extent(const struct place *where)
{
    return alloc_check(where == NULL
                           ? json_null()
                           : json_pack("{s:o, s:o}", "servers", servers_json(&where->servers),
                                       "nodes", field_new_texts(&where->nodes)));
}

#include "master/report/diff/match_keys.h"

#include <ctype.h>
#include <string.h>

#include "common/buffer.h"

static const char *without_figures(struct arena *arena, const char *message)
{
    struct buffer text = {0};
    while (*message != '\0') {
        const size_t size = strcspn(message, " ");
        buffer_add(&text, message, isdigit((unsigned char)*message) ? 0 : size);
        message += size + strspn(message + size, " ");
    }
    return buffer_finish(&text, arena);
}

const char *diff_finding_key(struct arena *arena, const struct report_finding *finding, bool noise)
{
    const struct finding *data = finding->data;
    /* The two runs may be of releases that word it differently, so both get today's wording. */
    const char *subject = data->tag != &tag_unknown
                              ? args_fill_in(arena, &data->args, data->tag->message)
                              : data->message;
    return arena_format(arena, "%s\n%s\n%s\n%s", finding->case_id, data->name,
                        level_name(data->level), noise ? subject : without_figures(arena, subject));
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

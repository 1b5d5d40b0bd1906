#include "master/codec/watch_json.h"

#include <stdlib.h>

#include "common/alloc.h"

struct watch_result {
    const char *json;
};

const struct watch_result *watch_result_read(struct members *in, const json_t *result)
{
    json_t *json =
        alloc_check(json_pack("{s:O*, s:O*}", "events", member_array(in, result, "events"), "watch",
                              json_object_get(result, "watch")));
    char *text = alloc_check(json_dumps(json, JSON_COMPACT));
    const struct watch_result watch = {arena_string(in->arena, text)};
    free(text);
    json_decref(json);
    return arena_copy(in->arena, &watch, sizeof(watch));
}

json_t *watch_result_json(const struct watch_result *watch)
{
    return alloc_check(json_loads(watch->json, 0, NULL));
}

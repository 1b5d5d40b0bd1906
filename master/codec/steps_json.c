#include "master/codec/steps_json.h"

#include <string.h>

#include "common/alloc.h"
#include "master/codec/result_write.h"

json_t *steps_json(const struct change_steps *steps)
{
    json_t *array = alloc_check(json_array());
    FOR_EACH (step, *steps) {
        json_array_append_new(
            array, json_pack("{s:s, s:s, s:s, s:o, s:o, s:I}", "kind", step_kind_name(step->kind),
                             "who", actor_name(step->who), "what", step->what, "servers",
                             servers_json(&step->servers), "records", texts_json(&step->records),
                             "wait_seconds", (json_int_t)step->wait_s));
    }
    return array;
}

const struct change_steps *steps_read(struct members *in, const json_t *result)
{
    if (!member_exists(result, "steps")) {
        return NULL;
    }
    const json_t *array = member_array(in, result, "steps");
    struct change_steps *steps = arena_array(in->arena, 1, sizeof(*steps));
    for (size_t i = 0; i < json_array_size(array); i++) {
        const json_t *json = json_array_get(array, i);
        struct change_step step = {
            .what = member_text(in, json, "what"),
            .servers = member_servers(in, json, "servers"),
            .records = member_texts(in, json, "records"),
            .wait_s = member_integer(in, json, "wait_seconds", 0, INT64_MAX),
        };
        MEMBER_ENUM(in, json, "kind", step.kind, step_kind_name, STEP_KIND_COUNT);
        MEMBER_ENUM(in, json, "who", step.who, actor_name, ACTOR_COUNT);
        *LIST_PUSH(in->arena, *steps) = step;
    }
    return steps;
}

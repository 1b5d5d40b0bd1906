#include "master/codec/adapters.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "master/codec/result_read.h"
#include "master/codec/result_write.h"

static int append(const char *bytes, size_t size, void *buffer)
{
    buffer_add(buffer, bytes, size);
    return 0;
}

json_t *result_to_json(const struct result *result)
{
    struct buffer text = {0};
    result_write(&text, result);
    if (result->watch == NULL) {
        struct json_stream stream = {append, &text, JSON_COMPACT, true};
        text.size--;
        result_write_causes(&stream, result);
        json_stream_close(&stream, '}');
    }
    json_t *json = alloc_check(json_loads(buffer_text(&text), 0, NULL));
    buffer_free(&text);
    return json;
}

struct result *result_from_json(json_t *json, const struct evidence *evidence)
{
    if (json == NULL) {
        return NULL;
    }
    char *text = alloc_check(json_dumps(json, JSON_COMPACT));
    struct result *result = alloc_check(result_read(text, strlen(text), evidence));
    free(text);
    json_decref(json);
    return result;
}

json_t *place_json(const struct observation_list *seen, struct evidence *evidence)
{
    struct arena arena = {0};
    const struct place place = place_of(&arena, seen, evidence);
    json_t *json =
        json_pack("{s:o, s:o, s:o}", "servers", servers_json(&place.servers), "nodes",
                  texts_json(&place.nodes), "instances", instances_json(&place.instances));
    arena_free(&arena);
    return alloc_check(json);
}

void add_example_json(json_t *json, const struct observation *seen)
{
    struct arena arena = {0};
    const struct finding finding = {.name = "", .message = "", .example = example_of(&arena, seen)};
    json_t *parts = finding_json(NULL, &finding);
    static const char *const keys[] = {"seen", "dig", "example"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        json_object_set(json, keys[i], json_object_get(parts, keys[i]));
    }
    json_decref(parts);
    arena_free(&arena);
}

#include "master/input/json_walk.h"

#include <string.h>
#include <strings.h>

#include "common/buffer.h"
#include "master/input/decode.h"

enum { MAX_NOTES = 10 };

static void add_steps(struct buffer *path, const struct place *place)
{
    if (place->parent == NULL) {
        buffer_add_text(path, place->reading->file);
        return;
    }
    add_steps(path, place->parent);
    if (place->key != NULL) {
        buffer_add_text(path, place->parent->parent == NULL ? ": " : ".");
        buffer_add_text(path, decode_excerpt(place->key).text);
    } else if (json_is_array(place->parent->value)) {
        buffer_format(path, "[%zu]", place->index);
    }
}

const char *walk_path(struct arena *arena, const struct place *place)
{
    struct buffer path = {0};
    add_steps(&path, place);
    return buffer_finish(&path, arena);
}

bool walk_blame(const struct place *place, struct error *error)
{
    return error_prefix(error, "%s", walk_path(place->reading->scratch, place));
}

static bool expected(const struct place *place, const char *what, struct error *error)
{
    error_set(error, place->value == NULL ? "missing; expected %s" : "expected %s", what);
    return walk_blame(place, error);
}

void walk_note_unknown_key(const struct place *object, const char *key)
{
    const struct reading *reading = object->reading;
    if (reading->notes->count < MAX_NOTES) {
        *LIST_PUSH(reading->arena, *reading->notes) =
            arena_format(reading->arena, "%s: ignored the unknown key \"%s\"",
                         walk_path(reading->scratch, object), decode_excerpt(key).text);
    } else if (reading->notes->count == MAX_NOTES) {
        *LIST_PUSH(reading->arena, *reading->notes) =
            arena_format(reading->arena, "%s: ignored more unknown keys", reading->file);
    }
}

bool walk_members(const struct place *object, const char *const *keys, struct place *members,
                  struct error *error)
{
    for (size_t i = 0; keys[i] != NULL; i++) {
        members[i] = (struct place){.reading = object->reading, .parent = object, .key = keys[i]};
    }
    if (!json_is_object(object->value)) {
        return expected(object, "an object", error);
    }
    for (void *at = json_object_iter(object->value); at != NULL;
         at = json_object_iter_next(object->value, at)) {
        const char *key = decode_value(object->reading->scratch, json_object_iter_key(at));
        json_t *value = json_object_iter_value(at);
        size_t i = 0;
        while (keys[i] != NULL && strcasecmp(keys[i], key) != 0) {
            i++;
        }
        if (json_is_null(value) || (keys[i] == NULL && object->parent == NULL)) {
            continue;
        }
        if (keys[i] == NULL) {
            walk_note_unknown_key(object, key);
        } else if (members[i].value == NULL) {
            members[i].value = value;
        } else {
            error_set(error, "duplicate object key, in two spellings");
            return walk_blame(&members[i], error);
        }
    }
    return true;
}

size_t walk_count(const struct place *list)
{
    return json_is_array(list->value) ? json_array_size(list->value) : list->value != NULL;
}

struct place walk_item(const struct place *list, size_t index)
{
    json_t *value = json_is_array(list->value) ? json_array_get(list->value, index) : list->value;
    return (struct place){.reading = list->reading,
                          .parent = list,
                          .index = index,
                          .value = json_is_null(value) ? NULL : value};
}

const char *walk_string(const struct place *place, struct error *error)
{
    if (!json_is_string(place->value)) {
        expected(place, "a string", error);
        return NULL;
    }
    return decode_value(place->reading->scratch, json_string_value(place->value));
}

const char *walk_number(const struct place *place, struct error *error)
{
    if (json_is_number(place->value)) {
        return arena_format(place->reading->scratch, "%.15g", json_number_value(place->value));
    }
    if (!json_is_string(place->value)) {
        expected(place, "a number", error);
        return NULL;
    }
    return walk_string(place, error);
}

bool walk_flag(const struct place *place, bool *flag, struct error *error)
{
    const char *text = json_is_string(place->value) ? walk_string(place, error) : "";
    if (json_is_true(place->value) || strcasecmp(text, "true") == 0) {
        *flag = true;
        return true;
    }
    return place->value == NULL || json_is_false(place->value) || strcasecmp(text, "false") == 0 ||
           expected(place, "true or false", error);
}

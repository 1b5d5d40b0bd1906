#include "master/input/walk.h"

#include <string.h>
#include <strings.h>

#include "common/buffer.h"
#include "master/input/decode.h"
#include "master/input/secret.h"

enum { MAX_PATH_SIZE = 300 };

static void add_steps(struct buffer *path, const struct place *place)
{
    if (place->parent == NULL) {
        return;
    }
    add_steps(path, place->parent);
    if (path->size > MAX_PATH_SIZE) {
        return;
    }
    if (place->key != NULL) {
        buffer_separate(path, ".");
        buffer_add_text(path, decode_excerpt(place->key).text);
    } else if (walk_is(place->parent, VALUE_LIST)) {
        buffer_format(path, "[%zu]", place->index);
    }
}

static uint32_t line_of(const struct place *place)
{
    while (place->value == NULL && place->item == NULL && place->parent != NULL) {
        place = place->parent;
    }
    return place->item != NULL ? place->item->line : place->value != NULL ? place->value->line : 1;
}

const char *walk_path(struct arena *arena, const struct place *place)
{
    struct buffer steps = {0};
    add_steps(&steps, place);
    const char *path = arena_format(arena, "%s:%u%s%s", place->reading->file, line_of(place),
                                    steps.size > 0 ? ": " : "", buffer_text(&steps));
    buffer_free(&steps);
    return path;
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
    struct reading *reading = object->reading;
    if (reading_may_note(reading)) {
        struct excerpt shown = decode_excerpt(key);
        secret_cross_out(shown.text, strlen(shown.text));
        *LIST_PUSH(reading->arena, *reading->notes) =
            arena_format(reading->arena, "%s: ignored the unknown key \"%s\"",
                         walk_path(reading->scratch, object), shown.text);
    }
}

static struct place place_of(const struct place *parent, const struct value *item, size_t index)
{
    return (struct place){
        .reading = parent->reading,
        .parent = parent,
        .key = item != NULL && item != parent->value ? item->key : NULL,
        .index = index,
        .value = item != NULL && item->kind != VALUE_NULL ? item : NULL,
        .item = item,
    };
}

struct place walk_first_child(const struct place *container)
{
    return place_of(container, container->value != NULL ? container->value->first : NULL, 0);
}

struct place walk_first_item(const struct place *list)
{
    return walk_is(list, VALUE_LIST) ? walk_first_child(list) : place_of(list, list->value, 0);
}

struct place walk_next(const struct place *place)
{
    const bool lone = place->item == place->parent->value;
    return place_of(place->parent, lone ? NULL : place->item->next, place->index + 1);
}

bool walk_member(const struct place *object, const char *key, struct place *member,
                 struct error *error)
{
    *member = (struct place){.reading = object->reading, .parent = object, .key = key};
    if (object->value == NULL) {
        return true;
    }
    if (!walk_is(object, VALUE_OBJECT)) {
        return expected(object, "an object", error);
    }
    for (const struct value *at = object->value->first; at != NULL; at = at->next) {
        if (at->kind == VALUE_NULL || strcasecmp(at->key, key) != 0) {
            continue;
        }
        const bool again = member->value != NULL;
        member->value = at;
        if (again) {
            error_set(error, "duplicate object key, in two spellings");
            return walk_blame(member, error);
        }
    }
    return true;
}

bool walk_members(const struct place *object, const char *const *keys, struct place *members,
                  struct error *error)
{
    if (!walk_is(object, VALUE_OBJECT)) {
        expected(object, "an object", error);
        return false;
    }
    for (size_t i = 0; keys[i] != NULL; i++) {
        if (!walk_member(object, keys[i], &members[i], error)) {
            return false;
        }
    }
    WALK_CHILDREN (member, object) {
        size_t i = 0;
        while (keys[i] != NULL && members[i].value != member.value) {
            i++;
        }
        if (keys[i] == NULL && member.value != NULL) {
            walk_note_unknown_key(object, member.key);
        }
    }
    return true;
}

const char *walk_string(const struct place *place, struct error *error)
{
    if (!walk_is(place, VALUE_STRING)) {
        expected(place, "a string", error);
        return NULL;
    }
    return place->value->text;
}

const char *walk_number(const struct place *place, struct error *error)
{
    if (!walk_is(place, VALUE_NUMBER) && !walk_is(place, VALUE_STRING)) {
        expected(place, "a number", error);
        return NULL;
    }
    return place->value->text;
}

bool walk_flag(const struct place *place, bool *flag, struct error *error)
{
    if (place->value == NULL) {
        return true;
    }
    const char *text = place->value->text != NULL ? place->value->text : "";
    *flag = strcasecmp(text, "true") == 0 || strcmp(text, "1") == 0;
    return *flag || strcasecmp(text, "false") == 0 || strcmp(text, "0") == 0 ||
           expected(place, "true or false", error);
}

bool walk_name(const struct place *place, struct sized_name *name, struct error *error)
{
    const char *text = walk_string(place, error);
    return text != NULL &&
           (reading_name(place->reading, text, NULL, name, error) || walk_blame(place, error));
}

static bool read_ds(const struct place *object, const char *const *keys, struct builder *builder,
                    struct error *error)
{
    struct place members[4];
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        members[i] = (struct place){.reading = object->reading, .parent = object};
    }
    const char *values[COUNT_OF(members)];
    if (!walk_members(object, keys, members, error)) {
        return false;
    }
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        /* A digest written as a JSON number has already lost digits. */
        values[i] = i < 3 ? walk_number(&members[i], error) : walk_string(&members[i], error);
        if (values[i] == NULL) {
            return false;
        }
    }
    const struct ds_text text = {values[0], values[1], values[2], values[3]};
    return builder_read_ds(builder, &text, error) || walk_blame(object, error);
}

bool walk_ds_list(const struct place *list, const char *const *keys, struct builder *builder,
                  struct error *error)
{
    WALK_ITEMS (record, list) {
        if (!read_ds(&record, keys, builder, error)) {
            return false;
        }
    }
    return true;
}

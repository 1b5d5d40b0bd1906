#include "master/report/model/json_fields.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/text.h"

const char *field_text(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text != NULL ? text : "";
}

struct string_list field_texts(struct arena *arena, const json_t *object, const char *key)
{
    const json_t *array = json_object_get(object, key);
    struct string_list texts = {0};
    for (size_t i = 0; i < json_array_size(array); i++) {
        const char *text = json_string_value(json_array_get(array, i));
        if (text != NULL) {
            *LIST_PUSH(arena, texts) = text;
        }
    }
    return texts;
}

struct value_list field_objects(struct arena *arena, const json_t *object, const char *key)
{
    const json_t *array = json_object_get(object, key);
    struct value_list objects = {0};
    for (size_t i = 0; i < json_array_size(array); i++) {
        const json_t *value = json_array_get(array, i);
        if (json_is_object(value)) {
            *LIST_PUSH(arena, objects) = value;
        }
    }
    return objects;
}

size_t field_count(const json_t *object, const char *key)
{
    const json_int_t number = json_integer_value(json_object_get(object, key));
    return number > 0 ? (size_t)number : 0;
}

bool field_flag(const json_t *object, const char *key)
{
    return json_is_true(json_object_get(object, key));
}

json_t *field_new_text(const char *text)
{
    if (text == NULL) {
        return alloc_check(json_null());
    }
    char *printable = text_printable_new(text, strlen(text));
    json_t *string = json_string_nocheck(printable);
    free(printable);
    return alloc_check(string);
}

json_t *field_new_texts(const struct string_list *texts)
{
    json_t *array = alloc_check(json_array());
    FOR_EACH (text, *texts) {
        json_array_append_new(array, field_new_text(*text));
    }
    return array;
}

void fields_write_line(FILE *out, const json_t *value)
{
    json_dumpf(value, out, JSON_ENSURE_ASCII | JSON_ENCODE_ANY);
    fputc('\n', out);
}

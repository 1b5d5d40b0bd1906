#include "master/codec/question_json.h"

/* The fields before QUESTION_AGAIN are booleans, and always there. The others are numbers, and left
 * out where they are 0. */
static bool is_shown(const struct question *question, enum question_field field)
{
    switch (field) {
    case QUESTION_AGAIN: /* the query is the same, and so is the command that repeats it */
        return false;
    case QUESTION_SHAPE: /* released reports have both of these or neither */
    case QUESTION_CAPITALS:
        return question->shape != SHAPE_USUAL || question->capitals != CAPITALS_NONE;
    default:
        return field < QUESTION_AGAIN || question_get(question, field) != 0;
    }
}

void question_to_json(json_t *object, const struct question *question)
{
    json_object_set_new(object, "name", json_string(question->name));
    json_object_set_new(object, "type", json_integer(question->type));
    for (enum question_field field = 0; field < QUESTION_FIELD_COUNT; field++) {
        const uint32_t value = question_get(question, field);
        if (is_shown(question, field)) {
            json_object_set_new(object, question_field_name(field),
                                field < QUESTION_AGAIN ? json_boolean(value) : json_integer(value));
        }
    }
}

bool question_from_json(const json_t *object, struct question *question)
{
    const char *name = json_string_value(json_object_get(object, "name"));
    const json_int_t type = json_integer_value(json_object_get(object, "type"));
    *question = (struct question){.name = name != NULL ? name : "", .type = (uint16_t)type};
    bool valid = name != NULL && name_is_valid(name) && type == question->type;
    for (enum question_field field = 0; valid && field < QUESTION_FIELD_COUNT; field++) {
        const json_t *value = json_object_get(object, question_field_name(field));
        valid = question_set(question, field, json_is_true(value) ? 1 : json_integer_value(value));
    }
    return valid;
}

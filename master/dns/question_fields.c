/* The one list of a question's fields, and the encoding and order that follow from it. */
#include <string.h>

#include "common/cursor.h"
#include "master/dns/question.h"

/* The member may be a bool, an enum, or an unsigned integer of up to 32 bits. */
#define FIELD(name, member, most)                                                              \
    {                                                                                          \
        (name), offsetof(struct question, member), sizeof((struct question){0}.member), (most) \
    }

static const struct field {
    const char *name;
    size_t offset;
    size_t size;
    uint32_t most;
} fields[QUESTION_FIELD_COUNT] = {
    [QUESTION_TRANSPORT] = FIELD("tcp", transport, TRANSPORT_COUNT - 1),
    [QUESTION_RECURSION_DESIRED] = FIELD("recursion_desired", recursion_desired, 1),
    [QUESTION_ZONE_VERSION] = FIELD("zone_version", zone_version, 1),
    [QUESTION_AGAIN] = FIELD("again", again, 1),
    [QUESTION_SHAPE] = FIELD("shape", shape, SHAPE_COUNT - 1),
    [QUESTION_CAPITALS] = FIELD("capitals", capitals, CAPITALS_COUNT - 1),
    [QUESTION_CHAOS] = FIELD("chaos", chaos, 1),
    [QUESTION_COOKIE] = FIELD("cookie", cookie, UINT32_MAX),
};

const char *question_field_name(enum question_field field)
{
    return fields[field].name;
}

uint32_t question_get(const struct question *question, enum question_field field)
{
    const void *member = (const char *)question + fields[field].offset;
    return fields[field].size == sizeof(uint8_t)    ? *(const uint8_t *)member
           : fields[field].size == sizeof(uint16_t) ? *(const uint16_t *)member
                                                    : *(const uint32_t *)member;
}

bool question_set(struct question *question, enum question_field field, int64_t value)
{
    if (field >= QUESTION_FIELD_COUNT || value < 0 || value > fields[field].most) {
        return false;
    }
    void *member = (char *)question + fields[field].offset;
    if (fields[field].size == sizeof(uint8_t)) {
        *(uint8_t *)member = (uint8_t)value;
    } else if (fields[field].size == sizeof(uint16_t)) {
        *(uint16_t *)member = (uint16_t)value;
    } else {
        *(uint32_t *)member = (uint32_t)value;
    }
    return true;
}

/* Optional questions come last, so that they can be cut off. Later fields weigh more, so that the
 * usual question sorts before its variants. */
int question_compare(const struct question *a, const struct question *b)
{
    int order = question_is_optional(a) - question_is_optional(b);
    order = order != 0 ? order : strcmp(a->name, b->name);
    order = order != 0 ? order : a->type - b->type;
    for (enum question_field field = QUESTION_FIELD_COUNT; order == 0 && field-- > 0;) {
        const uint32_t first = question_get(a, field);
        const uint32_t second = question_get(b, field);
        order = (first > second) - (first < second);
    }
    return order;
}

size_t question_encode(const struct question *question, uint8_t bytes[QUESTION_MAX_ENCODED])
{
    uint8_t *at = bytes;
    *at++ = (uint8_t)(question->type >> 8);
    *at++ = (uint8_t)question->type;
    /* Every look-up of an answer comes here. Unrolled, the table folds into constants. */
#pragma GCC unroll 16
    for (enum question_field field = 0; field < QUESTION_FIELD_COUNT; field++) {
        const uint32_t value = question_get(question, field);
        if (value != 0) {
            *at++ = (uint8_t)(field + 1);
            for (int shift = 24; shift >= 0; shift -= 8) {
                *at++ = (uint8_t)(value >> shift);
            }
        }
    }
    *at++ = 0;
    const size_t length = strnlen(question->name, sizeof(struct name_text) - 1);
    memcpy(at, question->name, length);
    at[length] = '\0';
    return (size_t)(at - bytes) + length + 1;
}

bool question_decode(const uint8_t *bytes, size_t size, struct question *question)
{
    struct cursor cursor = cursor_over(bytes, size);
    *question = (struct question){.type = cursor_u16(&cursor)};
    for (uint8_t number = cursor_u8(&cursor); number != 0; number = cursor_u8(&cursor)) {
        if (!question_set(question, number - 1U, cursor_u32(&cursor))) {
            return false;
        }
    }
    const size_t left = cursor_left(&cursor);
    question->name = (const char *)cursor_take(&cursor, left);
    return left > 0 && strnlen(question->name, left) == left - 1 && name_is_valid(question->name);
}

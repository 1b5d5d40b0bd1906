#include "master/store/fields.h"

#include "common/clock.h"
#include "common/text.h"
#include "master/dns/name.h"

enum { MAX_TEXT_SIZE = 1024 * 1024 };

bool fields_require(struct fields *fields, bool holds)
{
    fields->failed |= !holds;
    return !fields->failed;
}

static const struct value *take(struct fields *fields, int type)
{
    const struct row *row = fields->row;
    if (!fields_require(fields,
                        fields->next < row->count && row->values[fields->next].type == type)) {
        return NULL;
    }
    return &row->values[fields->next++];
}

int64_t fields_integer(struct fields *fields, int64_t least, int64_t most)
{
    const struct value *value = take(fields, SQLITE_INTEGER);
    if (value == NULL || !fields_require(fields, value->number >= least && value->number <= most)) {
        return least;
    }
    return value->number;
}

bool fields_flag(struct fields *fields)
{
    return fields_integer(fields, 0, 1) == 1;
}

int64_t fields_time(struct fields *fields)
{
    return fields_integer(fields, 1, CLOCK_MAX_MS);
}

size_t fields_index(struct fields *fields, size_t count)
{
    return (size_t)fields_integer(fields, 0, (int64_t)count - 1);
}

bool fields_skip_null(struct fields *fields)
{
    const struct row *row = fields->row;
    const bool is_null = fields->next < row->count && row->values[fields->next].type == SQLITE_NULL;
    fields->next += is_null ? 1 : 0;
    return is_null;
}

struct value fields_bytes(struct fields *fields, int type, size_t max_size)
{
    const struct value *value = take(fields, type);
    return value != NULL && fields_require(fields, value->size <= max_size) ? *value
                                                                            : value_text("");
}

const char *fields_text(struct fields *fields)
{
    const struct value text = fields_bytes(fields, SQLITE_TEXT, MAX_TEXT_SIZE);
    return text_printable_copy(fields->arena, text.bytes, text.size);
}

const char *fields_optional_text(struct fields *fields)
{
    return fields_skip_null(fields) ? NULL : fields_text(fields);
}

const char *fields_name(struct fields *fields)
{
    const char *name = fields_text(fields);
    return fields_require(fields, name_is_valid(name)) ? name : ".";
}

struct address fields_address(struct fields *fields)
{
    struct address address;
    fields_require(fields, address_parse(fields_text(fields), &address));
    return address;
}

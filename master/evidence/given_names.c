#include "master/evidence/given_names.h"

#include <string.h>

#include "common/text.h"
#include "master/dns/name.h"

const char *given_names_add(struct arena *arena, const char *text, const struct given_name *given)
{
    return arena_format(arena, "%s%s%s/%u", text != NULL ? text : "", text != NULL ? "," : "",
                        given->name, given->type);
}

struct given_names given_names_read(struct arena *arena, const char *text, const char *zone)
{
    struct given_names names = {0};
    char *rest = text != NULL ? arena_string(arena, text) : NULL;
    while (rest != NULL && names.count < GIVEN_NAMES_MAX) {
        char *type_text = strsep(&rest, ",");
        const char *name = strsep(&type_text, "/");
        uint64_t type = 0;
        if (type_text != NULL && text_to_number(type_text, UINT16_MAX, &type) &&
            name_is_valid(name) && name_is_within(name, zone)) {
            *LIST_PUSH(arena, names) = (struct given_name){name, (uint16_t)type};
        }
    }
    return names;
}

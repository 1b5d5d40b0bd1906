/* A delegation on the command line, in zonemaster-cli's form. */
#include <string.h>

#include "master/input/builder.h"
#include "master/input/decode.h"
#include "master/input/field.h"
#include "master/input/input.h"

const char *input_name(struct arena *arena, const char *text, struct error *error)
{
    return field_name(arena, decode_value(arena, text), NULL, error);
}

static bool read_ns(struct arena *arena, const char *argument, struct delegation *delegation,
                    struct error *error)
{
    char *rest = arena_string(arena, argument);
    const char *name = input_name(arena, strsep(&rest, "/"), error);
    struct nameserver *server =
        name != NULL ? builder_add_nameserver(arena, delegation, name, error) : NULL;
    if (server == NULL || rest == NULL) {
        return server != NULL;
    }
    if (strpbrk(rest, ",/") != NULL) {
        return error_set(error, "expected NAME/ADDRESS; repeat --ns for each address");
    }
    struct address address;
    return field_address(decode_value(arena, rest), &address, error) &&
           builder_add_address(arena, delegation, server, &address, error);
}

static bool read_ds(struct arena *arena, const char *argument, struct delegation *delegation,
                    struct error *error)
{
    char *rest = decode_value(arena, argument);
    const char *separator = strchr(rest, ',') != NULL ? "," : " ";
    const char *numbers[3];
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        rest += strspn(rest, " ");
        numbers[i] = decode_value(arena, strsep(&rest, separator));
        if (rest == NULL) {
            return error_set(error, "expected TAG,ALGORITHM,TYPE,DIGEST");
        }
    }
    const struct ds_text text = {numbers[0], numbers[1], numbers[2], rest};
    struct ds ds;
    return field_ds(arena, &text, &ds, error) && builder_add_ds(arena, delegation, &ds, error);
}

bool input_flag_delegation(struct arena *arena, const char *zone, const struct string_list *ns,
                           const struct string_list *ds, struct delegation_list *delegations,
                           struct error *error)
{
    struct delegation delegation = {.zone = input_name(arena, zone, error),
                                    .source = "the command line"};
    if (delegation.zone == NULL) {
        return false;
    }
    if (ns->count == 0) {
        return error_set(error, "the zone %s needs at least one --ns NAME[/ADDRESS]",
                         delegation.zone);
    }
    FOR_EACH (argument, *ns) {
        if (!read_ns(arena, *argument, &delegation, error)) {
            return error_prefix(error, "--ns %s", decode_excerpt(*argument).text);
        }
    }
    FOR_EACH (argument, *ds) {
        if (!read_ds(arena, *argument, &delegation, error)) {
            return error_prefix(error, "--ds %s", decode_excerpt(*argument).text);
        }
    }
    return builder_add_zone(arena, delegations, &delegation, error);
}

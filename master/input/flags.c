#include "master/input/flags.h"

#include <string.h>
#include <strings.h>

#include "common/buffer.h"
#include "master/input/decode.h"

static bool read_ns(struct builder *builder, const char *argument, struct error *error)
{
    struct arena *arena = builder->arena;
    char *rest = arena_string(arena, argument);
    const char *name = field_name(arena, decode_value(arena, strsep(&rest, "/")), error);
    struct nameserver *server = name != NULL ? builder_add_nameserver(builder, name, error) : NULL;
    if (server == NULL || rest == NULL) {
        return server != NULL;
    }
    if (strpbrk(rest, ",/") != NULL) {
        return error_set(error, "expected NAME/ADDRESS; repeat --ns for each address");
    }
    struct address address;
    return field_address(decode_value(arena, rest), &address, error) &&
           builder_add_address(builder, server, &address, error);
}

/* Moves `*text` past the "OWNER TTL IN DS" of a whole record, of which only "DS" is needed. */
static bool skip_record_head(const struct builder *builder, char **text, struct error *error)
{
    /* Only three words may precede the type, so that no earlier record is silently dropped. */
    char *type = *text;
    for (size_t words = 0; strncasecmp(type, "DS ", strlen("DS ")) != 0; words++) {
        if (words == 3) {
            return true;
        }
        type += strcspn(type, " ,\n");
        type += strspn(type, " ");
    }
    const char *owner = strsep(text, " ");
    const char *zone = builder->delegation.zone;
    *text = type + strlen("DS ");
    if (zone == NULL || owner == type || strcmp(owner, "@") == 0 || strcasecmp(owner, "IN") == 0 ||
        owner[strspn(owner, "0123456789")] == '\0') {
        return true;
    }
    const char *name = field_name(builder->arena, owner, error);
    return name != NULL && (name_equal(name, zone) ||
                            error_set(error, "this is a DS of %s, not of %s", name, zone));
}

static bool read_ds(struct builder *builder, const char *argument, struct error *error)
{
    struct arena *arena = builder->arena;
    char *rest = decode_value(arena, argument);
    /* Zone text may have parentheses around several lines. */
    const char *blanks = strchr(rest, '(') != NULL ? "()\n" : "";
    for (char *at = rest; (at = strpbrk(at, blanks)) != NULL;) {
        *at = ' ';
    }
    rest = decode_value(arena, rest);
    if (!skip_record_head(builder, &rest, error)) {
        return false;
    }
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
    return builder_read_ds(builder, &text, error);
}

bool flags_parse_ds(struct builder *builder, const struct string_list *ds, struct error *error)
{
    FOR_EACH (argument, *ds) {
        if (!read_ds(builder, *argument, error)) {
            return error_prefix(error, "--ds %s", decode_excerpt(*argument).text);
        }
    }
    return true;
}

bool flags_parse(struct builder *builder, const struct string_list *ns,
                 const struct string_list *ds, struct error *error)
{
    if (ns->count == 0) {
        return error_set(error, "the zone %s needs at least one --ns NAME[/ADDRESS]",
                         builder->delegation.zone);
    }
    FOR_EACH (argument, *ns) {
        if (!read_ns(builder, *argument, error)) {
            return error_prefix(error, "--ns %s", decode_excerpt(*argument).text);
        }
    }
    return flags_parse_ds(builder, ds, error);
}

const char *flags_text(struct arena *arena, const char *zone, const struct string_list *ns,
                       const struct string_list *ds)
{
    struct buffer text = {0};
    buffer_add_text(&text, zone);
    FOR_EACH (argument, *ns) {
        buffer_format(&text, " --ns %s", *argument);
    }
    FOR_EACH (argument, *ds) {
        buffer_format(&text, " --ds %s", *argument);
    }
    return buffer_finish(&text, arena);
}

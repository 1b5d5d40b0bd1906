#include "master/cases/zonemaster/syntax/host_name.h"

#include <string.h>

bool host_name_has_valid_characters(const char *name)
{
    return name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-.")] == '\0';
}

const char *host_name_label(struct arena *arena, const char *name)
{
    return arena_format(arena, "%.*s", (int)strcspn(name, "."), name);
}

bool host_name_has_reserved_hyphens(const char *name)
{
    struct wire_name wire;
    return name_to_wire(name, &wire) && wire.bytes[0] >= 4 &&
           memcmp(&wire.bytes[3], "--", 2) == 0 && memcmp(&wire.bytes[1], "xn", 2) != 0;
}

void host_name_judge(struct judge *judge, const struct tag *tags, const char *name,
                     const struct observation_list *shown_by)
{
    bool valid = host_name_has_valid_characters(name);
    if (!valid) {
        blame_report(judge, &tags[HOST_BAD_CHARACTER], shown_by, ARGS(TEXT("domain", name)));
    }
    for (const char *rest = name; !name_equal(rest, "."); rest = name_parent(rest)) {
        if (host_name_has_reserved_hyphens(rest)) {
            valid = false;
            blame_report(
                judge, &tags[HOST_DOUBLE_DASH], shown_by,
                ARGS(TEXT("domain", name), TEXT("label", host_name_label(judge->arena, rest))));
        }
        if (strcmp(rest + strspn(rest, "0123456789"), ".") == 0) {
            valid = false;
            blame_report(
                judge, &tags[HOST_NUMERIC_TLD], shown_by,
                ARGS(TEXT("domain", name), TEXT("tld", host_name_label(judge->arena, rest))));
        }
    }
    if (valid) {
        blame_report(judge, &tags[HOST_VALID], shown_by, ARGS(TEXT("domain", name)));
    }
}

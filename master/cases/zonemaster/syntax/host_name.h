/* The rules for the letters and labels of a host name (RFC 1123, 2.1, and RFC 3696). */
#pragma once

#include "master/cases/zonemaster/blame.h"

#define EXPECT_HOST_CHARACTERS "Letters, digits and hyphens (RFC 1123, 2.1)."
#define EXPECT_NO_DOUBLE_DASH "Hyphens there only after xn (RFC 3696, 5)."

/* Without a change at the parent, a zone cannot get another name. */
#define ADVICE_ZONE_NAME                                                                         \
    "If the zone is to hold host names or mail, set it up under another name before you retire " \
    "this one."

enum { HOST_BAD_CHARACTER, HOST_NUMERIC_TLD, HOST_DOUBLE_DASH, HOST_VALID };

/* The tags for one kind of host, in that order. `role` is how a message names it. */
#define HOST_NAME_TAGS(prefix, role, level, class, advice)                                       \
    TAG(prefix "_NON_ALLOWED_CHARS", (level), (class),                                           \
        "The " role " {domain} has a character that no host name may have.",                     \
        EXPECT_HOST_CHARACTERS, (advice)),                                                       \
        TAG(prefix "_NUMERIC_TLD", (level), (class),                                             \
            "The " role " {domain} ends in a label of digits, {tld}.",                           \
            "A name, not an address (RFC 3696, 2).", (advice)),                                  \
        TAG(prefix "_DISCOURAGED_DOUBLE_DASH", LEVEL_WARNING, (class),                           \
            "The label {label} of the " role " {domain} has hyphens in third and fourth place.", \
            EXPECT_NO_DOUBLE_DASH, (advice)),                                                    \
        REMARK(prefix "_SYNTAX_OK", LEVEL_INFO, "The " role " {domain} is a valid host name.")

bool host_name_has_valid_characters(const char *name);
/* These two are about the name's first label. */
NEVER_NULL const char *host_name_label(struct arena *arena, const char *name);
bool host_name_has_reserved_hyphens(const char *name);

/* `tags` are from HOST_NAME_TAGS. */
void host_name_judge(struct judge *judge, const struct tag *tags, const char *name,
                     const struct observation_list *shown_by);

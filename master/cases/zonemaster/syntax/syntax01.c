#include <string.h>

#include "master/cases/zonemaster/syntax/host_name.h"

enum { INVALID, CLASSLESS, VALID };

static const struct tag tags[] = {
    [INVALID] = TAG("NON_ALLOWED_CHARS", LEVEL_ERROR, CLASS_STANDALONE,
                    "The name {domain} has a character that no host name may have.",
                    EXPECT_HOST_CHARACTERS, ADVICE_ZONE_NAME),
    [CLASSLESS] = REMARK("NON_ALLOWED_CHARS", LEVEL_NOTICE,
                         "The name {domain} has a slash, which no host name may have. RFC 2317 "
                         "allows it in a classless reverse zone."),
    [VALID] = REMARK("ONLY_ALLOWED_CHARS", LEVEL_INFO,
                     "The name {domain} has only letters, digits and hyphens."),
};

/* RFC 2317, 4 itself names such zones with a slash, as in 0/25.2.0.192.in-addr.arpa. */
static bool is_classless_reverse_zone(struct arena *arena, const char *zone)
{
    static const char slash[] = "\\047"; /* as a name's text has it */
    char *rest = arena_string(arena, zone);
    for (char *at = strstr(rest, slash); at != NULL; at = strstr(at, slash)) {
        memset(at, '-', strlen(slash));
    }
    return name_is_within(zone, "in-addr.arpa.") && host_name_has_valid_characters(rest);
}

static void judge_case(struct judge *judge)
{
    const size_t verdict = host_name_has_valid_characters(judge->zone)            ? VALID
                           : is_classless_reverse_zone(judge->arena, judge->zone) ? CLASSLESS
                                                                                  : INVALID;
    judge_report(judge, &tags[verdict], NULL, ARGS(TEXT("domain", judge->zone)));
}

const struct test_case case_syntax01 = {
    .id = "SYNTAX01",
    .group = GROUP_ZONEMASTER,
    .title = "The zone's name has no illegal character",
    .purpose = "The name may have only letters, digits and hyphens.",
    .tags = {TAG_SET(tags)},
    .judge = judge_case,
};

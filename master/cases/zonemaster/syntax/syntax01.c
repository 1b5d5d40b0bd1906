#include "master/cases/zonemaster/syntax/host_name.h"

enum { INVALID, VALID };

static const struct tag tags[] = {
    [INVALID] = TAG("NON_ALLOWED_CHARS", LEVEL_ERROR, CLASS_STANDALONE,
                    "The name {domain} has a character that no host name may have.",
                    EXPECT_HOST_CHARACTERS, ADVICE_ZONE_NAME),
    [VALID] = REMARK("ONLY_ALLOWED_CHARS", LEVEL_INFO,
                     "The name {domain} has only letters, digits and hyphens."),
};

static void judge_case(struct judge *judge)
{
    judge_report(judge, &tags[host_name_has_valid_characters(judge->zone) ? VALID : INVALID], NULL,
                 ARGS(TEXT("domain", judge->zone)));
}

const struct test_case case_syntax01 = {
    .id = "SYNTAX01",
    .group = GROUP_ZONEMASTER,
    .title = "The zone's name has no illegal character",
    .purpose = "The name may have only letters, digits and hyphens.",
    .tags = {TAG_SET(tags)},
    .judge = judge_case,
};

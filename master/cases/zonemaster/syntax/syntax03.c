#include "master/cases/zonemaster/syntax/host_name.h"

enum { DOUBLE_DASH, NO_DOUBLE_DASH };

static const struct tag tags[] = {
    [DOUBLE_DASH] = TAG("DISCOURAGED_DOUBLE_DASH", LEVEL_WARNING, CLASS_STANDALONE,
                        "The label {label} of {domain} has hyphens in third and fourth place.",
                        EXPECT_NO_DOUBLE_DASH, ADVICE_ZONE_NAME),
    [NO_DOUBLE_DASH] =
        REMARK("NO_DOUBLE_DASH", LEVEL_INFO, "No label of {domain} has reserved hyphens."),
};

static void judge_case(struct judge *judge)
{
    for (const char *rest = judge->zone; !name_equal(rest, "."); rest = name_parent(rest)) {
        if (host_name_has_reserved_hyphens(rest)) {
            judge_report(judge, &tags[DOUBLE_DASH], NULL,
                         ARGS(TEXT("domain", judge->zone),
                              TEXT("label", host_name_label(judge->arena, rest))));
        }
    }
    if (judge->findings.list.count == 0) {
        judge_report(judge, &tags[NO_DOUBLE_DASH], NULL, ARGS(TEXT("domain", judge->zone)));
    }
}

const struct test_case case_syntax03 = {
    .id = "SYNTAX03",
    .group = GROUP_ZONEMASTER,
    .title = "The zone's name has no reserved hyphens",
    .purpose = "Hyphens in the third and fourth place of a label are reserved for the prefix xn-- "
               "of internationalised names.",
    .tags = {TAG_SET(tags)},
    .judge = judge_case,
};

#include <string.h>

#include "master/cases/zonemaster/syntax/host_name.h"

enum { INITIAL, TERMINAL, NEITHER };

#define EXPECTED "A letter or digit at each end of a label (RFC 1123, 2.1)."

static const struct tag tags[] = {
    [INITIAL] =
        TAG("INITIAL_HYPHEN", LEVEL_ERROR, CLASS_STANDALONE,
            "The label {label} of {domain} begins with a hyphen.", EXPECTED, ADVICE_ZONE_NAME),
    [TERMINAL] =
        TAG("TERMINAL_HYPHEN", LEVEL_ERROR, CLASS_STANDALONE,
            "The label {label} of {domain} ends with a hyphen.", EXPECTED, ADVICE_ZONE_NAME),
    [NEITHER] = REMARK("NO_ENDING_HYPHENS", LEVEL_INFO,
                       "No label of {domain} begins or ends with a hyphen."),
};

static void judge_case(struct judge *judge)
{
    for (const char *rest = judge->zone; !name_equal(rest, "."); rest = name_parent(rest)) {
        const char *label = host_name_label(judge->arena, rest);
        const struct arg *args = ARGS(TEXT("domain", judge->zone), TEXT("label", label));
        if (label[0] == '-') {
            judge_report(judge, &tags[INITIAL], NULL, args);
        }
        if (label[strlen(label) - 1] == '-') {
            judge_report(judge, &tags[TERMINAL], NULL, args);
        }
    }
    if (judge->findings.list.count == 0) {
        judge_report(judge, &tags[NEITHER], NULL, ARGS(TEXT("domain", judge->zone)));
    }
}

const struct test_case case_syntax02 = {
    .id = "SYNTAX02",
    .group = GROUP_ZONEMASTER,
    .title = "No label of the zone's name has a hyphen at an end",
    .purpose = "Looks at the first and the last character of each label.",
    .tags = {TAG_SET(tags)},
    .judge = judge_case,
};

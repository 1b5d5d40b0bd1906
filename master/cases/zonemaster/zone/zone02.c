#include "master/cases/zonemaster/soa.h"

enum { LOW, ENOUGH };
enum { LEAST_REFRESH = 14400 };

static const struct tag tags[] = {
    [LOW] = REMARK("REFRESH_MINIMUM_VALUE_LOWER", LEVEL_NOTICE,
                   "The SOA's refresh is {refresh} s, under the recommended {required_refresh} s."),
    [ENOUGH] =
        REMARK("REFRESH_MINIMUM_VALUE_OK", LEVEL_INFO,
               "The SOA's refresh is {refresh} s, at least the recommended {required_refresh} s."),
};

static void judge_soa(struct judge *judge, const struct observation *seen, const struct soa *soa)
{
    judge_report(judge, &tags[soa->refresh < LEAST_REFRESH ? LOW : ENOUGH], seen,
                 ARGS(NUMBER("refresh", soa->refresh), NUMBER("required_refresh", LEAST_REFRESH)));
}

static void judge_case(struct judge *judge)
{
    soa_judge_each(judge, judge_soa);
}

const struct test_case case_zone02 = {
    .id = "ZONE02",
    .group = GROUP_ZONEMASTER,
    .title = "The SOA's refresh is at least four hours",
    .purpose = "A short refresh interval makes the secondaries load the primary with queries.",
    .tags = {TAG_SET(tags), TAG_SET(soa_missing)},
    .plan = soa_plan,
    .judge = judge_case,
};

#include "master/cases/zonemaster/soa.h"

enum { LOW, ENOUGH };
enum { LEAST_RETRY = 3600 };

static const struct tag tags[] = {
    [LOW] = REMARK("RETRY_MINIMUM_VALUE_LOWER", LEVEL_NOTICE,
                   "The SOA's retry is {retry} s, under the recommended {required_retry} s."),
    [ENOUGH] = REMARK("RETRY_MINIMUM_VALUE_OK", LEVEL_INFO,
                      "The SOA's retry is {retry} s, at least the recommended {required_retry} s."),
};

static void judge_soa(struct judge *judge, const struct observation *seen, const struct soa *soa)
{
    judge_report(judge, &tags[soa->retry < LEAST_RETRY ? LOW : ENOUGH], seen,
                 ARGS(NUMBER("retry", soa->retry), NUMBER("required_retry", LEAST_RETRY)));
}

static void judge_case(struct judge *judge)
{
    soa_judge_each(judge, judge_soa);
}

const struct test_case case_zone04 = {
    .id = "ZONE04",
    .group = GROUP_ZONEMASTER,
    .title = "The SOA's retry is at least one hour",
    .purpose = "A short retry interval makes the secondaries load the primary with queries.",
    .tags = {TAG_SET(tags), TAG_SET(soa_missing)},
    .plan = soa_plan,
    .judge = judge_case,
};

#include "master/cases/zonemaster/soa.h"

enum { NOT_SHORTER, SHORTER };

static const struct tag tags[] = {
    [NOT_SHORTER] =
        REMARK("REFRESH_LOWER_THAN_RETRY", LEVEL_INFO,
               "The SOA's retry, {retry} s, is not shorter than its refresh, {refresh} s."),
    [SHORTER] = REMARK("REFRESH_HIGHER_THAN_RETRY", LEVEL_INFO,
                       "The SOA's retry, {retry} s, is shorter than its refresh, {refresh} s."),
};

static void judge_soa(struct judge *judge, const struct observation *seen, const struct soa *soa)
{
    judge_report(judge, &tags[soa->retry < soa->refresh ? SHORTER : NOT_SHORTER], seen,
                 ARGS(NUMBER("refresh", soa->refresh), NUMBER("retry", soa->retry)));
}

static void judge_case(struct judge *judge)
{
    soa_judge_each(judge, judge_soa);
}

const struct test_case case_zone03 = {
    .id = "ZONE03",
    .group = GROUP_ZONEMASTER,
    .title = "The SOA's retry is shorter than its refresh",
    .purpose =
        "A secondary should try again after a failure sooner than it would have asked anyway.",
    .tags = {TAG_SET(tags), TAG_SET(soa_missing)},
    .plan = soa_plan,
    .judge = judge_case,
};

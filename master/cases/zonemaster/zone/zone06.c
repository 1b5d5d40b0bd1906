#include "master/cases/zonemaster/soa.h"

enum { HIGH, LOW, WITHIN };
enum { LOWEST_MINIMUM = 300, HIGHEST_MINIMUM = 86400 };

static const struct tag tags[] = {
    [HIGH] = REMARK("SOA_DEFAULT_TTL_MAXIMUM_VALUE_HIGHER", LEVEL_NOTICE,
                    "The SOA's minimum is {minimum} s, over the recommended {highest_minimum} s."),
    [LOW] = REMARK("SOA_DEFAULT_TTL_MAXIMUM_VALUE_LOWER", LEVEL_NOTICE,
                   "The SOA's minimum is {minimum} s, under the recommended {lowest_minimum} s."),
    [WITHIN] =
        REMARK("SOA_DEFAULT_TTL_MAXIMUM_VALUE_OK", LEVEL_INFO,
               "The SOA's minimum is {minimum} s, within {lowest_minimum} to {highest_minimum} s."),
};

static void judge_soa(struct judge *judge, const struct observation *seen, const struct soa *soa)
{
    const size_t verdict = soa->minimum > HIGHEST_MINIMUM  ? HIGH
                           : soa->minimum < LOWEST_MINIMUM ? LOW
                                                           : WITHIN;
    judge_report(judge, &tags[verdict], seen,
                 ARGS(NUMBER("minimum", soa->minimum), NUMBER("lowest_minimum", LOWEST_MINIMUM),
                      NUMBER("highest_minimum", HIGHEST_MINIMUM)));
}

static void judge_case(struct judge *judge)
{
    soa_judge_each(judge, judge_soa);
}

const struct test_case case_zone06 = {
    .id = "ZONE06",
    .group = GROUP_ZONEMASTER,
    .title = "The SOA's minimum is five minutes to a day",
    .purpose = "The minimum says how long resolvers remember that a name or record does not exist "
               "(RFC 2308).",
    .tags = {TAG_SET(tags), TAG_SET(soa_missing)},
    .plan = soa_plan,
    .judge = judge_case,
};

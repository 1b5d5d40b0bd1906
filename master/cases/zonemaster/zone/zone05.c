#include "master/cases/zonemaster/soa.h"

enum { LOW, BEFORE_REFRESH, ENOUGH };
enum { LEAST_EXPIRE = 604800 };

static const struct tag tags[] = {
    [LOW] = TAG("EXPIRE_MINIMUM_VALUE_LOWER", LEVEL_WARNING, CLASS_SOA,
                "The SOA's expire is {expire} s, so secondaries drop the zone after a short outage "
                "of the primary.",
                "At least {required_expire} s (RFC 1912, 2.2).",
                "Raise expire to {required_expire} s or more. In a signed zone, first make sure "
                "that signatures last longer than that."),
    [BEFORE_REFRESH] =
        TAG("EXPIRE_LOWER_THAN_REFRESH", LEVEL_WARNING, CLASS_SOA,
            "The SOA's expire, {expire} s, is shorter than its refresh, {refresh} s.",
            "Time for several refreshes before the zone expires (RFC 1912, 2.2).",
            "Make refresh a small part of expire."),
    [ENOUGH] = REMARK("EXPIRE_MINIMUM_VALUE_OK", LEVEL_INFO,
                      "The SOA's expire is {expire} s: at least {required_expire} s, and at least "
                      "its refresh, {refresh} s."),
};

static void judge_soa(struct judge *judge, const struct observation *seen, const struct soa *soa)
{
    const struct arg *args =
        ARGS(NUMBER("expire", soa->expire), NUMBER("required_expire", LEAST_EXPIRE),
             NUMBER("refresh", soa->refresh));
    if (soa->expire < LEAST_EXPIRE) {
        judge_report(judge, &tags[LOW], seen, args);
    }
    if (soa->expire < soa->refresh) {
        judge_report(judge, &tags[BEFORE_REFRESH], seen, args);
    } else if (soa->expire >= LEAST_EXPIRE) {
        judge_report(judge, &tags[ENOUGH], seen, args);
    }
}

static void judge_case(struct judge *judge)
{
    soa_judge_each(judge, judge_soa);
}

const struct test_case case_zone05 = {
    .id = "ZONE05",
    .group = GROUP_ZONEMASTER,
    .title = "The SOA's expire is at least a week",
    .purpose = "Secondaries should keep the zone through a long outage of the primary, and for "
               "longer than the refresh interval.",
    .tags = {TAG_SET(tags), TAG_SET(soa_missing)},
    .plan = soa_plan,
    .judge = judge_case,
};

#include "master/cases/zonemaster/address/reverse.h"

static const struct tag tags[] = {
    REMARK("NAMESERVERS_IP_WITH_REVERSE", LEVEL_INFO, "Every address has a PTR record."),
};

static void judge_case(struct judge *judge)
{
    const struct pairs pairs = hosts_pairs(judge);
    bool all = !pairs.incomplete;
    FOR_EACH (pair, pairs) {
        all &= reverse_names(judge, *pair).count > 0;
    }
    judge->asked = true;
    judge->heard = pairs.count > 0;
    if (all && judge->heard) {
        judge_report(judge, tags, NULL, NULL);
    }
}

const struct test_case case_address02 = {
    .id = "ADDRESS02",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The servers' addresses have reverse names",
    .purpose = "Looks up the PTR record of each address of the delegation's and the zone's name "
               "servers.",
    .tags = {TAG_SET(tags), TAG_SET(reverse_tags)},
    .plan = reverse_plan,
    .judge = judge_case,
};

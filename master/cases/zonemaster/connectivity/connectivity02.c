#include "master/cases/zonemaster/connectivity/apex_reach.h"

static const struct tag tags[] = {REACH_TAGS("CN02_", "TCP")};

static void plan(struct view *view)
{
    apex_reach_plan(view, OVER_TCP);
}

static void judge_case(struct judge *judge)
{
    apex_reach_judge(judge, tags, OVER_TCP);
}

const struct test_case case_connectivity02 = {
    .id = "CONNECTIVITY02",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The servers answer over TCP",
    .purpose = "Asks for the apex SOA and NS over TCP, without EDNS. Each address must give both, "
               "with authority.",
    .tags = {TAG_SET(tags)},
    .plan = plan,
    .judge = judge_case,
};

#include "master/cases/zonemaster/soa.h"
#include "master/cases/zonemaster/syntax/host_name.h"

static const struct tag tags[] = {
    HOST_NAME_TAGS("MNAME", "MNAME", LEVEL_WARNING, CLASS_MNAME,
                   "Put the primary server's host name in the SOA record."),
};

static void judge_mname(struct judge *judge, struct view *view, const struct shown_name *mname,
                        bool disputed)
{
    (void)view;
    (void)disputed;
    host_name_judge(judge, tags, mname->name, &mname->shown_by);
}

static void judge_case(struct judge *judge)
{
    soa_judge_names(judge, SOA_MNAME, judge_mname);
}

const struct test_case case_syntax07 = {
    .id = "SYNTAX07",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The SOA's MNAME is a host name",
    .purpose = "Checks the characters and labels of the primary server's name in every SOA record.",
    .tags = {TAG_SET(tags), TAG_SET(soa_missing)},
    .plan = soa_plan,
    .judge = judge_case,
};

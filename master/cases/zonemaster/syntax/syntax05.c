#include <string.h>

#include "master/cases/zonemaster/blame.h"
#include "master/cases/zonemaster/soa.h"

enum { AT_SIGN, NO_AT_SIGN };

static const struct tag tags[] = {
    [AT_SIGN] = TAG("RNAME_MISUSED_AT_SIGN", LEVEL_WARNING, CLASS_RNAME,
                    "There is an @ in the RNAME {rname}",
                    "A mailbox written as a name, with a dot for the @ (RFC 1035, 8).",
                    "Replace the @ in the SOA record with a dot.", IN_RST(LEVEL_ERROR)),
    [NO_AT_SIGN] = REMARK("RNAME_NO_AT_SIGN", LEVEL_INFO, "There is no @ in the RNAME {rname}"),
};

static void judge_rname(struct judge *judge, struct view *view, const struct shown_name *rname,
                        bool disputed)
{
    (void)view;
    (void)disputed;
    const bool has_at_sign = strstr(rname->name, "\\064") != NULL;
    blame_report(judge, &tags[has_at_sign ? AT_SIGN : NO_AT_SIGN], &rname->shown_by,
                 ARGS(TEXT("rname", rname->name)));
}

static void judge_case(struct judge *judge)
{
    soa_judge_names(judge, SOA_RNAME, judge_rname);
}

const struct test_case case_syntax05 = {
    .id = "SYNTAX05",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The SOA's RNAME has no @",
    .purpose = "Looks for an @ in the contact address of every SOA record.",
    .tags = {TAG_SET(tags), TAG_SET(soa_missing)},
    .plan = soa_plan,
    .judge = judge_case,
};

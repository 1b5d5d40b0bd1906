#include "master/cases/zonemaster/hosts.h"
#include "master/cases/zonemaster/soa.h"

enum { NO_ADDRESS, ALIAS, NO_ALIAS };

static const struct tag tags[] = {
    [NO_ADDRESS] = TAG("MNAME_HAS_NO_ADDRESS", LEVEL_WARNING, CLASS_MNAME,
                       "The MNAME {mname} has no address.", "An A or AAAA record.",
                       "Publish its address, or name a server that has one in the SOA record."),
    [ALIAS] = REMARK("MNAME_IS_CNAME", LEVEL_NOTICE, "The MNAME {mname} is an alias."),
    [NO_ALIAS] = REMARK("MNAME_IS_NOT_CNAME", LEVEL_INFO, "The MNAME {mname} is no alias."),
};

static void plan(struct view *view)
{
    soa_plan(view);
    const struct shown_names mnames = soa_names(view, view->arena, SOA_AUTHORITATIVE_MNAME);
    FOR_EACH (mname, mnames) {
        host_look_up(view, view->arena, mname->name);
    }
}

static void judge_mname(struct judge *judge, struct view *view, const struct shown_name *mname,
                        bool disputed)
{
    struct arena scratch = {0};
    const struct host_lookup lookup = host_look_up(view, &scratch, mname->name);
    const struct arg *args = ARGS(TEXT("mname", mname->name));
    struct blame blame = {mname->shown_by, disputed};
    if (host_is_alias(&lookup, &blame)) {
        blame_report(judge, &tags[ALIAS], &blame.shown_by, args);
    } else if (lookup.by_type[0].results.count + lookup.by_type[1].results.count > 0) {
        blame_report(judge, &tags[NO_ALIAS], &blame.shown_by, args);
    }
    if (host_has_no_address(judge, &lookup, &blame)) {
        blame_report(judge, &tags[NO_ADDRESS], &blame.shown_by, args);
    }
    arena_free(&scratch);
}

static void judge_case(struct judge *judge)
{
    soa_judge_names(judge, SOA_AUTHORITATIVE_MNAME, judge_mname);
}

const struct test_case case_zone07 = {
    .id = "ZONE07",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The SOA's MNAME is no alias",
    .purpose = "Looks up the addresses of the primary server that each authoritative SOA record "
               "names.",
    .tags = {TAG_SET(tags), TAG_SET(soa_missing)},
    .plan = plan,
    .judge = judge_case,
};

#include "master/cases/zonemaster/consistency/agreement.h"

enum { ONE, SEVERAL };

static const struct tag tags[] = {
    [ONE] = REMARK("ONE_SOA_MNAME", LEVEL_INFO, "Every SOA record has the MNAME {mname}"),
    [SEVERAL] =
        TAG("MULTIPLE_SOA_MNAMES", LEVEL_NOTICE, CLASS_SOA,
            "The SOA records have {count} different MNAMEs: {values}", "One MNAME.",
            "Serve one version of the zone everywhere; check zone transfers to these servers.",
            IN_RST(LEVEL_ERROR), COMPARES),
};

static struct statement read_mname(struct judge *judge, const struct observation *seen)
{
    struct soa soa;
    soa_read(seen, judge->zone, &soa);
    const char *mname = arena_string(judge->arena, soa.mname.text);
    return (struct statement){{TEXT("mname", mname)}, mname};
}

static void judge_case(struct judge *judge)
{
    static const struct agreement agreement = {read_mname, &tags[ONE], &tags[SEVERAL], NULL};
    agreement_judge(judge, &agreement, soa_answers(judge));
}

const struct test_case case_consistency06 = {
    .id = "CONSISTENCY06",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The SOA's MNAME is the same everywhere",
    .purpose =
        "Compares the primary server's name in the SOA record of every server, from every node.",
    .tags = {TAG_SET(tags), TAG_SET(each_server_silence), TAG_SET(soa_missing)},
    .server_list_arg = "ns_list",
    .plan = soa_plan,
    .judge = judge_case,
};

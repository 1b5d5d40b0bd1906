#include "master/cases/zonemaster/consistency/agreement.h"

enum { ONE, SEVERAL, EACH };

static const struct tag tags[] = {
    [ONE] = REMARK("ONE_SOA_RNAME", LEVEL_INFO, "Every SOA record has the RNAME {rname}"),
    [SEVERAL] =
        TAG("MULTIPLE_SOA_RNAMES", LEVEL_NOTICE, CLASS_SOA,
            "The SOA records have {count} different RNAMEs: {values}", "One RNAME.",
            "Serve one version of the zone everywhere; check zone transfers to these servers.",
            IN_RST(LEVEL_ERROR), COMPARES),
    [EACH] = REMARK("SOA_RNAME", LEVEL_INFO, "These servers give the RNAME {rname}"),
};

static struct statement read_rname(struct judge *judge, const struct observation *seen)
{
    struct soa soa;
    soa_read(seen, judge->zone, &soa);
    const char *rname = arena_string(judge->arena, soa.rname.text);
    return (struct statement){{TEXT("rname", rname)}, rname};
}

static void judge_case(struct judge *judge)
{
    static const struct agreement agreement = {read_rname, &tags[ONE], &tags[SEVERAL], &tags[EACH]};
    agreement_judge(judge, &agreement, soa_answers(judge));
}

const struct test_case case_consistency02 = {
    .id = "CONSISTENCY02",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The SOA's RNAME is the same everywhere",
    .purpose = "Compares the contact address in the SOA record of every server, from every node.",
    .tags = {TAG_SET(tags), TAG_SET(each_server_silence), TAG_SET(soa_missing)},
    .server_list_arg = "ns_list",
    .plan = soa_plan,
    .judge = judge_case,
};

#include "master/cases/zonemaster/consistency/agreement.h"

enum { ONE, SEVERAL, EACH };

#define TIMERS "refresh {refresh}, retry {retry}, expire {expire} and minimum {minimum}."

static const struct tag tags[] = {
    [ONE] = REMARK("ONE_SOA_TIME_PARAMETER_SET", LEVEL_INFO, "Every SOA record has " TIMERS),
    [SEVERAL] = TAG(
        "MULTIPLE_SOA_TIME_PARAMETER_SET", LEVEL_NOTICE, CLASS_SOA,
        "The SOA records have {count} different sets of timers: {values}.", "One set of timers.",
        "Serve one version of the zone everywhere; check zone transfers to these servers.",
        IN_RST(LEVEL_ERROR), COMPARES),
    [EACH] = REMARK("SOA_TIME_PARAMETER_SET", LEVEL_INFO, "These servers give " TIMERS),
};

static struct statement read_timers(struct judge *judge, const struct observation *seen)
{
    struct soa soa;
    soa_read(seen, judge->zone, &soa);
    return (struct statement){
        {NUMBER("refresh", soa.refresh), NUMBER("retry", soa.retry), NUMBER("expire", soa.expire),
         NUMBER("minimum", soa.minimum)},
        arena_format(judge->arena, "%u %u %u %u", soa.refresh, soa.retry, soa.expire, soa.minimum)};
}

static void judge_case(struct judge *judge)
{
    static const struct agreement agreement = {read_timers, &tags[ONE], &tags[SEVERAL],
                                               &tags[EACH]};
    agreement_judge(judge, &agreement, soa_answers(judge));
}

const struct test_case case_consistency03 = {
    .id = "CONSISTENCY03",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The SOA's timers are the same everywhere",
    .purpose = "Compares REFRESH, RETRY, EXPIRE and MINIMUM in the SOA record of every server, "
               "from every node.",
    .tags = {TAG_SET(tags), TAG_SET(each_server_silence), TAG_SET(soa_missing)},
    .server_list_arg = "ns_list",
    .plan = soa_plan,
    .judge = judge_case,
};

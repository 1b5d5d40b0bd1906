#include "master/cases/zonemaster/nameserver/shared.h"

enum { BREAKS, WITHOUT_EDNS, WRONG_VERSION, SUPPORTED };

static const struct tag tags[] = {
    [BREAKS] = TAG("BREAKS_ON_EDNS", LEVEL_ERROR, CLASS_EDNS_DROPPED,
                   THE_NS("answers a query without EDNS, but not the same with it."),
                   "A response to both.", ADVICE_EDNS_DROPPED),
    [WITHOUT_EDNS] = TAG("EDNS_RESPONSE_WITHOUT_EDNS", LEVEL_ERROR, CLASS_EDNS,
                         THE_NS("answers an EDNS query without an OPT record."),
                         "An OPT record in the response (RFC 6891, 7).", ADVICE_EDNS),
    [WRONG_VERSION] = TAG("EDNS_VERSION_ERROR", LEVEL_ERROR, CLASS_EDNS,
                          THE_NS("answers a query of EDNS version 0 with another version."),
                          "Version 0.", ADVICE_EDNS),
    [SUPPORTED] = REMARK("EDNS0_SUPPORT", LEVEL_INFO, "Every server supports EDNS version 0."),
};

static void plan(struct view *view)
{
    const struct question question = each_server_apex(view->zone, LDNS_RR_TYPE_SOA, SHAPE_EDNS);
    each_server_plan(view, &question);
}

static void judge_silence(struct judge *judge, const struct observation *seen)
{
    const struct question question = each_server_apex(judge->zone, LDNS_RR_TYPE_SOA, SHAPE_PLAIN);
    const struct observation plain = judge_beside(judge, seen, &question);
    if (plain.message != NULL) {
        judge->heard = true;
        no_response_report(judge, &tags[BREAKS], seen,
                           ARGS(NS_ARG(judge, seen), TEXT("domain", judge->zone)));
    } else if (judge_is_silent(judge, &plain)) {
        each_server_report_silence(judge, seen);
    }
}

static const struct tag *find_fault(const struct observation *seen, const char *zone)
{
    const struct edns edns = each_server_edns(seen);
    if (seen->message->rcode == LDNS_RCODE_FORMERR && !edns.present) {
        return &edns_tags[EDNS_UNSUPPORTED];
    }
    if (seen->message->rcode != LDNS_RCODE_NOERROR) {
        return &edns_tags[EDNS_OTHER_ERROR];
    }
    if (!edns_is_version_0(&edns)) {
        return &tags[edns.present ? WRONG_VERSION : WITHOUT_EDNS];
    }
    const bool has_soa = message_answer(seen->message, zone, LDNS_RR_TYPE_SOA) != NULL;
    return has_soa ? NULL : &edns_tags[EDNS_OTHER_ERROR];
}

static void judge_case(struct judge *judge)
{
    const struct question question = each_server_apex(judge->zone, LDNS_RR_TYPE_SOA, SHAPE_EDNS);
    const struct observation_list observations = judge_observe(judge, &question);
    FOR_EACH (seen, observations) {
        if (seen->message == NULL) {
            judge_silence(judge, seen);
            continue;
        }
        judge->heard = true;
        const struct tag *fault = find_fault(seen, judge->zone);
        if (fault != NULL) {
            judge_report(judge, fault, seen,
                         ARGS(NS_ARG(judge, seen), TEXT("domain", judge->zone)));
        }
    }
    if (judge->findings.list.count == 0) {
        each_server_report_answered(judge, &tags[SUPPORTED], &observations);
    }
}

const struct test_case case_nameserver02 = {
    .id = "NAMESERVER02",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "EDNS is supported",
    .purpose = "Asks for the apex SOA with EDNS version 0 and no flag or option. The answer must "
               "have the SOA, and an OPT record of that version.",
    .tags = {TAG_SET(tags), TAG_SET(edns_tags), TAG_SET(each_server_silence)},
    .server_list_arg = "ns_list",
    .plan = plan,
    .judge = judge_case,
};

#include "master/cases/zonemaster/nameserver/shared.h"

enum { RCODE_BADVERS = 16 };

enum { UNANSWERED, WRONG_RCODE, WRONG_RESPONSE };

#define EXPECTED "BADVERS, with EDNS version 0 and no answer records (RFC 6891, 6.1.3)."

static const struct tag tags[] = {
    [UNANSWERED] = TAG("N10_NO_RESPONSE_EDNS1_QUERY", LEVEL_WARNING, CLASS_EDNS_DROPPED,
                       "A query of EDNS version 1 gets no response, though version 0 does.",
                       EXPECTED, ADVICE_EDNS_DROPPED, IN_RST(LEVEL_ERROR)),
    [WRONG_RCODE] = TAG("N10_UNEXPECTED_RCODE", LEVEL_WARNING, CLASS_EDNS,
                        "A query of EDNS version 1 is answered with {rcode}.", EXPECTED,
                        ADVICE_EDNS, IN_RST(LEVEL_ERROR)),
    [WRONG_RESPONSE] = TAG("N10_EDNS_RESPONSE_ERROR", LEVEL_WARNING, CLASS_EDNS,
                           "The BADVERS response has answer records, or a version other than 0.",
                           EXPECTED, ADVICE_EDNS, IN_RST(LEVEL_ERROR)),
};

static void plan(struct view *view)
{
    const struct question known = each_server_apex(view->zone, LDNS_RR_TYPE_SOA, SHAPE_EDNS);
    const struct question unknown =
        each_server_apex(view->zone, LDNS_RR_TYPE_SOA, SHAPE_EDNS_VERSION_1);
    view_plan_each(view, servers_all(view), &known);
    each_server_plan(view, &unknown);
}

static void judge_response(struct judge *judge, const struct observation *seen)
{
    if (seen->message == NULL) {
        no_response_report(judge, &tags[UNANSWERED], seen, NULL);
    } else if (seen->message->rcode != RCODE_BADVERS) {
        judge_report(judge, &tags[WRONG_RCODE], seen, ARGS(RCODE_ARG("rcode", seen)));
    } else if (each_server_edns(seen).version != 0 ||
               seen->message->sections[SECTION_ANSWER].count > 0) {
        judge_report(judge, &tags[WRONG_RESPONSE], seen, NULL);
    }
}

static void judge_case(struct judge *judge)
{
    const struct question known = each_server_apex(judge->zone, LDNS_RR_TYPE_SOA, SHAPE_EDNS);
    const struct question unknown =
        each_server_apex(judge->zone, LDNS_RR_TYPE_SOA, SHAPE_EDNS_VERSION_1);
    const struct observation_list observations = judge_observe(judge, &unknown);
    FOR_EACH (seen, observations) {
        const struct message *usual = judge_beside(judge, seen, &known).message;
        if (usual != NULL && usual->rcode == LDNS_RCODE_NOERROR) {
            judge->heard = true;
            judge_response(judge, seen);
        }
    }
}

const struct test_case case_nameserver10 = {
    .id = "NAMESERVER10",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "An unknown EDNS version gets BADVERS",
    .purpose = "Asks for the apex SOA with EDNS version 1, of servers that answer version 0.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_ip_list",
    .plan = plan,
    .judge = judge_case,
};

#include "master/cases/zonemaster/nameserver/shared.h"

enum { UNANSWERED, WRONG_RCODE, NO_EDNS, NO_SOA, NOT_AA, ECHOED };

#define ANSWER "The answer to a query with an unknown EDNS option "
#define EXPECTED "The same answer as without the option (RFC 6891, 6.1.2)."

static const struct tag tags[] = {
    [UNANSWERED] = TAG("N11_NO_RESPONSE", LEVEL_WARNING, CLASS_EDNS_DROPPED,
                       "A query with an unknown EDNS option gets no response.", EXPECTED,
                       ADVICE_EDNS_DROPPED, IN_RST(LEVEL_ERROR)),
    [WRONG_RCODE] = TAG("N11_UNEXPECTED_RCODE", LEVEL_WARNING, CLASS_EDNS, ANSWER "is {rcode}.",
                        EXPECTED, ADVICE_EDNS, IN_RST(LEVEL_ERROR)),
    [NO_EDNS] = TAG("N11_NO_EDNS", LEVEL_WARNING, CLASS_EDNS, ANSWER "has no OPT record.", EXPECTED,
                    ADVICE_EDNS, IN_RST(LEVEL_ERROR)),
    [NO_SOA] = TAG("N11_UNEXPECTED_ANSWER_SECTION", LEVEL_WARNING, CLASS_EDNS,
                   ANSWER "lacks the zone's SOA.", EXPECTED, ADVICE_EDNS, IN_RST(LEVEL_ERROR)),
    [NOT_AA] = TAG("N11_UNSET_AA", LEVEL_WARNING, CLASS_EDNS, ANSWER "is not authoritative.",
                   EXPECTED, ADVICE_EDNS, IN_RST(LEVEL_ERROR)),
    [ECHOED] = TAG("N11_RETURNS_UNKNOWN_OPTION_CODE", LEVEL_WARNING, CLASS_EDNS,
                   ANSWER "repeats the option.", EXPECTED, ADVICE_EDNS, IN_RST(LEVEL_ERROR)),
};

static void plan(struct view *view)
{
    const struct question bare = each_server_apex(view->zone, LDNS_RR_TYPE_SOA, SHAPE_EDNS);
    const struct question odd =
        each_server_apex(view->zone, LDNS_RR_TYPE_SOA, SHAPE_UNKNOWN_OPTION);
    view_plan_each(view, servers_all(view), &bare);
    each_server_plan(view, &odd);
}

static const struct tag *find_fault(const struct observation *seen, const char *zone)
{
    if (seen->message == NULL) {
        return &tags[UNANSWERED];
    }
    if (seen->message->rcode != LDNS_RCODE_NOERROR) {
        return &tags[WRONG_RCODE];
    }
    const struct edns edns = each_server_edns(seen);
    if (!edns.present) {
        return &tags[NO_EDNS];
    }
    if (message_answer(seen->message, zone, LDNS_RR_TYPE_SOA) == NULL) {
        return &tags[NO_SOA];
    }
    if ((seen->message->flags & WIRE_AA) == 0) {
        return &tags[NOT_AA];
    }
    return edns_has_option(&edns, QUESTION_UNKNOWN_OPTION) ? &tags[ECHOED] : NULL;
}

static void judge_case(struct judge *judge)
{
    const struct question bare = each_server_apex(judge->zone, LDNS_RR_TYPE_SOA, SHAPE_EDNS);
    const struct question odd =
        each_server_apex(judge->zone, LDNS_RR_TYPE_SOA, SHAPE_UNKNOWN_OPTION);
    const struct observation_list observations = judge_observe(judge, &odd);
    FOR_EACH (seen, observations) {
        const struct observation usual = judge_beside(judge, seen, &bare);
        const struct tag *usual_fault = find_fault(&usual, judge->zone);
        if (usual_fault != NULL && usual_fault != &tags[ECHOED]) {
            continue;
        }
        judge->heard = true;
        const struct tag *fault = find_fault(seen, judge->zone);
        if (seen->message == NULL) {
            no_response_report(judge, fault, seen, NULL);
        } else if (fault == &tags[WRONG_RCODE]) {
            judge_report(judge, fault, seen, ARGS(RCODE_ARG("rcode", seen)));
        } else if (fault != NULL) {
            judge_report(judge, fault, seen, NULL);
        }
    }
}

const struct test_case case_nameserver11 = {
    .id = "NAMESERVER11",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "An unknown EDNS option is ignored",
    .purpose = "Asks for the apex SOA with an unassigned EDNS option, of servers that answer "
               "properly without it.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_ip_list",
    .plan = plan,
    .judge = judge_case,
};

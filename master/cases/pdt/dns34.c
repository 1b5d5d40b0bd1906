#include "master/cases/pdt/apex_ns.h"
#include "master/judge/poll.h"
#include "master/judge/silence.h"

static const struct tag tags[] = {
    TAG("DNS34_NS_MISMATCH", LEVEL_ERROR, CLASS_NS_SET,
        "The zone's NS RRset is not the delegation's (missing: {missing}; extra: {extra}).",
        "Exactly the name servers of the delegation.",
        "Correct the zone's NS records or the delegation, so that the two agree."),
};

static void judge_case(struct judge *judge)
{
    const struct rrset *delegated = apex_ns_delegated(judge);
    const struct question question = judge_apex(judge, LDNS_RR_TYPE_NS);
    const struct observation_list answers = silence_filter(judge, &question);
    FOR_EACH (seen, answers) {
        const struct rrset *ns = message_answer(seen->message, judge->zone, LDNS_RR_TYPE_NS);
        if (ns != delegated) {
            poll_report_difference(judge, &tags[0], seen, ns, delegated);
        }
    }
}

const struct test_case case_dns34 = {
    .id = "DNS34",
    .group = GROUP_PDT,
    .suites = IN_SUITE(SUITE_PDT),
    .title = "The zone's NS RRset is the delegation's",
    .purpose = "Asks for the apex NS records. They must name the servers of the delegation, no "
               "more and no fewer.",
    .tags = {TAG_SET(tags), TAG_SET(silence_tags)},
    .plan = apex_ns_plan,
    .judge = judge_case,
};

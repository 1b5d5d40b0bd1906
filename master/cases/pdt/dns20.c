#include "master/cases/pdt/apex_ns.h"
#include "master/judge/poll.h"
#include "master/judge/silence.h"

enum { NO_NS, NS_DIFFERS, TTL_DIFFERS };

static const struct tag tags[] = {
    [NO_NS] = TAG("DNS20_NO_NS", LEVEL_ERROR, CLASS_UNANSWERED,
                  "The answer has no NS records for the zone.", "The zone's NS RRset.",
                  "Load the zone on this server."),
    [NS_DIFFERS] = TAG("DNS20_NS_DIFFERS", LEVEL_ERROR, CLASS_NS_SET,
                       "The NS RRset differs from the others (missing: {missing}; extra: {extra}).",
                       "The same NS RRset from every server.",
                       "Make this server load the same zone as the others.", COMPARES),
    [TTL_DIFFERS] = REMARK("DNS20_TTL_DIFFERS", LEVEL_NOTICE,
                           "The NS RRset has TTL {ttl} here and {usual} elsewhere."),
};

static void judge_case(struct judge *judge)
{
    struct poll rrsets = {0};
    struct poll ttls = {0};
    const struct question question = judge_apex(judge, LDNS_RR_TYPE_NS);
    const struct observation_list answers = silence_filter(judge, &question);
    FOR_EACH (seen, answers) {
        const struct entry *ns =
            message_find(seen->message, SECTION_ANSWER, judge->zone, LDNS_RR_TYPE_NS);
        if (ns == NULL) {
            judge_report(judge, &tags[NO_NS], seen, NULL);
            continue;
        }
        poll_add(judge->arena, &rrsets, seen, (uintptr_t)ns->rrset);
        poll_add(judge->arena, &ttls, seen, ns->ttl);
    }
    const uintptr_t delegated = (uintptr_t)apex_ns_delegated(judge);
    poll_count(judge->arena, &rrsets, &delegated);
    poll_report_rrsets(judge, &rrsets, &tags[NS_DIFFERS]);
    poll_report_ttls(judge, &ttls, &tags[TTL_DIFFERS]);
}

const struct test_case case_dns20 = {
    .id = "DNS20",
    .group = GROUP_PDT,
    .suites = IN_SUITE(SUITE_PDT),
    .title = "The NS RRset is the same everywhere",
    .purpose = "Asks for the apex NS records. They must be the same set everywhere, letter case "
               "and TTL aside.",
    .tags = {TAG_SET(tags), TAG_SET(silence_tags)},
    .plan = apex_ns_plan,
    .judge = judge_case,
};

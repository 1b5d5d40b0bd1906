#include "master/cases/zonemaster/soa.h"

enum { MISSING, PRESENT };

static const struct tag tags[] = {
    [MISSING] =
        TAG("SOA_NOT_EXISTS", LEVEL_ERROR, CLASS_UNANSWERED,
            THE_NS("answers the query for the SOA with NOERROR and an empty answer section."),
            "The zone's SOA record (RFC 2181, 6.1).", "Load the zone on this server."),
    [PRESENT] =
        REMARK("SOA_EXISTS", LEVEL_INFO, "No server denies that the zone has an SOA record."),
};

static void judge_case(struct judge *judge)
{
    const struct question question = soa_question(judge->zone);
    const struct observation_list observations = judge_observe(judge, &question);
    bool missing = false;
    FOR_EACH (seen, observations) {
        if (seen->message != NULL && seen->message->rcode == LDNS_RCODE_NOERROR) {
            judge->heard = true;
            if (seen->message->sections[SECTION_ANSWER].count == 0) {
                missing = true;
                each_server_report(judge, &tags[MISSING], seen);
            }
        }
    }
    if (judge->heard && !missing) {
        judge_report(judge, &tags[PRESENT], NULL, NULL);
    }
}

const struct test_case case_delegation06 = {
    .id = "DELEGATION06",
    .group = GROUP_ZONEMASTER,
    .title = "The zone has an SOA record",
    .purpose = "Asks every server for the SOA. A NOERROR response must have an answer.",
    .tags = {TAG_SET(tags)},
    .plan = soa_plan,
    .judge = judge_case,
};

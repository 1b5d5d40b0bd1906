#include "master/cases/zonemaster/nameserver/shared.h"
#include "master/cases/zonemaster/soa.h"

enum { AVAILABLE, REFUSED, OLD_AGENT };

static const struct tag tags[] = {
    [AVAILABLE] = REMARK("AXFR_AVAILABLE", LEVEL_NOTICE, "{ns} allows a transfer of the zone."),
    [REFUSED] = REMARK("AXFR_FAILURE", LEVEL_INFO, "{ns} gives no transfer of the zone."),
    [OLD_AGENT] = OLD_AGENT_TAG,
};

static struct question transfer_question(const char *zone)
{
    return (struct question){
        .name = zone, .type = LDNS_RR_TYPE_AXFR, .transport = OVER_TCP, .shape = SHAPE_PLAIN};
}

/* The answers for the SOA show which nodes took part in the run without being able to ask. */
static void plan(struct view *view)
{
    const struct question transfer = transfer_question(view->zone);
    const struct question soa = soa_question(view->zone);
    view_plan_each(view, servers_all(view), &soa);
    view_plan_each(view, servers_all(view), &transfer);
}

/* The agent reports a transfer's first record and no other. */
static bool begins_transfer(const struct judge *judge, const struct message *message)
{
    return message != NULL && message->rcode == LDNS_RCODE_NOERROR &&
           message_answer(message, judge->zone, LDNS_RR_TYPE_SOA) != NULL;
}

static void judge_case(struct judge *judge)
{
    const struct question transfer = transfer_question(judge->zone);
    const struct question soa = soa_question(judge->zone);
    const struct observation_list servers = judge_observe(judge, &soa);
    judge->skipped = true;
    FOR_EACH (server, servers) {
        const struct observation seen = judge_beside(judge, server, &transfer);
        if (seen.exchange == NULL) {
            judge_report(judge, &tags[OLD_AGENT], server, NULL);
        } else if (seen.message != NULL ||
                   (server->message != NULL && judge_is_silent(judge, &seen))) {
            judge->skipped = false;
            judge->heard = true;
            each_server_report(
                judge, &tags[begins_transfer(judge, seen.message) ? AVAILABLE : REFUSED], &seen);
        }
    }
}

const struct test_case case_nameserver03 = {
    .id = "NAMESERVER03",
    .group = GROUP_ZONEMASTER,
    .title = "No server allows a zone transfer",
    .purpose = "Asks every server for an AXFR, and reads only its first record. Skipped where no "
               "node's agent can.",
    .tags = {TAG_SET(tags)},
    .plan = plan,
    .judge = judge_case,
};

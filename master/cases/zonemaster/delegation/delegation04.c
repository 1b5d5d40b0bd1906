#include "master/cases/zonemaster/each_server.h"
#include "master/cases/zonemaster/hosts.h"

enum { NOT_AUTHORITATIVE, AUTHORITATIVE };

static const struct tag tags[] = {
    [NOT_AUTHORITATIVE] =
        TAG("IS_NOT_AUTHORITATIVE", LEVEL_WARNING, CLASS_UNANSWERED,
            THE_NS("answers for the SOA over {proto} without AA."), "An answer with AA set.",
            "Load the zone on this server, as a primary or a secondary."),
    [AUTHORITATIVE] =
        REMARK("ARE_AUTHORITATIVE", LEVEL_INFO, "Every answer has AA, from {nsname_list}"),
};

static struct question soa_over(const char *zone, enum dns_transport transport)
{
    struct question question = each_server_apex(zone, LDNS_RR_TYPE_SOA, SHAPE_PLAIN);
    question.transport = transport;
    return question;
}

static void plan(struct view *view)
{
    for (enum dns_transport transport = 0; transport < TRANSPORT_COUNT; transport++) {
        const struct question question = soa_over(view->zone, transport);
        view_plan_each(view, servers_all(view), &question);
    }
}

static void judge_case(struct judge *judge)
{
    struct string_list names = {0};
    bool all = true;
    for (enum dns_transport transport = 0; transport < TRANSPORT_COUNT; transport++) {
        const struct question question = soa_over(judge->zone, transport);
        const struct observation_list observations = judge_observe(judge, &question);
        FOR_EACH (seen, observations) {
            if (seen->message == NULL) {
                continue;
            }
            judge->heard = true;
            *LIST_PUSH(judge->arena, names) = seen->server_name;
            if ((seen->message->flags & WIRE_AA) == 0) {
                all = false;
                judge_report(judge, &tags[NOT_AUTHORITATIVE], seen,
                             ARGS(NS_ARG(judge, seen),
                                  TEXT("proto", transport == OVER_TCP ? "TCP" : "UDP")));
            }
        }
    }
    if (all && judge->heard) {
        strings_sort(&names);
        judge_report(judge, &tags[AUTHORITATIVE], NULL,
                     ARGS(TEXT_LIST("nsname_list", strings_join(judge->arena, &names, ";"))));
    }
}

const struct test_case case_delegation04 = {
    .id = "DELEGATION04",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "Every server is authoritative",
    .purpose = "Asks every server for the SOA over UDP and TCP. Each answer must have AA.",
    .tags = {TAG_SET(tags)},
    .plan = plan,
    .judge = judge_case,
};

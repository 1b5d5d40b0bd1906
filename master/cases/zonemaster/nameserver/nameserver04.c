#include <string.h>

#include "master/cases/zonemaster/nameserver/shared.h"
#include "proto/proto.h"

enum { DIFFERENT, SAME, OLD_AGENT };

static const struct tag tags[] = {
    [DIFFERENT] =
        TAG("DIFFERENT_SOURCE_IP", LEVEL_WARNING, CLASS_WRONG_SOURCE,
            "The response to a query for {ns} comes from {source}, so resolvers discard it.",
            "A response from the address that was asked (RFC 2181, 4.1).",
            "Have the server listen on each of its addresses by name instead of on the "
            "wildcard, or mend the NAT or load balancer before it.",
            IN_RST(LEVEL_ERROR)),
    [SAME] = REMARK("SAME_SOURCE_IP", LEVEL_INFO,
                    "Every response came from the address that was asked."),
    [OLD_AGENT] = OLD_AGENT_TAG,
};

/* For this question the agent listens to every address: see measurement_request. */
static struct question plain_soa(const char *zone)
{
    return each_server_apex(zone, LDNS_RR_TYPE_SOA, SHAPE_PLAIN);
}

static void plan(struct view *view)
{
    const struct question question = plain_soa(view->zone);
    view_plan_each(view, servers_all(view), &question);
}

static bool hears_any_source(const struct run_node *node)
{
    const char *features = node->identity.agent_features;
    return features != NULL && strstr(features, proto_feature_name(PROTO_ANY_SOURCE)) != NULL;
}

/* Checks the response again rather than trust the agent. A truncated response may be cut
 * anywhere. */
static bool came_from_elsewhere(const struct exchange *exchange)
{
    const struct response *stray = exchange->asides != NULL ? exchange->asides->stray : NULL;
    struct response_room room;
    return stray != NULL &&
           wire_match_response(exchange->query->wire, exchange->query->wire_size,
                               response_wire(stray, &room), stray->size) != WIRE_STRAY;
}

static void judge_case(struct judge *judge)
{
    const struct question question = plain_soa(judge->zone);
    const struct observation_list observations = judge_observe(judge, &question);
    struct observation_list same = {0};
    bool differs = false;
    FOR_EACH (seen, observations) {
        if (came_from_elsewhere(seen->exchange)) {
            const struct address_text source =
                address_format(&seen->exchange->asides->stray_source);
            judge_report(judge, &tags[DIFFERENT], seen,
                         ARGS(NS_ARG(judge, seen), TEXT("source", source.text)));
            differs = true;
        } else if (!hears_any_source(seen->node)) {
            judge_report(judge, &tags[OLD_AGENT], seen, NULL);
        } else if (seen->message != NULL) {
            *LIST_PUSH(judge->arena, same) = *seen;
        }
    }
    judge->skipped = !differs && same.count == 0;
    judge->heard |= !judge->skipped;
    if (!differs) {
        each_server_report_answered(judge, &tags[SAME], &same);
    }
}

const struct test_case case_nameserver04 = {
    .id = "NAMESERVER04",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "Responses come from the address that was asked",
    .purpose =
        "Asks for the apex SOA, and listens for responses from any address. Skipped where no "
        "node's agent can.",
    .tags = {TAG_SET(tags)},
    .plan = plan,
    .judge = judge_case,
};

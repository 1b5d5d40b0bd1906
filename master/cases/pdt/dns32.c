#include "master/cases/pdt/transports.h"

enum { UNREACHABLE, PARTLY_UNREACHABLE, FAMILY_MISSING };

static const struct tag tags[] = {
    [UNREACHABLE] = TAG("DNS32_UNREACHABLE", LEVEL_ERROR, CLASS_UNANSWERED,
                        THE_SERVER("is silent over {TRANSPORT}."),
                        "At least 51% of the nodes get an answer over {TRANSPORT}.",
                        "Check that the address is routed, that the server listens on it and sends "
                        "whole responses, and that "
                        "{TRANSPORT} port 53 is open to all."),
    [PARTLY_UNREACHABLE] = TAG("DNS32_PARTLY_UNREACHABLE", LEVEL_WARNING, CLASS_UNANSWERED,
                               "These nodes got no answer over {TRANSPORT}, where most nodes did.",
                               "An answer at every node.",
                               "If the nodes reach one anycast site, check that site; if not, the "
                               "fault may be on their paths."),
    [FAMILY_MISSING] =
        TAG("DNS32_NO_ADDRESS_IN_FAMILY", LEVEL_WARNING, CLASS_TOO_FEW_IN_DELEGATION,
            "The delegation has no {family} address.", "Name servers on both IPv4 and IPv6.",
            "Give at least one name server an {family} address."),
};

/* A truncated response shows that UDP works, whatever came of the retry over TCP. */
static bool was_reached(struct judge *judge, const struct exchange *exchange)
{
    return transports_answer(judge, exchange) != NULL || exchange_moved_to_tcp(exchange);
}

static void judge_one(struct judge *judge, const struct observation *seen, const char *transport)
{
    if (!was_reached(judge, seen->exchange)) {
        const bool partly = transports_mostly(judge, seen->exchange->query, was_reached);
        judge_report(judge, &tags[partly ? PARTLY_UNREACHABLE : UNREACHABLE], seen,
                     ARGS(TEXT("transport", transport)));
    }
}

static void judge_case(struct judge *judge)
{
    transports_judge(judge, judge_one);
    const struct address_list addresses =
        delegation_addresses(judge->arena, &judge->evidence->delegation);
    size_t v6_count = 0;
    FOR_EACH (address, addresses) {
        v6_count += address_is_v6(address) ? 1 : 0;
    }
    if (v6_count == 0 || v6_count == addresses.count) {
        judge_report(judge, &tags[FAMILY_MISSING], NULL,
                     ARGS(TEXT("family", v6_count == 0 ? "IPv6" : "IPv4")));
    }
}

const struct test_case case_dns32 = {
    .id = "DNS32",
    .group = GROUP_PDT,
    .suites = IN_SUITE(SUITE_PDT),
    .title = "Reachable over UDP and TCP",
    .purpose = "Asks for the apex SOA over UDP and over TCP. Each address must answer at least 51% "
               "of the nodes over each.",
    .tags = {TAG_SET(tags)},
    .plan = transports_plan,
    .judge = judge_case,
};

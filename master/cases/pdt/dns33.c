#include "master/cases/pdt/transports.h"
#include "master/judge/silence.h"

enum { NOT_AUTHORITATIVE, SILENT, NO_SOA };

static const struct tag tags[] = {
    [NOT_AUTHORITATIVE] =
        TAG("DNS33_NOT_AUTHORITATIVE", LEVEL_ERROR, CLASS_UNANSWERED,
            "The answer over {TRANSPORT} lacks the AA flag.", "The zone's SOA, with AA set.",
            "Load the zone on this server, and remove any cache or proxy before it."),
    [SILENT] =
        TAG("DNS33_SILENT", LEVEL_ERROR, CLASS_UNANSWERED,
            THE_SERVER("gives no answer over {TRANSPORT}."),
            "At least 51% of the nodes get an answer.", "Make the server reachable; see DNS32."),
    [NO_SOA] = TAG("DNS33_NO_SOA", LEVEL_WARNING, CLASS_UNANSWERED,
                   "The answer over {TRANSPORT} has the AA flag, but not the zone's SOA.",
                   "The zone's SOA, with AA set.", "Load the zone on this server."),
};

static bool was_answered(struct judge *judge, const struct exchange *exchange)
{
    return transports_answer(judge, exchange) != NULL;
}

static void judge_one(struct judge *judge, const struct observation *seen, const char *transport)
{
    const struct arg *args = ARGS(TEXT("transport", transport));
    const bool answered = was_answered(judge, seen->exchange);
    if (!answered && !transports_mostly(judge, seen->exchange->query, was_answered)) {
        judge_report(
            judge, &tags[SILENT], seen,
            ARGS(TEXT("transport", exchange_moved_to_tcp(seen->exchange) ? "tcp" : transport)));
    } else if (!answered) {
        judge_report(judge, silence_loss_tag, seen, NULL);
    } else if ((seen->message->flags & WIRE_AA) == 0) {
        judge_report(judge, &tags[NOT_AUTHORITATIVE], seen, args);
    } else if (message_answer(seen->message, judge->zone, LDNS_RR_TYPE_SOA) == NULL) {
        judge_report(judge, &tags[NO_SOA], seen, args);
    }
}

static void judge_case(struct judge *judge)
{
    transports_judge(judge, judge_one);
}

const struct test_case case_dns33 = {
    .id = "DNS33",
    .group = GROUP_PDT,
    .suites = IN_SUITE(SUITE_PDT),
    .title = "Answers are authoritative",
    .purpose = "Asks for the apex SOA over UDP and over TCP. Every answer must have the AA flag.",
    .tags = {TAG_SET(tags), TAG_SET(silence_loss_tag)},
    .plan = transports_plan,
    .judge = judge_case,
};

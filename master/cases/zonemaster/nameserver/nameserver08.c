#include <string.h>

#include "master/cases/zonemaster/nameserver/shared.h"

enum { CHANGED, KEPT };

static const struct tag tags[] = {
    [CHANGED] =
        TAG("QNAME_CASE_INSENSITIVE", LEVEL_WARNING, CLASS_OTHER,
            THE_NS("changes the letter case of the question {domain}"),
            "The name exactly as it was asked.",
            "Have the server, and any proxy before it, copy the question. Resolvers that vary "
            "the case against spoofing discard such a response."),
    [KEPT] = REMARK("QNAME_CASE_SENSITIVE", LEVEL_INFO,
                    "{ns} keeps the letter case of the question {domain}"),
};

static void plan(struct view *view)
{
    const struct question question = mixed_case_question(view->arena, view->zone, CAPITALS_ODD);
    view_plan_each(view, servers_all(view), &question);
}

static bool has_question(const struct response *response)
{
    struct response_room room;
    struct cursor cursor = cursor_over(response_wire(response, &room), response->size);
    struct wire_header header;
    wire_read_header(&cursor, &header);
    return header.questions > 0;
}

/* A plain query has nothing after its question. */
static bool copies_question(const struct query *query, const struct response *response)
{
    struct response_room room;
    return response->size >= query->wire_size &&
           memcmp(response_wire(response, &room) + WIRE_HEADER_SIZE, query->wire + WIRE_HEADER_SIZE,
                  query->wire_size - WIRE_HEADER_SIZE) == 0;
}

static void judge_case(struct judge *judge)
{
    const struct question question = mixed_case_question(judge->arena, judge->zone, CAPITALS_ODD);
    const struct arg domain = TEXT("domain", question_spelling(judge->arena, &question));
    const struct observation_list observations = judge_observe(judge, &question);
    FOR_EACH (seen, observations) {
        if (seen->message != NULL && has_question(seen->exchange->response)) {
            const bool kept = copies_question(seen->exchange->query, seen->exchange->response);
            judge_report(judge, &tags[kept ? KEPT : CHANGED], seen,
                         ARGS(NS_ARG(judge, seen), domain));
            judge->heard = true;
        }
    }
}

const struct test_case case_nameserver08 = {
    .id = "NAMESERVER08",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The question keeps its letter case",
    .purpose = "Asks for www.ZONE in mixed case. The response must repeat the name exactly.",
    .tags = {TAG_SET(tags)},
    .plan = plan,
    .judge = judge_case,
};

#include "master/cases/zonemaster/basic/working.h"

enum { HAS_ADDRESS, NO_ADDRESS, NO_RESPONSES, NOT_NEEDED };

static const struct tag tags[] = {
    [HAS_ADDRESS] =
        TAG("HAS_A_RECORDS", LEVEL_ERROR, CLASS_UNANSWERED,
            THE_NS("gives an address for {domain} but not the zone's SOA, so the zone only seems "
                   "to work."),
            "A server that answers for the whole zone.",
            "Have this server answer for the zone's SOA and NS records too, with authority."),
    [NO_ADDRESS] = REMARK("NO_A_RECORDS", LEVEL_DEBUG, "{ns} gives no address for {domain}"),
    [NO_RESPONSES] =
        REMARK("A_QUERY_NO_RESPONSES", LEVEL_INFO, "No server answers the A query for {domain}"),
    [NOT_NEEDED] = REMARK("HAS_NAMESERVER_NO_WWW_A_TEST", LEVEL_INFO,
                          "A name server works for {zname} and so www is not asked for."),
};

/* Every zone that can be tested has room for a longer label than this. */
static struct question www_question(struct arena *arena, const char *zone)
{
    return each_server_apex(name_child(arena, "www", zone), LDNS_RR_TYPE_A, SHAPE_PLAIN);
}

static void plan(struct view *view)
{
    const struct observation_list queries = working_soa_queries(view, view->arena);
    if (queries.count == view->delegated->count && !working_has_server(&queries, view->zone)) {
        const struct question question = www_question(view->arena, view->zone);
        view_plan(view, &question);
    }
}

/* Gives whether any server responded. */
static bool judge_www(struct judge *judge, struct view *view, const struct question *question)
{
    bool has_response = false;
    FOR_EACH (server, *view->delegated) {
        const struct observation seen = view_ask(view, server, question);
        if (seen.message != NULL) {
            const bool found = message_answer(seen.message, question->name, question->type) != NULL;
            judge_report(judge, &tags[found ? HAS_ADDRESS : NO_ADDRESS], &seen,
                         ARGS(NS_ARG(judge, &seen), TEXT("domain", question->name)));
            has_response = true;
        }
    }
    return has_response;
}

static void judge_case(struct judge *judge)
{
    const struct question question = www_question(judge->arena, judge->zone);
    bool works = false;
    bool has_response = false;
    judge->skipped = true;
    FOR_EACH (view, judge->context->views) {
        const struct observation_list queries = working_soa_queries(view, judge->arena);
        works |= working_has_server(&queries, judge->zone);
        if (queries.count > 0 && working_has_none(judge, &queries)) {
            judge->skipped = false;
            has_response |= judge_www(judge, view, &question);
        }
    }
    if (!judge->skipped && !has_response) {
        judge_report(judge, &tags[NO_RESPONSES], NULL, ARGS(TEXT("domain", question.name)));
    } else if (judge->skipped && works) {
        judge_report(judge, &tags[NOT_NEEDED], NULL, ARGS(TEXT("zname", judge->zone)));
    }
}

const struct test_case case_basic03 = {
    .id = "BASIC03",
    .group = GROUP_ZONEMASTER,
    .title = "Broken but functional",
    .purpose = "Where no name server works, an address for www explains why the zone may still "
               "seem to. Skipped where BASIC02 passes.",
    .tags = {TAG_SET(tags)},
    .plan = plan,
    .judge = judge_case,
};

#include "master/cases/zonemaster/nameserver/shared.h"

enum { DIFFER, OTHER_ANSWER, OTHER_RCODE, ONE_UNANSWERED, ALIKE, SAME_ANSWER, SAME_RCODE };

#define EXPECTED "The same result in any letter case (RFC 4343)."
#define ADVICE \
    "Have the server, and any filter or cache before it, ignore case when it compares names."

static const struct tag tags[] = {
    [DIFFER] = TAG("CASE_QUERIES_RESULTS_DIFFER", LEVEL_ERROR, CLASS_OTHER,
                   "The result of a query for {domain} {type} depends on its letter case.",
                   EXPECTED, ADVICE),
    [OTHER_ANSWER] =
        TAG("CASE_QUERY_DIFFERENT_ANSWER", LEVEL_WARNING, CLASS_OTHER,
            THE_NS("gives other records for {query1} than for {query2}"), EXPECTED, ADVICE),
    [OTHER_RCODE] =
        TAG("CASE_QUERY_DIFFERENT_RC", LEVEL_WARNING, CLASS_OTHER,
            THE_NS("gives {rcode1} for {query1} but {rcode2} for {query2}"), EXPECTED, ADVICE),
    [ONE_UNANSWERED] =
        TAG("CASE_QUERY_NO_ANSWER", LEVEL_WARNING, CLASS_UNANSWERED,
            THE_NS("answers for {domain} only in another letter case."), EXPECTED, ADVICE),
    [ALIKE] =
        REMARK("CASE_QUERIES_RESULTS_OK", LEVEL_INFO,
               "The result of a query for {domain} {type} does not depend on its letter case."),
    [SAME_ANSWER] = REMARK("CASE_QUERY_SAME_ANSWER", LEVEL_DEBUG,
                           "{ns} gives the same records for {query1} and {query2}"),
    [SAME_RCODE] = REMARK("CASE_QUERY_SAME_RC", LEVEL_DEBUG,
                          "{ns} gives {rcode} for both {query1} and {query2}"),
};

struct comparison {
    struct judge *judge;
    struct arg type, domain, query1, query2;
    bool differs;
};

static void plan(struct view *view)
{
    const struct question odd = mixed_case_question(view->arena, view->zone, CAPITALS_ODD);
    const struct question even = mixed_case_question(view->arena, view->zone, CAPITALS_EVEN);
    each_server_plan(view, &odd);
    each_server_plan(view, &even);
}

/* The serial may step between two queries. */
static const struct rrset *records_of(struct judge *judge, const struct entry *entry)
{
    return entry_holds(entry, LDNS_RR_TYPE_SOA)
               ? message_pool_without_serial(&judge->evidence->pool, entry->rrset)
               : entry->rrset;
}

static bool same_records(struct judge *judge, const struct section *a, const struct section *b)
{
    for (size_t i = 0; i < a->count && i < b->count; i++) {
        if (records_of(judge, &a->items[i]) != records_of(judge, &b->items[i])) {
            return false;
        }
    }
    return a->count == b->count;
}

static void compare_answers(struct comparison *with, const struct observation *first,
                            const struct observation *second)
{
    struct judge *judge = with->judge;
    const struct arg ns = NS_ARG(judge, first);
    const struct section *a = &first->message->sections[SECTION_ANSWER];
    const struct section *b = &second->message->sections[SECTION_ANSWER];
    const bool has_records = a->count > 0 || b->count > 0;
    const bool same =
        has_records ? same_records(judge, a, b) : first->message->rcode == second->message->rcode;
    if (has_records) {
        judge_report(judge, &tags[same ? SAME_ANSWER : OTHER_ANSWER], first,
                     ARGS(ns, with->type, with->query1, with->query2));
    } else if (same) {
        judge_report(judge, &tags[SAME_RCODE], first,
                     ARGS(ns, with->type, with->query1, with->query2, RCODE_ARG("rcode", first)));
    } else {
        judge_report(judge, &tags[OTHER_RCODE], first,
                     ARGS(ns, with->type, with->query1, with->query2, RCODE_ARG("rcode1", first),
                          RCODE_ARG("rcode2", second)));
    }
    if (!same) {
        judge_report(judge, &tags[DIFFER], first, ARGS(with->type, with->domain));
        with->differs = true;
    }
}

static void report_unanswered(struct comparison *with, const struct observation *lost)
{
    struct judge *judge = with->judge;
    const char *spelling = question_spelling(judge->arena, &lost->exchange->query->question);
    no_response_report(judge, &tags[ONE_UNANSWERED], lost,
                       ARGS(NS_ARG(judge, lost), with->type, TEXT("domain", spelling)));
    no_response_report(judge, &tags[DIFFER], lost, ARGS(with->type, with->domain));
    with->differs |= no_response_kind(judge, lost) != NO_RESPONSE_BY_CHANCE;
}

static void judge_case(struct judge *judge)
{
    const struct question odd = mixed_case_question(judge->arena, judge->zone, CAPITALS_ODD);
    const struct question even = mixed_case_question(judge->arena, judge->zone, CAPITALS_EVEN);
    struct comparison with = {
        .judge = judge,
        .type = TEXT("type", "SOA"),
        .domain = TEXT("domain", odd.name),
        .query1 = TEXT("query1", question_spelling(judge->arena, &odd)),
        .query2 = TEXT("query2", question_spelling(judge->arena, &even)),
    };
    const struct observation_list observations = judge_observe(judge, &odd);
    FOR_EACH (first, observations) {
        const struct observation second = judge_beside(judge, first, &even);
        const struct observation *lost = first->message == NULL ? first : &second;
        const struct observation *answered = first->message == NULL ? &second : first;
        if (second.exchange == NULL || answered->message == NULL) {
            continue;
        }
        judge->heard = true;
        if (lost->message != NULL) {
            compare_answers(&with, first, &second);
        } else if (!judge_is_silent(judge, answered)) {
            /* Where both are silent, which of them got through to this node is chance. */
            report_unanswered(&with, lost);
        }
    }
    if (judge->heard && !with.differs) {
        judge_report(judge, &tags[ALIKE], NULL, ARGS(with.type, with.domain));
    }
}

const struct test_case case_nameserver09 = {
    .id = "NAMESERVER09",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "Answers do not depend on letter case",
    .purpose = "Asks for www.ZONE in two mixtures of case. The answer sections must be equal, or "
               "the RCODEs where there are no records.",
    .tags = {TAG_SET(tags)},
    .plan = plan,
    .judge = judge_case,
};

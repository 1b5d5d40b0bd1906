#include <string.h>

#include "common/text.h"
#include "master/cases/zonemaster/soa.h"

enum { VERSION, QUERY_FAILS, NO_VERSION, WRONG_CLASS };

static const struct tag tags[] = {
    [VERSION] = REMARK("N15_SOFTWARE_VERSION", LEVEL_NOTICE,
                       "These servers answer {query_name} with: {string}"),
    [QUERY_FAILS] = REMARK("N15_ERROR_ON_VERSION_QUERY", LEVEL_NOTICE,
                           "These servers answer {query_name} with SERVFAIL, or not at all."),
    [NO_VERSION] = REMARK("N15_NO_VERSION_REVEALED", LEVEL_INFO,
                          "These servers do not reveal their software's version."),
    [WRONG_CLASS] = TAG("N15_WRONG_CLASS", LEVEL_WARNING, CLASS_STANDALONE,
                        THE_SERVER("answers a query of class CH with a record of another class."),
                        "A record of class CH, or a refusal.",
                        "Upgrade the server, or have it refuse queries of class CH."),
};

static const struct question questions[] = {
    {.name = "version.bind.", .type = LDNS_RR_TYPE_TXT, .shape = SHAPE_PLAIN, .chaos = true},
    {.name = "version.server.", .type = LDNS_RR_TYPE_TXT, .shape = SHAPE_PLAIN, .chaos = true},
};

/* All at once: waiting for the SOA first would cost a round. */
static void plan(struct view *view)
{
    const struct question soa = soa_question(view->zone);
    view_plan_each(view, servers_all(view), &soa);
    for (size_t i = 0; i < COUNT_OF(questions); i++) {
        view_plan_each(view, servers_all(view), &questions[i]);
    }
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

/* Printable, and without blanks at its ends. */
static const char *version_in(struct judge *judge, const struct record *txt)
{
    void **memo = judge_memo(judge, txt, NULL);
    if (*memo == NULL) {
        struct buffer joined = {0};
        record_join_strings(txt, &joined);
        const char *text = buffer_text(&joined);
        const size_t first = strspn(text, " \t");
        size_t end = joined.size;
        while (end > first && is_blank(text[end - 1])) {
            end--;
        }
        *memo = text_printable_copy(judge->arena, text + first, end - first);
        buffer_free(&joined);
    }
    return *memo;
}

/* The specification writes the query names without the final dot. */
static const char *query_name(struct judge *judge, const struct question *question)
{
    return arena_format(judge->arena, "%.*s", (int)strlen(question->name) - 1, question->name);
}

/* Says whether the server reveals a version, or may have done so in a response that was lost. */
static bool judge_response(struct judge *judge, const struct observation *seen,
                           const struct question *question)
{
    if (seen->exchange == NULL ||
        (seen->message == NULL && no_response_kind(judge, seen) == NO_RESPONSE_BY_CHANCE)) {
        return true;
    }
    if (seen->message == NULL || seen->message->rcode == LDNS_RCODE_SERVFAIL) {
        judge_report(judge, &tags[QUERY_FAILS], seen,
                     ARGS(TEXT("query_name", query_name(judge, question))));
        return false;
    }
    bool reveals = false;
    FOR_EACH (entry, seen->message->sections[SECTION_ANSWER]) {
        const struct rrset *txt = entry->rrset;
        if (txt == NULL || txt->type != LDNS_RR_TYPE_TXT ||
            !name_equal(txt->owner, question->name)) {
            continue;
        }
        if (txt->class != LDNS_RR_CLASS_CH) {
            judge_report(judge, &tags[WRONG_CLASS], seen, NULL);
        }
        for (size_t i = 0; i < txt->count; i++) {
            const char *version = version_in(judge, txt->items[i]);
            if (*version != '\0') {
                reveals = true;
                judge_report(
                    judge, &tags[VERSION], seen,
                    ARGS(TEXT("query_name", query_name(judge, question)), TEXT("string", version)));
            }
        }
    }
    return reveals;
}

static void judge_case(struct judge *judge)
{
    const struct question soa = soa_question(judge->zone);
    const struct observation_list servers = judge_observe(judge, &soa);
    FOR_EACH (server, servers) {
        if (server->message == NULL) {
            continue;
        }
        judge->heard = true;
        bool reveals = false;
        struct observation seen = {0};
        for (size_t i = 0; i < COUNT_OF(questions); i++) {
            seen = judge_beside(judge, server, &questions[i]);
            reveals |= judge_response(judge, &seen, &questions[i]);
        }
        if (!reveals) {
            judge_report(judge, &tags[NO_VERSION], &seen, NULL);
        }
    }
}

const struct test_case case_nameserver15 = {
    .id = "NAMESERVER15",
    .group = GROUP_ZONEMASTER,
    .title = "No server reveals its software's version",
    .purpose = "Asks every server that answers for the SOA for version.bind and version.server, of "
               "type TXT and class CH.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_list",
    .plan = plan,
    .judge = judge_case,
};

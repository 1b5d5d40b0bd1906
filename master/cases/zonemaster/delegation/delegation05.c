#include "master/cases/zonemaster/each_server.h"
#include "master/cases/zonemaster/hosts.h"

enum { ALIAS, BAD_RCODE, NO_ALIAS };

static const struct tag tags[] = {
    [ALIAS] =
        TAG("NS_IS_CNAME", LEVEL_ERROR, CLASS_NS_ALIAS, "The name server {nsname} is an alias.",
            "A name with address records of its own (RFC 2181, 10.3).",
            "Replace the CNAME with address records, or list the name that it points to."),
    [BAD_RCODE] = TAG("UNEXPECTED_RCODE", LEVEL_WARNING, CLASS_ADDRESS_UNANSWERED,
                      THE_NS("answers {rcode} for the address of {nsname}"), "NOERROR.",
                      "Check that the server has the zone, and that the name has address records."),
    [NO_ALIAS] = REMARK("NO_NS_CNAME", LEVEL_INFO, "No name server is an alias."),
};

static struct question address_of(const char *name)
{
    return (struct question){.name = name, .type = LDNS_RR_TYPE_A, .shape = SHAPE_PLAIN};
}

static void plan(struct view *view)
{
    const struct string_list names = hosts_names(view, view->arena);
    FOR_EACH (name, names) {
        const struct question question = address_of(*name);
        if (name_is_within(*name, view->zone)) {
            each_server_plan(view, &question);
        }
        resolve(view, view->arena, *name, question.type);
    }
}

static bool has_alias(const struct message *message)
{
    FOR_EACH (entry, message->sections[SECTION_ANSWER]) {
        if (entry_holds(entry, LDNS_RR_TYPE_CNAME)) {
            return true;
        }
    }
    return false;
}

/* Returns whether any server gave a referral to a zone below. */
static bool ask_servers(struct judge *judge, struct view *view, const char *name)
{
    const struct question question = address_of(name);
    const struct server_list *servers = servers_all(view);
    bool referred = false;
    FOR_EACH (server, *servers) {
        const struct observation seen = view_ask(view, server, &question);
        if (seen.message == NULL) {
            if (seen.exchange != NULL) {
                each_server_report_silence(judge, &seen);
            }
            continue;
        }
        judge->heard = true;
        if (seen.message->rcode != LDNS_RCODE_NOERROR) {
            judge_report(
                judge, &tags[BAD_RCODE], &seen,
                ARGS(NS_ARG(judge, &seen), RCODE_ARG("rcode", &seen), TEXT("nsname", name)));
        } else if (has_alias(seen.message)) {
            judge_report(judge, &tags[ALIAS], &seen, ARGS(TEXT("nsname", name)));
        } else {
            referred |= message_referral(seen.message, judge->zone, name) != NULL;
        }
    }
    return referred;
}

static void look_up(struct judge *judge, struct view *view, struct arena *arena, const char *name)
{
    const struct resolution found = resolve(view, arena, name, LDNS_RR_TYPE_A);
    judge->heard = true;
    if (found.is_alias) {
        blame_report(judge, &tags[ALIAS], &found.alias_shown_by, ARGS(TEXT("nsname", name)));
    } else {
        lost_answers_excuse(judge, &found.lost);
    }
}

static void judge_case(struct judge *judge)
{
    judge->asked = true;
    FOR_EACH (view, judge->context->views) {
        struct arena scratch = {0};
        const struct string_list names = hosts_names(view, &scratch);
        FOR_EACH (name, names) {
            if (!name_is_within(*name, judge->zone) || ask_servers(judge, view, *name)) {
                look_up(judge, view, &scratch, *name);
            }
        }
        arena_free(&scratch);
    }
    if (judge->heard && !blame_was_raised(judge, &tags[ALIAS]) &&
        !blame_was_raised(judge, lookup_failure_tags)) {
        judge_report(judge, &tags[NO_ALIAS], NULL, NULL);
    }
}

const struct test_case case_delegation05 = {
    .id = "DELEGATION05",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "No name server is an alias",
    .purpose = "Asks for the A record of each name server of the delegation and the zone. The "
               "answer must have no CNAME.",
    .tags = {TAG_SET(tags), TAG_SET(each_server_silence)},
    .plan = plan,
    .judge = judge_case,
};

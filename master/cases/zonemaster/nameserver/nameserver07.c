#include "master/cases/zonemaster/each_server.h"
#include "master/cases/zonemaster/hosts.h"

enum { UPWARD, NOT_UPWARD, IRRELEVANT };

static const struct tag tags[] = {
    [UPWARD] = TAG("UPWARD_REFERRAL", LEVEL_WARNING, CLASS_NOT_REFUSED,
                   THE_NS("answers a query for the root's NS with records in the authority "
                          "section, which can amplify an attack."),
                   "REFUSED, with no records.",
                   "Have the server refuse queries outside its zones. If clients use it as their "
                   "resolver, move them to another address first."),
    [NOT_UPWARD] = REMARK("NO_UPWARD_REFERRAL", LEVEL_INFO,
                          "No referral to the root comes from {nsname_list}"),
    [IRRELEVANT] = REMARK("UPWARD_REFERRAL_IRRELEVANT", LEVEL_INFO,
                          "The root has no zone above it to refer to."),
};

static const struct question root_ns = {.name = ".", .type = LDNS_RR_TYPE_NS, .shape = SHAPE_PLAIN};

static void plan(struct view *view)
{
    view_plan_each(view, servers_all(view), &root_ns);
}

static void judge_case(struct judge *judge)
{
    if (name_equal(judge->zone, ".")) {
        judge_report(judge, &tags[IRRELEVANT], NULL, NULL);
        return;
    }
    const struct observation_list observations = judge_observe(judge, &root_ns);
    struct string_list names = {0};
    FOR_EACH (seen, observations) {
        if (seen->message == NULL) {
            continue;
        }
        judge->heard = true;
        *LIST_PUSH(judge->arena, names) = seen->server_name;
        if (seen->message->sections[SECTION_AUTHORITY].count > 0) {
            each_server_report(judge, &tags[UPWARD], seen);
        }
    }
    if (judge->heard && !blame_was_raised(judge, &tags[UPWARD])) {
        strings_sort(&names);
        judge_report(judge, &tags[NOT_UPWARD], NULL,
                     ARGS(TEXT_LIST("nsname_list", strings_join(judge->arena, &names, ";"))));
    }
}

const struct test_case case_nameserver07 = {
    .id = "NAMESERVER07",
    .group = GROUP_ZONEMASTER,
    .title = "No server gives an upward referral",
    .purpose =
        "Asks every server for the root's NS. The response must have an empty authority section.",
    .tags = {TAG_SET(tags)},
    .plan = plan,
    .judge = judge_case,
};

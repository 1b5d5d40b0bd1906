#include "master/cases/zonemaster/hosts.h"

enum { EXTRA_IN_PARENT, EXTRA_IN_CHILD, NONE_SHARED, MATCH };

#define EXPECTED "Each of the delegation's names among the zone's NS records."
#define ADVICE "Make the zone's NS records and the delegation list the same servers."

static const struct tag tags[] = {
    [EXTRA_IN_PARENT] = TAG("EXTRA_NAME_PARENT", LEVEL_ERROR, CLASS_NS_SET,
                            "The zone does not list the delegation's {extra}", EXPECTED, ADVICE),
    [EXTRA_IN_CHILD] =
        REMARK("EXTRA_NAME_CHILD", LEVEL_NOTICE, "The delegation does not list the zone's {extra}"),
    [NONE_SHARED] = TAG("TOTAL_NAME_MISMATCH", LEVEL_ERROR, CLASS_NS_SET,
                        "The zone lists none of the delegation's name servers.", EXPECTED, ADVICE),
    [MATCH] = REMARK("NAMES_MATCH", LEVEL_INFO, "The zone and the delegation both list {names}"),
};

/* False if no server lists it. Method3 pools what they say, which must not hide a site that lacks
 * the name. */
static bool judge_name(struct judge *judge, const struct name_servers *found, const char *name)
{
    struct wire_name wire;
    if (!name_to_wire(name, &wire) || lost_answers_excuse(judge, &found->lost)) {
        return true;
    }
    const struct record record = {.rdata = wire.bytes, .rdata_size = wire.size};
    if (host_list_find(&found->zone, name) == NULL &&
        !blame_lost_answer_gives(judge, &found->ns_unanswered, &record)) {
        blame_report(judge, &tags[EXTRA_IN_PARENT], &found->ns_answers, ARGS(TEXT("extra", name)));
        return false;
    }
    for (size_t i = 0; found->zone.count > 0 && i < found->ns_answers.count; i++) {
        const struct observation *seen = &found->ns_answers.items[i];
        if (!rrset_has(message_answer(seen->message, judge->zone, LDNS_RR_TYPE_NS), &record) &&
            blame_other_site_gives(judge, seen, &record)) {
            judge_report(judge, &tags[EXTRA_IN_PARENT], seen, ARGS(TEXT("extra", name)));
        }
    }
    return true;
}

static void judge_node(struct judge *judge, const struct name_servers *found)
{
    FOR_EACH (host, found->zone) {
        if (host_list_find(&found->delegation, host->name) == NULL) {
            blame_report(judge, &tags[EXTRA_IN_CHILD], &host->listed_by,
                         ARGS(TEXT("extra", host->name)));
        }
    }
    size_t missing = 0;
    FOR_EACH (host, found->delegation) {
        missing += !judge_name(judge, found, host->name);
    }
    if (missing == found->delegation.count) {
        blame_report(judge, &tags[NONE_SHARED], &found->ns_answers,
                     ARGS(TEXT("glue", hosts_name_list(judge->arena, &found->delegation)),
                          TEXT("child", hosts_name_list(judge->arena, &found->zone))));
    }
}

static void judge_case(struct judge *judge)
{
    FOR_EACH (view, judge->context->views) {
        judge_node(judge, servers_find(view));
    }
    if (judge->findings.list.count == 0) {
        const struct host_list delegated = servers_delegated(judge->arena, judge->evidence);
        judge_report(judge, &tags[MATCH], NULL,
                     ARGS(TEXT_LIST("names", hosts_name_list(judge->arena, &delegated))));
    }
}

const struct test_case case_delegation07 = {
    .id = "DELEGATION07",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The zone lists the delegation's name servers",
    .purpose = "Compares the delegation's names with the zone's NS records, which may have more.",
    .tags = {TAG_SET(tags)},
    .plan = hosts_plan,
    .judge = judge_case,
};

#include "common/strings.h"
#include "master/cases/zonemaster/consistency/agreement.h"

enum { ONE, SEVERAL, EACH, NO_NS };

static const struct tag tags[] = {
    [ONE] = REMARK("ONE_NS_SET", LEVEL_INFO, "Every server lists {nsname_list}"),
    [SEVERAL] =
        TAG("MULTIPLE_NS_SET", LEVEL_NOTICE, CLASS_NS_SET,
            "The servers give {count} different NS sets: {values}.",
            "The same names with the same TTL.",
            "Serve one version of the zone everywhere; check zone transfers to these servers.",
            IN_RST(LEVEL_ERROR), COMPARES),
    [EACH] = REMARK("NS_SET", LEVEL_INFO, "These servers list, with TTL {ttl}, {nsname_list}"),
    [NO_NS] = TAG("NO_RESPONSE_NS_QUERY", LEVEL_DEBUG, CLASS_UNANSWERED,
                  THE_NS("does not give the zone's NS records with authority."),
                  "The NS records in the answer section, and AA.", "Load the zone on this server.",
                  IN_RST(LEVEL_ERROR)),
};

static void plan(struct view *view)
{
    const struct question question = each_server_apex(view->zone, LDNS_RR_TYPE_NS, SHAPE_PLAIN);
    each_server_plan(view, &question);
}

static const struct entry *find_ns(const struct judge *judge, const struct observation *seen)
{
    return message_find(seen->message, SECTION_ANSWER, judge->zone, LDNS_RR_TYPE_NS);
}

static struct statement read_set(struct judge *judge, const struct observation *seen)
{
    const struct entry *ns = find_ns(judge, seen);
    struct string_list names = {0};
    for (size_t i = 0; i < ns->rrset->count; i++) {
        *LIST_PUSH(judge->arena, names) = ns->rrset->items[i]->target;
    }
    strings_sort(&names);
    const char *list = strings_join(judge->arena, &names, ";");
    return (struct statement){{TEXT_LIST("nsname_list", list), NUMBER("ttl", ns->ttl)},
                              arena_format(judge->arena, "%s (TTL %u)", list, ns->ttl)};
}

static void judge_case(struct judge *judge)
{
    static const struct agreement agreement = {read_set, &tags[ONE], &tags[SEVERAL], &tags[EACH]};
    const struct question question = each_server_apex(judge->zone, LDNS_RR_TYPE_NS, SHAPE_PLAIN);
    const struct observation_list answers = each_server_answers(judge, &question);
    struct observation_list sets = {0};
    FOR_EACH (seen, answers) {
        if ((seen->message->flags & WIRE_AA) != 0 && find_ns(judge, seen) != NULL) {
            *LIST_PUSH(judge->arena, sets) = *seen;
        } else {
            each_server_report(judge, &tags[NO_NS], seen);
        }
    }
    judge->heard = sets.count > 0;
    agreement_judge(judge, &agreement, sets);
}

const struct test_case case_consistency04 = {
    .id = "CONSISTENCY04",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The NS set is the same everywhere",
    .purpose = "Compares the names and the TTL of the zone's NS records at every server, from "
               "every node.",
    .tags = {TAG_SET(tags), TAG_SET(each_server_silence)},
    .server_list_arg = "servers",
    .plan = plan,
    .judge = judge_case,
};

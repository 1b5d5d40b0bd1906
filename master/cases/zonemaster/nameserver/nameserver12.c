#include "master/cases/zonemaster/nameserver/shared.h"

/* All but DO. */
enum { Z_FLAGS = EDNS_DO - 1 };

static const struct tag flags_set[] = {
    TAG("Z_FLAGS_NOTCLEAR", LEVEL_DEBUG, CLASS_EDNS,
        "The response of {ns} has an unknown EDNS flag set.",
        "Every flag that the server does not know is zero (RFC 6891, 6.1.4).", ADVICE_EDNS,
        IN_RST(LEVEL_ERROR)),
};

static void plan(struct view *view)
{
    const struct question question =
        each_server_apex(view->zone, LDNS_RR_TYPE_SOA, SHAPE_UNKNOWN_FLAG);
    each_server_plan(view, &question);
}

static const struct tag *find_fault(const struct observation *seen, const char *zone)
{
    if (seen->message->rcode == LDNS_RCODE_FORMERR) {
        return &edns_tags[EDNS_UNSUPPORTED];
    }
    const struct edns edns = each_server_edns(seen);
    if ((edns.flags & Z_FLAGS) != 0) {
        return flags_set;
    }
    const bool proper = seen->message->rcode == LDNS_RCODE_NOERROR && edns_is_version_0(&edns) &&
                        message_answer(seen->message, zone, LDNS_RR_TYPE_SOA) != NULL;
    return proper ? NULL : &edns_tags[EDNS_OTHER_ERROR];
}

static void judge_case(struct judge *judge)
{
    const struct question question =
        each_server_apex(judge->zone, LDNS_RR_TYPE_SOA, SHAPE_UNKNOWN_FLAG);
    const struct observation_list answers = each_server_answers(judge, &question);
    FOR_EACH (seen, answers) {
        const struct tag *fault = find_fault(seen, judge->zone);
        if (fault != NULL) {
            each_server_report(judge, fault, seen);
        }
    }
}

const struct test_case case_nameserver12 = {
    .id = "NAMESERVER12",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "An unknown EDNS flag is ignored",
    .purpose = "Asks for the apex SOA with an unassigned EDNS flag. The answer must be the usual "
               "one, with that flag clear.",
    .tags = {TAG_SET(flags_set), TAG_SET(edns_tags), TAG_SET(each_server_silence)},
    .plan = plan,
    .judge = judge_case,
};

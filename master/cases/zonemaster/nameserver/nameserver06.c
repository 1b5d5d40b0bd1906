#include "master/judge/lost_answers.h"
#include "master/judge/servers.h"

enum { SOME_UNRESOLVED, NONE_RESOLVED, ALL_RESOLVED };

#define EXPECTED "An A or AAAA record for every name server."

static const struct tag tags[] = {
    [SOME_UNRESOLVED] =
        TAG("CAN_NOT_BE_RESOLVED", LEVEL_ERROR, CLASS_UNRESOLVED_NAME,
            "There is no address for {nsname_list}", EXPECTED,
            "Give each name an address, or take it out of the NS records of both the "
            "zone and the delegation."),
    [NONE_RESOLVED] =
        TAG("NO_RESOLUTION", LEVEL_ERROR, CLASS_UNRESOLVED_NAME, "No name server has an address.",
            EXPECTED, "Check the spelling of the names, and give glue for those inside the zone."),
    [ALL_RESOLVED] = REMARK("CAN_BE_RESOLVED", LEVEL_INFO, "Every name server has an address."),
};

/* The names as one node found them. */
struct census {
    size_t resolved;
    size_t is_excused;
    struct buffer unresolved;
    struct observation_list listed_by;
};

static void plan(struct view *view)
{
    servers_find(view);
}

/* Either of the two may be NULL. */
static void count_name(struct judge *judge, struct census *names, const struct name_servers *found,
                       const struct host *given, const struct host *listed)
{
    if ((given != NULL && given->addresses.count > 0) ||
        (listed != NULL && listed->addresses.count > 0)) {
        names->resolved++;
    } else if (listed != NULL ? lost_answers_excuse(judge, &listed->lost)
                              : lost_answers_excuse(judge, &given->lost) ||
                                    lost_answers_excuse(judge, &found->lost)) {
        names->is_excused++;
    } else {
        buffer_separate(&names->unresolved, ";");
        buffer_add_text(&names->unresolved, listed != NULL ? listed->name : given->name);
        if (listed != NULL) {
            observations_add(judge->arena, &names->listed_by, &listed->listed_by);
        }
    }
}

static struct census count_names(struct judge *judge, const struct name_servers *found)
{
    struct census names = {0};
    FOR_EACH (host, found->delegation) {
        if (host_list_find(&found->zone, host->name) == NULL) {
            count_name(judge, &names, found, host, NULL);
        }
    }
    FOR_EACH (host, found->zone) {
        count_name(judge, &names, found, host_list_find(&found->delegation, host->name), host);
    }
    return names;
}

static void judge_case(struct judge *judge)
{
    bool all_resolved = false;
    FOR_EACH (view, judge->context->views) {
        struct census names = count_names(judge, servers_find(view));
        if (names.unresolved.size == 0) {
            all_resolved |= names.is_excused == 0;
            continue;
        }
        const struct tag *tag =
            &tags[names.resolved + names.is_excused > 0 ? SOME_UNRESOLVED : NONE_RESOLVED];
        const struct arg list =
            TEXT_LIST("nsname_list", buffer_finish(&names.unresolved, judge->arena));
        judge_report(judge, tag, NULL, ARGS(list));
        FOR_EACH (seen, names.listed_by) {
            judge_report(judge, tag, seen, ARGS(list));
        }
    }
    if (all_resolved && judge->findings.list.count == 0) {
        judge_report(judge, &tags[ALL_RESOLVED], NULL, NULL);
    }
}

const struct test_case case_nameserver06 = {
    .id = "NAMESERVER06",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "Every name server has an address",
    .purpose = "Each name in the delegation and in the zone's NS records must have glue, or "
               "resolve to an address.",
    .tags = {TAG_SET(tags)},
    .plan = plan,
    .judge = judge_case,
};

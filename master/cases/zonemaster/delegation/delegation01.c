#include "master/cases/zonemaster/hosts.h"

enum { MINIMUM = 2 };
enum { NONE, TOO_FEW, ENOUGH, FAMILY_TAGS };
enum { NAMES_TOO_FEW = 2 * FAMILY_TAGS, NAMES_ENOUGH, SIDE_TAGS };

#define FAMILY(v, none_level, SIDE, side)                                                       \
    {"NO_IPV" v "_NS_" SIDE, (none_level),                                                      \
     "No name server of the " side " has an IPv" v " address.", "At least {minimum} with one.", \
     "Serve the zone over IPv" v " from two name servers, and publish their addresses."},       \
        {"NOT_ENOUGH_IPV" v "_NS_" SIDE, LEVEL_ERROR,                                           \
         "Only one name server of the " side " has an IPv" v " address: {ns_list}.",            \
         "At least {minimum} with one.",                                                        \
         "Serve the zone over IPv" v " from a second name server, and publish its address."},   \
        REMARK("ENOUGH_IPV" v "_NS_" SIDE, LEVEL_INFO,                                          \
               "{count} name servers of the " side " have an IPv" v " address.")

#define SIDE(SIDE, side)                                                               \
    FAMILY("4", LEVEL_WARNING, SIDE, side), FAMILY("6", LEVEL_NOTICE, SIDE, side),     \
        {"NOT_ENOUGH_NS_" SIDE, LEVEL_ERROR,                                           \
         "The number of name servers in the " side " is {count}.",                     \
         "At least {minimum} (RFC 1034, 4.1).",                                        \
         "Serve the zone from two name servers, and list both in the zone and in the " \
         "delegation."},                                                               \
        REMARK("ENOUGH_NS_" SIDE, LEVEL_INFO, "The " side " has {count} name servers.")

static const struct tag tags[] = {SIDE("DEL", "delegation"), SIDE("CHILD", "zone")};

/* The delegation, or the zone as one node found it. */
struct side {
    const struct tag *tags;
    const struct host_list *hosts;
    struct observation_list shown_by;
};

static void count_family(struct judge *judge, struct arena *arena, const struct side *side, bool v6)
{
    struct string_list names = {0};
    struct string_list labels = {0};
    struct doubt doubt = {0};
    FOR_EACH (host, *side->hosts) {
        const size_t before = labels.count;
        FOR_EACH (each, host->addresses) {
            if (address_is_v6(&each->address) == v6) {
                *LIST_PUSH(arena, labels) = hosts_label(arena, host->name, &each->address);
            }
        }
        if (labels.count > before) {
            *LIST_PUSH(arena, names) = host->name;
        } else {
            doubt_add(arena, &doubt, &host->doubt);
        }
    }
    if (names.count < MINIMUM && doubt_stands(judge, &doubt)) {
        return;
    }
    const size_t tag = names.count == 0 ? NONE : names.count < MINIMUM ? TOO_FEW : ENOUGH;
    blame_report(judge, &side->tags[(v6 ? FAMILY_TAGS : 0) + tag], &side->shown_by,
                 ARGS(NUMBER("count", (int64_t)names.count), NUMBER("minimum", MINIMUM),
                      TEXT("nsname_list", strings_join(arena, &names, ";")),
                      TEXT("ns_list", strings_join(arena, &labels, ";"))));
}

static void count(struct judge *judge, const struct side *side)
{
    struct arena scratch = {0};
    const size_t names = side->hosts->count;
    blame_report(judge, &side->tags[names < MINIMUM ? NAMES_TOO_FEW : NAMES_ENOUGH],
                 &side->shown_by,
                 ARGS(NUMBER("count", (int64_t)names), NUMBER("minimum", MINIMUM),
                      TEXT("nsname_list", hosts_name_list(&scratch, side->hosts))));
    count_family(judge, &scratch, side, false);
    count_family(judge, &scratch, side, true);
    arena_free(&scratch);
}

static void judge_case(struct judge *judge)
{
    const struct host_list delegated = servers_delegated(judge->arena, judge->evidence);
    count(judge, &(struct side){.tags = tags, .hosts = &delegated});
    FOR_EACH (view, judge->hearing->views) {
        const struct name_servers *found = servers_find(view);
        if (found->zone.count >= MINIMUM || !doubt_stands(judge, &found->doubt)) {
            count(judge, &(struct side){&tags[SIDE_TAGS], &found->zone, found->ns_answers});
        }
    }
}

const struct test_case case_delegation01 = {
    .id = "DELEGATION01",
    .group = GROUP_ZONEMASTER,
    .title = "There are at least two name servers",
    .purpose = "Counts the name servers of the delegation and of the zone: all, those with an IPv4 "
               "address, and those with an IPv6 address.",
    .tags = {TAG_SET(tags)},
    .plan = hosts_plan,
    .judge = judge_case,
};

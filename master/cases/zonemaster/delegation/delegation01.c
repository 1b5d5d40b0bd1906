#include "master/cases/zonemaster/hosts.h"

enum { MINIMUM = 2 };
enum { NONE, TOO_FEW, ENOUGH, FAMILY_TAGS };
enum { NAMES_TOO_FEW = 2 * FAMILY_TAGS, NAMES_ENOUGH, SIDE_TAGS };

/* clang-format off */
/* `other` is the place in `tags` of the same family's tags for the other side. */
#define FAMILY(v, none_level, SIDE, side, class, other)                                            \
    TAG("NO_IPV" v "_NS_" SIDE, none_level, class,                                                 \
        "No name server of the " side " has an IPv" v " address.", "At least {minimum} with one.", \
        "Serve the zone over IPv" v " from two name servers, and publish their addresses.",        \
        IN_RST(LEVEL_ERROR), OTHER_SIDE_OK(&tags[(other) + ENOUGH])),                              \
    TAG("NOT_ENOUGH_IPV" v "_NS_" SIDE, LEVEL_ERROR, class,                                        \
        "Only one name server of the " side " has an IPv" v " address: {ns_list}.",                \
        "At least {minimum} with one.",                                                            \
        "Serve the zone over IPv" v " from a second name server, and publish its address.",        \
        OTHER_SIDE_OK(&tags[(other) + ENOUGH])),                                                   \
    REMARK("ENOUGH_IPV" v "_NS_" SIDE, LEVEL_INFO,                                                 \
           "{count} name servers of the " side " have an IPv" v " address.")

#define SIDE(SIDE, side, class, other)                                                             \
    FAMILY("4", LEVEL_WARNING, SIDE, side, class, other),                                          \
    FAMILY("6", LEVEL_NOTICE, SIDE, side, class, (other) + FAMILY_TAGS),                           \
    TAG("NOT_ENOUGH_NS_" SIDE, LEVEL_ERROR, class,                                                 \
        "The number of name servers in the " side " is {count}.",                                  \
        "At least {minimum} (RFC 1034, 4.1).",                                                     \
        "Serve the zone from two name servers, and list both in the zone and in the delegation.",  \
        OTHER_SIDE_OK(&tags[(other) + NAMES_ENOUGH])),                                             \
    REMARK("ENOUGH_NS_" SIDE, LEVEL_INFO, "The " side " has {count} name servers.")
/* clang-format on */

static const struct tag tags[] = {
    SIDE("DEL", "delegation", CLASS_TOO_FEW_IN_DELEGATION, SIDE_TAGS),
    SIDE("CHILD", "zone", CLASS_TOO_FEW_IN_ZONE, 0),
};

/* What is counted: the names with an address of a family, or all. Each has its place in SIDE. */
enum kind { WITH_IPV4, WITH_IPV6, ANY_NAME, KINDS };

struct census {
    struct string_list names;
    struct string_list labels;
    struct lost_answers lost; /* about the names that were not counted */
};

static struct census take_census(struct arena *arena, const struct host_list *hosts, enum kind kind)
{
    struct census census = {0};
    FOR_EACH (host, *hosts) {
        const size_t before = census.labels.count;
        FOR_EACH (each, host->addresses) {
            if (kind == (address_is_v6(&each->address) ? WITH_IPV6 : WITH_IPV4)) {
                *LIST_PUSH(arena, census.labels) = hosts_label(arena, host->name, &each->address);
            }
        }
        if (kind == ANY_NAME || census.labels.count > before) {
            *LIST_PUSH(arena, census.names) = host->name;
        } else {
            lost_answers_add(arena, &census.lost, &host->lost);
        }
    }
    return census;
}

static void report(struct judge *judge, const struct tag *side, enum kind kind,
                   const struct census *census, const struct observation_list *shown_by)
{
    const size_t count = census->names.count;
    if (count < MINIMUM && lost_answers_excuse(judge, &census->lost)) {
        return;
    }
    const size_t in_family = count == 0 ? NONE : count < MINIMUM ? TOO_FEW : ENOUGH;
    const size_t tag = kind != ANY_NAME  ? kind * FAMILY_TAGS + in_family
                       : count < MINIMUM ? NAMES_TOO_FEW
                                         : NAMES_ENOUGH;
    struct arena scratch = {0};
    /* A NULL key ends the arguments. */
    blame_report(judge, &side[tag], shown_by,
                 ARGS(NUMBER("count", (int64_t)count), NUMBER("minimum", MINIMUM),
                      TEXT_LIST("nsname_list", strings_join(&scratch, &census->names, ";")),
                      TEXT_LIST(kind != ANY_NAME ? "ns_list" : NULL,
                                strings_join(&scratch, &census->labels, ";"))));
    arena_free(&scratch);
}

static bool any_node_finds_enough(struct judge *judge, enum kind kind)
{
    bool enough = false;
    for (size_t i = 0; !enough && i < judge->context->views.count; i++) {
        const struct host_list *hosts = &servers_find(&judge->context->views.items[i])->zone;
        enough = take_census(judge->arena, hosts, kind).names.count >= MINIMUM;
    }
    return enough;
}

static void count_in_zone(struct judge *judge, enum kind kind)
{
    const bool enough_somewhere = any_node_finds_enough(judge, kind);
    FOR_EACH (view, judge->context->views) {
        struct arena scratch = {0};
        const struct name_servers *found = servers_find(view);
        struct census census = take_census(&scratch, &found->zone, kind);
        lost_answers_add(&scratch, &census.lost, &found->lost);
        /* If another node found enough servers, this node may only have missed the answer that
         * lists them. Its unanswered queries then count as lost. */
        if (enough_somewhere) {
            observations_add(&scratch, &census.lost.unanswered, &found->ns_unanswered);
        }
        report(judge, &tags[SIDE_TAGS], kind, &census, &found->ns_answers);
        arena_free(&scratch);
    }
}

static void judge_case(struct judge *judge)
{
    const struct host_list delegated = servers_delegated(judge->arena, judge->evidence);
    for (enum kind kind = 0; kind < KINDS; kind++) {
        const struct census census = take_census(judge->arena, &delegated, kind);
        report(judge, tags, kind, &census, &(struct observation_list){0});
        count_in_zone(judge, kind);
    }
}

const struct test_case case_delegation01 = {
    .id = "DELEGATION01",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "There are at least two name servers",
    .purpose = "Counts the name servers of the delegation and of the zone: all, those with an IPv4 "
               "address, and those with an IPv6 address.",
    .tags = {TAG_SET(tags)},
    .plan = hosts_plan,
    .judge = judge_case,
};

#include "master/cases/zonemaster/hosts.h"

enum { DELEGATION, ZONE, BOTH, SIDES };
enum { SAME, DISTINCT, SIDE_TAGS };

#define SIDE(same, distinct, where, class, other_side)                                       \
    TAG((same), LEVEL_ERROR, class, "In " where ", {ns_ip} is the address of {nsname_list}", \
        "An address of its own for each name server.",                                       \
        "Give each name a server of its own, or drop the extra name if two others remain.",  \
        OTHER_SIDE_OK(other_side)),                                                          \
        REMARK((distinct), LEVEL_INFO, "In " where ", no two name servers share an address.")

static const struct tag tags[] = {
    SIDE("DEL_NS_SAME_IP", "DEL_DISTINCT_NS_IP", "the delegation", CLASS_SAME_ADDRESS_IN_DELEGATION,
         &tags[ZONE * SIDE_TAGS + DISTINCT]),
    SIDE("CHILD_NS_SAME_IP", "CHILD_DISTINCT_NS_IP", "the zone", CLASS_SAME_ADDRESS, NULL),
    SIDE("SAME_IP_ADDRESS", "DISTINCT_IP_ADDRESS", "the delegation and the zone together",
         CLASS_SAME_ADDRESS, NULL),
};

/* The names that have one address. */
struct sharers {
    struct address address;
    struct string_list names[SIDES];
    /* The smallest set of answers that gives this address to one of the names. If only one site is
     * wrong, the finding then names that site alone. */
    struct observation_list shown_by;
};

struct sharers_list {
    LIST_OF(struct sharers);
};

static struct sharers *add_name(struct arena *arena, struct sharers_list *all, size_t side,
                                const char *name, const struct address *address)
{
    size_t i = 0;
    while (i < all->count && address_compare(&all->items[i].address, address) != 0) {
        i++;
    }
    if (i == all->count) {
        LIST_PUSH(arena, *all)->address = *address;
    }
    *LIST_PUSH(arena, all->items[i].names[side]) = name;
    *LIST_PUSH(arena, all->items[i].names[BOTH]) = name;
    return &all->items[i];
}

static struct sharers_list find_sharers(struct arena *arena, const struct name_servers *found)
{
    struct sharers_list all = {0};
    FOR_EACH (host, found->delegation) {
        FOR_EACH (each, host->addresses) {
            add_name(arena, &all, DELEGATION, host->name, &each->address);
        }
    }
    FOR_EACH (host, found->zone) {
        FOR_EACH (each, host->addresses) {
            struct sharers *sharers = add_name(arena, &all, ZONE, host->name, &each->address);
            const struct observation_list source = hosts_source(found, host, each);
            if (sharers->shown_by.count == 0 || source.count < sharers->shown_by.count) {
                sharers->shown_by = source;
            }
        }
    }
    return all;
}

static void judge_node(struct judge *judge, const struct name_servers *found, bool *distinct)
{
    struct arena scratch = {0};
    const struct sharers_list all = find_sharers(&scratch, found);
    FOR_EACH (sharers, all) {
        for (size_t side = 0; side < SIDES; side++) {
            strings_sort(&sharers->names[side]);
            if (sharers->names[side].count > 1) {
                distinct[side] = false;
                const bool in_input =
                    side != ZONE && sharers->names[DELEGATION].count == sharers->names[side].count;
                blame_report(judge, &tags[side * SIDE_TAGS + SAME],
                             in_input ? &(struct observation_list){0} : &sharers->shown_by,
                             ARGS(TEXT("ns_ip", address_format(&sharers->address).text),
                                  TEXT_LIST("nsname_list",
                                            strings_join(&scratch, &sharers->names[side], ";"))));
            }
        }
    }
    arena_free(&scratch);
}

static void judge_case(struct judge *judge)
{
    const struct pairs pairs = hosts_pairs(judge);
    bool distinct[SIDES] = {0};
    FOR_EACH (pair, pairs) {
        distinct[DELEGATION] |= (*pair)->delegated;
        distinct[ZONE] |= (*pair)->in_zone;
        distinct[BOTH] = true;
    }
    judge->asked = true;
    judge->heard = pairs.count > 0;
    FOR_EACH (view, judge->context->views) {
        judge_node(judge, servers_find(view), distinct);
    }
    for (size_t side = 0; side < SIDES && !pairs.incomplete; side++) {
        if (distinct[side]) {
            judge_report(judge, &tags[side * SIDE_TAGS + DISTINCT], NULL, NULL);
        }
    }
}

const struct test_case case_delegation02 = {
    .id = "DELEGATION02",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "No two name servers share an address",
    .purpose = "Looks for an address with several names: in the delegation, in the zone, and in "
               "the two together.",
    .tags = {TAG_SET(tags)},
    .plan = hosts_plan,
    .judge = judge_case,
};

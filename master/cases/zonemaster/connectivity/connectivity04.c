#include <string.h>

#include "master/cases/zonemaster/connectivity/origin.h"
#include "master/cases/zonemaster/hosts.h"

enum { SINGLE, SAME, DIFFERENT, FAMILY_TAGS, EMPTY = 2 * FAMILY_TAGS, FAILED };

#define FAMILY(v)                                                                 \
    TAG("CN04_IPV" v "_SINGLE_PREFIX", LEVEL_WARNING, CLASS_STANDALONE,           \
        "All the IPv" v " addresses are announced in one prefix, {ip_prefix}.",   \
        "IPv" v " addresses in at least two announced prefixes (RFC 2182, 3.1).", \
        "Add a name server with an IPv" v " address in another prefix."),         \
        REMARK("CN04_IPV" v "_SAME_PREFIX", LEVEL_NOTICE,                         \
               "The prefix {ip_prefix} has several servers: {ns_list}"),          \
        REMARK("CN04_IPV" v "_DIFFERENT_PREFIX", LEVEL_INFO,                      \
               "These servers each have an IPv" v " prefix of their own: {ns_list}")

static const struct tag tags[] = {
    FAMILY("4"),
    FAMILY("6"),
    [EMPTY] = REMARK("CN04_EMPTY_PREFIX_SET", LEVEL_NOTICE, "No prefix is known for {ns_ip}."),
    [FAILED] = REMARK("CN04_ERROR_PREFIX_DATABASE", LEVEL_NOTICE,
                      "The prefix of {ns_ip} could not be looked up."),
};

struct network {
    const char *prefix;
    struct string_list servers;
};

struct networks {
    LIST_OF(struct network);
};

/* The most specific one; or NULL, with the tag that says why. */
static const char *find_prefix(struct judge *judge, const struct pair *pair, size_t *failure)
{
    const struct resolution found = origin_look_up(judge, pair);
    const struct resolved_answer *answer = found.results.count > 0 ? found.results.items : NULL;
    if (answer == NULL || answer->rrset == NULL) {
        *failure = answer == NULL || (answer->exists && found.is_alias) ? FAILED : EMPTY;
        return NULL;
    }
    struct prefix longest = {0};
    for (size_t i = 0; i < answer->rrset->count; i++) {
        struct prefix prefix;
        if (!origin_read_prefix(judge->arena, answer->rrset->items[i], &prefix)) {
            continue;
        }
        if (!prefix_covers(&prefix, &pair->address)) {
            *failure = FAILED;
            return NULL;
        }
        longest = prefix.length >= longest.length ? prefix : longest;
    }
    *failure = EMPTY;
    return longest.address.size == 0
               ? NULL
               : arena_format(judge->arena, "%s/%u", address_format(&longest.address).text,
                              longest.length);
}

static struct network *network_of(struct arena *arena, struct networks *networks,
                                  const char *prefix)
{
    FOR_EACH (network, *networks) {
        if (strcmp(network->prefix, prefix) == 0) {
            return network;
        }
    }
    struct network *added = LIST_PUSH(arena, *networks);
    *added = (struct network){.prefix = prefix};
    return added;
}

static const char *server_list(struct arena *arena, struct string_list *servers)
{
    strings_sort(servers);
    return strings_join(arena, servers, ";");
}

static void judge_family(struct judge *judge, const struct pairs *pairs, bool v6)
{
    struct arena *arena = judge->arena;
    struct networks networks = {0};
    bool complete = !pairs->incomplete;
    FOR_EACH (each, *pairs) {
        const struct pair *pair = *each;
        if (address_is_v6(&pair->address) != v6) {
            continue;
        }
        size_t failure = FAILED;
        const char *prefix = find_prefix(judge, pair, &failure);
        if (prefix == NULL) {
            complete = false;
            judge_report(judge, &tags[failure], NULL,
                         ARGS(TEXT("ns_ip", address_format(&pair->address).text)));
        } else {
            struct network *network = network_of(arena, &networks, prefix);
            *LIST_PUSH(arena, network->servers) = hosts_label(arena, pair->name, &pair->address);
        }
    }
    const struct tag *own = &tags[v6 ? FAMILY_TAGS : 0];
    struct string_list alone = {0};
    FOR_EACH (network, networks) {
        if (network->servers.count == 1) {
            *LIST_PUSH(arena, alone) = network->servers.items[0];
        } else {
            judge_report(judge, &own[SAME], NULL,
                         ARGS(TEXT("ip_prefix", network->prefix),
                              TEXT_LIST("ns_list", server_list(arena, &network->servers))));
        }
    }
    if (alone.count > 0) {
        judge_report(judge, &own[DIFFERENT], NULL,
                     ARGS(TEXT_LIST("ns_list", server_list(arena, &alone))));
    }
    if (complete && networks.count == 1) {
        judge_report(judge, &own[SINGLE], NULL, ARGS(TEXT("ip_prefix", networks.items[0].prefix)));
    }
}

static void judge_case(struct judge *judge)
{
    origin_judge_families(judge, judge_family);
}

const struct test_case case_connectivity04 = {
    .id = "CONNECTIVITY04",
    .group = GROUP_ZONEMASTER,
    .title = "The servers are in several prefixes",
    .purpose = "Looks up the prefix in which each address is announced, below the name that "
               "--asn-source gives. In each family the addresses should not all be in one.",
    .tags = {TAG_SET(tags)},
    .plan = origin_plan,
    .judge = judge_case,
};

#include <stdlib.h>
#include <string.h>

#include "master/cases/zonemaster/connectivity/origin.h"
#include "master/cases/zonemaster/hosts.h"

enum { ONE, SAME, DIFFERENT, MAYBE_ONE, FAMILY_TAGS, EMPTY = 2 * FAMILY_TAGS, FAILED, RAW, BY, IN };

#define FAMILY(v)                                                                               \
    TAG("IPV" v "_ONE_ASN", LEVEL_WARNING, CLASS_STANDALONE,                                    \
        "AS{asn} alone announces all the IPv" v " addresses.",                                  \
        "IPv" v " addresses in at least two autonomous systems (RFC 2182, 3.1).",               \
        "Add a name server in a network that another autonomous system announces.",             \
        IN_RST(LEVEL_ERROR)),                                                                   \
        REMARK("IPV" v "_SAME_ASN", LEVEL_NOTICE,                                               \
               "The same autonomous systems announce every IPv" v " address: {asn_list}."),     \
        REMARK("IPV" v "_DIFFERENT_ASN", LEVEL_INFO,                                            \
               "Different autonomous systems announce the IPv" v " addresses: {asn_list}."),    \
        TAG("IPV" v "_MAYBE_ONE_ASN", LEVEL_WARNING, CLASS_STANDALONE,                          \
            "An IPv" v " address has several origin records for one prefix. ICANN reads only "  \
            "one, and may fail the zone because AS{asn} then announces all the addresses.",     \
            "IPv" v " addresses in at least two autonomous systems, whichever record is read.", \
            "Add a name server in a network that AS{asn} does not announce.",                   \
            NOT_IN_RST("IPV" v "_ONE_ASN"))

static const struct tag tags[] = {
    FAMILY("4"),
    FAMILY("6"),
    [EMPTY] = REMARK("EMPTY_ASN_SET", LEVEL_NOTICE, "No autonomous system announces {ns_ip}."),
    [FAILED] =
        REMARK("ERROR_ASN_DATABASE", LEVEL_NOTICE, "The origin of {ns_ip} could not be looked up."),
    [RAW] = REMARK("ASN_INFOS_RAW", LEVEL_DEBUG, "The record for {ns_ip} reads: {data}"),
    [BY] = REMARK("ASN_INFOS_ANNOUNCE_BY", LEVEL_DEBUG, "The origin of {ns_ip} is {asn}."),
    [IN] = REMARK("ASN_INFOS_ANNOUNCE_IN", LEVEL_DEBUG, "{ns_ip} is announced in {prefix}."),
};

/* The origins of one family's addresses. */
struct family {
    struct string_list systems;
    struct string_list sets;
    struct string_list alone; /* the systems that, for every address, some record names alone */
    const char *failure;
};

static struct string_list intersect(struct arena *arena, const struct string_list *a,
                                    const struct string_list *b)
{
    struct string_list both = {0};
    FOR_EACH (in_a, *a) {
        FOR_EACH (in_b, *b) {
            if (strcmp(*in_a, *in_b) == 0) {
                *LIST_PUSH(arena, both) = *in_a;
                break;
            }
        }
    }
    return both;
}

static void add_address(struct judge *judge, const struct pair *pair, struct family *family)
{
    struct arena *arena = judge->arena;
    const struct address_text ip = address_format(&pair->address);
    const struct resolution found = origin_look_up(judge, pair);
    const struct rrset *txt = found.results.count > 0 ? found.results.items[0].rrset : NULL;
    struct origin origin;
    if (found.results.count > 0 && txt == NULL) {
        judge_report(judge, &tags[EMPTY], NULL, ARGS(TEXT("ns_ip", ip.text)));
        return;
    }
    if (txt == NULL || !origin_read(arena, txt, &origin)) {
        family->failure =
            found.lost.failure != NULL ? found.lost.failure : "it gave no answer that can be read";
        judge_report(judge, &tags[FAILED], NULL, ARGS(TEXT("ns_ip", ip.text)));
        return;
    }
    const char *set = strings_join(arena, &origin.systems, ";");
    judge_report(judge, &tags[RAW], NULL, ARGS(TEXT("ns_ip", ip.text), TEXT("data", origin.text)));
    judge_report(judge, &tags[BY], NULL, ARGS(TEXT("ns_ip", ip.text), TEXT("asn", set)));
    judge_report(judge, &tags[IN], NULL,
                 ARGS(TEXT("ns_ip", ip.text), TEXT("prefix", origin.prefix)));
    family->alone =
        family->sets.count == 0 ? origin.alone : intersect(arena, &family->alone, &origin.alone);
    *LIST_PUSH(arena, family->sets) = set;
    FOR_EACH (system, origin.systems) {
        *LIST_PUSH(arena, family->systems) = *system;
    }
}

static void judge_family(struct judge *judge, const struct pairs *pairs, bool v6)
{
    struct family family = {0};
    FOR_EACH (pair, *pairs) {
        if (address_is_v6(&(*pair)->address) == v6) {
            add_address(judge, *pair, &family);
        }
    }
    strings_sort(&family.systems);
    strings_sort(&family.sets);
    const struct tag *own = &tags[v6 ? FAMILY_TAGS : 0];
    const char *systems = strings_join(judge->arena, &family.systems, ";");
    const struct lost_answers lost = {.name = judge->evidence->settings.asn_source,
                                      .failure = family.failure};
    /* The specification reads one record of an address, and does not say which of equal ones. */
    if (family.systems.count > 1 && family.alone.count > 0) {
        judge_report(judge, &own[MAYBE_ONE], NULL,
                     ARGS(NUMBER("asn", strtoll(family.alone.items[0], NULL, 10))));
    }
    if (family.sets.count > 1) {
        judge_report(judge, &own[DIFFERENT], NULL, ARGS(TEXT_LIST("asn_list", systems)));
    } else if (lost_answers_excuse(judge, &lost) || pairs->incomplete) {
        return;
    } else if (family.systems.count > 1) {
        judge_report(judge, &own[SAME], NULL, ARGS(TEXT_LIST("asn_list", systems)));
    } else if (family.systems.count == 1) {
        judge_report(judge, &own[ONE], NULL, ARGS(NUMBER("asn", strtoll(systems, NULL, 10))));
    }
}

static void judge_case(struct judge *judge)
{
    origin_judge_families(judge, judge_family);
}

const struct test_case case_connectivity03 = {
    .id = "CONNECTIVITY03",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The servers are in several autonomous systems",
    .purpose = "Looks up who announces each address, below the name that --asn-source gives. In "
               "each family the addresses should not all have one origin.",
    .tags = {TAG_SET(tags)},
    .plan = origin_plan,
    .judge = judge_case,
};

#include "common/address_use.h"
#include "master/cases/zonemaster/hosts.h"

enum { NONE_GLOBAL = ADDRESS_USE_COUNT, NO_SERVERS };

#define EXPECTED "Addresses that IANA's special-purpose registries do not keep off the Internet."
#define ADVICE "Give these servers public addresses, in the zone and in the delegation."

static const struct tag tags[] = {
    [ADDRESS_GLOBAL] =
        REMARK("A01_GLOBALLY_REACHABLE_ADDR", LEVEL_INFO, "These are public addresses: {ns_list}."),
    [ADDRESS_DOCUMENTATION] = TAG("A01_DOCUMENTATION_ADDR", LEVEL_ERROR, CLASS_PRIVATE_ADDRESS,
                                  "These addresses are set aside for examples: {ns_list}.",
                                  EXPECTED, ADVICE, IN_RST(LEVEL_CRITICAL)),
    [ADDRESS_LOCAL] = TAG("A01_LOCAL_USE_ADDR", LEVEL_ERROR, CLASS_PRIVATE_ADDRESS,
                          "These addresses work only inside one host or network: {ns_list}.",
                          EXPECTED, ADVICE, IN_RST(LEVEL_CRITICAL)),
    [ADDRESS_SPECIAL] =
        TAG("A01_ADDR_NOT_GLOBALLY_REACHABLE", LEVEL_ERROR, CLASS_PRIVATE_ADDRESS,
            "These addresses are reserved, and not routed on the Internet: {ns_list}.", EXPECTED,
            ADVICE, IN_RST(LEVEL_CRITICAL)),
    [NONE_GLOBAL] =
        TAG("A01_NO_GLOBALLY_REACHABLE_ADDR", LEVEL_ERROR, CLASS_PRIVATE_ADDRESS,
            "No name server has a public address.", EXPECTED, ADVICE, IN_RST(LEVEL_CRITICAL)),
    [NO_SERVERS] =
        TAG("A01_NO_NAME_SERVERS_FOUND", LEVEL_CRITICAL, CLASS_UNRESOLVED_NAME,
            "No name server has any address.", "Name servers with addresses.",
            "Give glue for the names inside the zone, and publish address records for the "
            "others."),
};

/* Addresses from the delegation get a separate finding from those that only the zone has, because
 * no answer can be cited for them. */
static bool report_use(struct judge *judge, const struct pairs *pairs, enum address_use use,
                       bool delegated)
{
    struct string_list labels = {0};
    struct observation_list shown_by = {0};
    FOR_EACH (each, *pairs) {
        const struct pair *pair = *each;
        if (pair->delegated == delegated && address_use(&pair->address) == use) {
            *LIST_PUSH(judge->arena, labels) =
                hosts_label(judge->arena, pair->name, &pair->address);
            observations_add(judge->arena, &shown_by, &pair->shown_by);
        }
    }
    if (labels.count > 0) {
        strings_sort(&labels);
        blame_report(judge, &tags[use], &shown_by,
                     ARGS(TEXT_LIST("ns_list", strings_join(judge->arena, &labels, ";"))));
    }
    return labels.count > 0;
}

static void judge_case(struct judge *judge)
{
    const struct pairs pairs = hosts_pairs(judge);
    bool any_global = false;
    for (enum address_use use = 0; use < ADDRESS_USE_COUNT; use++) {
        const bool in_delegation = report_use(judge, &pairs, use, true);
        const bool in_zone = report_use(judge, &pairs, use, false);
        any_global |= use == ADDRESS_GLOBAL && (in_delegation || in_zone);
    }
    if (!any_global && !pairs.incomplete) {
        judge_report(judge, &tags[pairs.count > 0 ? NONE_GLOBAL : NO_SERVERS], NULL, NULL);
    }
}

const struct test_case case_address01 = {
    .id = "ADDRESS01",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The servers' addresses are public",
    .purpose = "Compares each address of the delegation's and the zone's name servers with IANA's "
               "special-purpose registries.",
    .tags = {TAG_SET(tags)},
    .plan = hosts_plan,
    .judge = judge_case,
};

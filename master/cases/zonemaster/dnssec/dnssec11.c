#include "master/cases/zonemaster/dnssec/signed_apex.h"
#include "master/cases/zonemaster/parent_side.h"
#include "master/cases/zonemaster/soa.h"

enum {
    DS_UNKNOWN,
    PARTLY_DS,
    HAS_DS_HERE,
    NO_DS_HERE,
    KEYS_UNKNOWN,
    UNSIGNED,
    PARTLY_SIGNED,
    SIGNED_HERE,
    UNSIGNED_HERE,
};

#define EXPECTED_KEYS "A DNSKEY RRset at every server of a zone that has a DS."

static const struct tag tags[] = {
    [DS_UNKNOWN] = TAG("DS11_UNDETERMINED_DS", LEVEL_ERROR, CLASS_PARENT,
                       "No server of the parent answers the DS query with authority.",
                       "NOERROR, with the AA flag.", ADVICE_PARENT_FAILS),
    [PARTLY_DS] =
        TAG("DS11_INCONSISTENT_DS", LEVEL_WARNING, CLASS_PARENT,
            THE_SERVER("has no DS for the zone, though others of the parent do."),
            "The same DS RRset at every server of the parent.", ADVICE_PARENT_DIFFERS, COMPARES),
    [HAS_DS_HERE] = REMARK("DS11_PARENT_WITH_DS", LEVEL_NOTICE,
                           "These servers of the parent have a DS: {ns_ip_list}."),
    [NO_DS_HERE] = REMARK("DS11_PARENT_WITHOUT_DS", LEVEL_NOTICE,
                          "These servers of the parent have no DS: {ns_ip_list}."),
    [KEYS_UNKNOWN] = TAG(
        "DS11_UNDETERMINED_SIGNED_ZONE", LEVEL_ERROR, CLASS_DNSSEC_UNANSWERED,
        "The zone has a DS, but no server answers the DNSKEY query with authority.", EXPECTED_KEYS,
        "Have the servers answer for DNSKEY, and check that large EDNS answers get through."),
    [UNSIGNED] =
        TAG("DS11_DS_BUT_UNSIGNED_ZONE", LEVEL_ERROR, CLASS_DNSSEC_RECORDS,
            "The zone has a DS but no DNSKEY, so validating resolvers reject it.", EXPECTED_KEYS,
            "Sign the zone with the key that the DS names. If it is meant to be unsigned, "
            "have the parent remove the DS."),
    [PARTLY_SIGNED] = TAG("DS11_INCONSISTENT_SIGNED_ZONE", LEVEL_ERROR, CLASS_DNSSEC_RECORDS,
                          "The zone has a DS, but only some of its servers have a DNSKEY.",
                          EXPECTED_KEYS, ADVICE_LOAD_SIGNED, COMPARES),
    [SIGNED_HERE] = REMARK("DS11_NS_WITH_SIGNED_ZONE", LEVEL_NOTICE,
                           "These servers have a DNSKEY: {ns_ip_list}."),
    [UNSIGNED_HERE] = TAG("DS11_NS_WITH_UNSIGNED_ZONE", LEVEL_WARNING, CLASS_DNSSEC_RECORDS,
                          THE_SERVER("has no DNSKEY."), EXPECTED_KEYS, ADVICE_LOAD_SIGNED),
};

static void plan(struct view *view)
{
    parent_ds_plan(view);
    if (parent_side_is_asked(view->evidence) || view->evidence->delegation.ds.count > 0) {
        soa_plan(view);
        signed_apex_plan(view, LDNS_RR_TYPE_DNSKEY);
    }
}

static bool master_got_answer(const struct delegation *delegation)
{
    FOR_EACH (answer, delegation->parent_answers) {
        if (answer->type == LDNS_RR_TYPE_DS && answer->error == NULL) {
            return true;
        }
    }
    return false;
}

/* Gives whether any server of the parent has a DS. */
static bool judge_parent(struct judge *judge)
{
    const struct parent_ds ds = parent_ds_sort(judge, PARENT_DS_AUTHORITATIVE);
    if (ds.with.count > 0 && ds.without.count > 0) {
        blame_report(judge, &tags[PARTLY_DS], &ds.without, NULL);
        blame_report(judge, &tags[NO_DS_HERE], &ds.without, NULL);
        blame_report(judge, &tags[HAS_DS_HERE], &ds.with, NULL);
    } else if (ds.with.count + ds.without.count == 0 && ds.unusable.count > 0) {
        /* Nodes that cannot reach the parent do not make the look-up's answer unknown. */
        if (master_got_answer(&judge->evidence->delegation)) {
            return judge->evidence->delegation.ds.count > 0;
        }
        blame_report(judge, &tags[DS_UNKNOWN], &ds.unusable, NULL);
    }
    return ds.with.count > 0;
}

static void judge_zone(struct judge *judge)
{
    const struct observation_list queries = signed_apex_keys_beside_soa(judge);
    struct observation_list with_keys = {0};
    struct observation_list without_keys = {0};
    FOR_EACH (seen, queries) {
        if (signed_apex_entry(seen) != NULL) {
            *LIST_PUSH(judge->arena, with_keys) = *seen;
        } else if (signed_apex_is_answered(seen)) {
            *LIST_PUSH(judge->arena, without_keys) = *seen;
        }
    }
    if (with_keys.count > 0 && without_keys.count > 0) {
        blame_report(judge, &tags[PARTLY_SIGNED], &without_keys, NULL);
        blame_report(judge, &tags[UNSIGNED_HERE], &without_keys, NULL);
        blame_report(judge, &tags[SIGNED_HERE], &with_keys, NULL);
    } else if (without_keys.count > 0) {
        blame_report(judge, &tags[UNSIGNED], &without_keys, NULL);
    } else if (with_keys.count == 0 && queries.count > 0) {
        blame_report(judge, &tags[KEYS_UNKNOWN], &queries, NULL);
    }
}

static void judge_case(struct judge *judge)
{
    const bool has_ds = parent_side_is_asked(judge->evidence)
                            ? judge_parent(judge)
                            : judge->evidence->delegation.ds.count > 0;
    if (has_ds) {
        judge_zone(judge);
    } else {
        judge->skipped = true;
    }
}

const struct test_case case_dnssec11 = {
    .id = "DNSSEC11",
    .group = GROUP_ZONEMASTER,
    .title = "A zone with a DS is signed",
    .purpose = "If the delegation has a DS, every server must have a DNSKEY RRset. Skipped without "
               "a DS.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_ip_list",
    .plan = plan,
    .judge = judge_case,
};

#include "master/cases/zonemaster/dnssec/signed_apex.h"
#include "master/cases/zonemaster/parent_side.h"

#define NO_MATCH_TAG(type)                                                                        \
    TAG("DS18_NO_MATCH_" type "_RRSIG_DS", LEVEL_ERROR, CLASS_CDS,                                \
        "No key that has a DS signs the " type " RRset, so the parent must ignore it.",           \
        "An RRSIG over the " type " RRset by a key that a current DS points to (RFC 7344, 4.1).", \
        "Sign the " type " RRset with such a key too, and keep its other signatures.")

static const struct tag tags[] = {NO_MATCH_TAG("CDS"), NO_MATCH_TAG("CDNSKEY")};
static const uint16_t types[COUNT_OF(tags)] = {LDNS_RR_TYPE_CDS, LDNS_RR_TYPE_CDNSKEY};

static void plan(struct view *view)
{
    parent_ds_plan(view);
    if (parent_side_is_asked(view->evidence) || view->evidence->delegation.ds.count > 0) {
        servers_plan_apex(view, LDNS_RR_TYPE_DNSKEY);
        for (size_t i = 0; i < COUNT_OF(types); i++) {
            servers_plan_apex(view, types[i]);
        }
    }
}

/* The given ones, or those of each different RRset that a server of the parent gave. */
static struct ds_list all_ds(struct judge *judge)
{
    if (!parent_side_is_asked(judge->evidence)) {
        return judge->evidence->delegation.ds;
    }
    const struct parent_ds answers = parent_ds_sort(judge, PARENT_DS_AUTHORITATIVE);
    struct ds_list all = {0};
    struct map taken = {0};
    FOR_EACH (seen, answers.with) {
        const void *rrset = signed_apex_entry(seen)->rrset;
        if (map_is_new(judge->arena, &taken, &rrset, sizeof(rrset))) {
            const struct ds_list records = parent_ds_records(judge, seen);
            FOR_EACH (ds, records) {
                *LIST_PUSH(judge->arena, all) = *ds;
            }
        }
    }
    return all;
}

static bool points_to_key(struct judge *judge, const struct ds *ds, const struct entry *keys)
{
    if (ds_supports_digest(ds->digest_type)) {
        return chain_has_key(judge, keys, ds);
    }
    FOR_EACH (key, *keys->rrset) {
        if (ds_names_key(ds, *key)) {
            return true;
        }
    }
    return false;
}

/* Only that the RRSIG is there: DNSSEC16 and DNSSEC17 judge whether it is valid. */
static bool has_rrsig_by(const struct entry *entry, const struct ds *ds)
{
    for (size_t i = 0; entry->signatures != NULL && i < entry->signatures->count; i++) {
        const struct rrsig rrsig = record_rrsig(entry->signatures->items[i]);
        if (rrsig.key_tag == ds->key_tag && rrsig.algorithm == ds->algorithm) {
            return true;
        }
    }
    return false;
}

static bool is_signed_through_ds(struct judge *judge, const struct ds_list *ds_records,
                                 const struct entry *entry, const struct entry *keys)
{
    FOR_EACH (ds, *ds_records) {
        if (keys != NULL && has_rrsig_by(entry, ds) && points_to_key(judge, ds, keys)) {
            return true;
        }
    }
    return false;
}

static void judge_case(struct judge *judge)
{
    const struct ds_list ds = all_ds(judge);
    judge->skipped = true;
    if (ds.count == 0) {
        return;
    }
    const struct observation_list key_answers = judge_authoritative(judge, LDNS_RR_TYPE_DNSKEY);
    if (!signed_apex_has_keys(judge, &key_answers)) {
        return;
    }
    FOR_EACH (keys, key_answers) {
        for (size_t i = 0; i < COUNT_OF(types); i++) {
            const struct question question = judge_apex(judge, types[i]);
            const struct observation seen = judge_beside(judge, keys, &question);
            const struct entry *entry = signed_apex_entry(&seen);
            judge->skipped &= entry == NULL;
            if (entry != NULL &&
                !is_signed_through_ds(judge, &ds, entry, signed_apex_entry(keys))) {
                judge_report(judge, &tags[i], &seen, NULL);
            }
        }
    }
}

const struct test_case case_dnssec18 = {
    .id = "DNSSEC18",
    .group = GROUP_ZONEMASTER,
    .title = "A key with a DS signs CDS and CDNSKEY",
    .purpose = "The CDS and CDNSKEY RRsets must each be signed by a key that a DS points to. "
               "Skipped without a DS, a DNSKEY, or either RRset.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_ip_list",
    .plan = plan,
    .judge = judge_case,
};

#include "master/cases/zonemaster/dnssec/child_keys.h"
#include "master/judge/poll.h"
#include "master/judge/servers.h"

enum { INCONSISTENT_CDS, INCONSISTENT_CDNSKEY, MISMATCH, ONLY_CDS, ONLY_CDNSKEY, BOTH, NEITHER };

#define INCONSISTENT(name, type)                                                            \
    TAG((name), LEVEL_ERROR, CLASS_CDS,                                                     \
        "The " type " RRset differs from the others (missing: {missing}; extra: {extra}).", \
        "The same " type " RRset from every server.",                                       \
        "Make this server load the same zone as the others.", COMPARES)

static const struct tag tags[] = {
    [INCONSISTENT_CDS] = INCONSISTENT("DS15_INCONSISTENT_CDS", "CDS"),
    [INCONSISTENT_CDNSKEY] = INCONSISTENT("DS15_INCONSISTENT_CDNSKEY", "CDNSKEY"),
    [MISMATCH] = TAG("DS15_MISMATCH_CDS_CDNSKEY", LEVEL_ERROR, CLASS_CDS,
                     "The CDS and CDNSKEY RRsets do not describe the same keys.",
                     "A CDS for each CDNSKEY, and a CDNSKEY for each CDS.",
                     "Generate both RRsets from the same keys."),
    [ONLY_CDS] = REMARK("DS15_HAS_CDS_NO_CDNSKEY", LEVEL_NOTICE, "There is a CDS but no CDNSKEY."),
    [ONLY_CDNSKEY] =
        REMARK("DS15_HAS_CDNSKEY_NO_CDS", LEVEL_NOTICE, "There is a CDNSKEY but no CDS."),
    [BOTH] =
        REMARK("DS15_HAS_CDS_AND_CDNSKEY", LEVEL_INFO, "There are both CDS and CDNSKEY records."),
    [NEITHER] = REMARK("DS15_NO_CDS_CDNSKEY", LEVEL_INFO, "No server has a CDS or a CDNSKEY."),
};

static void plan(struct view *view)
{
    servers_plan_apex(view, LDNS_RR_TYPE_CDS);
    servers_plan_apex(view, LDNS_RR_TYPE_CDNSKEY);
}

static bool describe_one_key(const struct record *cds, const struct record *cdnskey)
{
    if (child_keys_is_delete(cds) || child_keys_is_delete(cdnskey)) {
        return child_keys_is_delete(cds) && child_keys_is_delete(cdnskey);
    }
    /* A digest that cannot be computed is no evidence of a mismatch. */
    const struct ds ds = record_ds(cds);
    return ds_supports_digest(ds.digest_type) ? ds_matches_key(&ds, cdnskey)
                                              : ds_names_key(&ds, cdnskey);
}

static bool describe_same_keys(struct arena *arena, const struct rrset *cds,
                               const struct rrset *cdnskey)
{
    bool *has_cds = arena_array(arena, cdnskey->count, sizeof(*has_cds));
    size_t keys_with_cds = 0;
    FOR_EACH (record, *cds) {
        bool has_key = false;
        for (size_t i = 0; i < cdnskey->count; i++) {
            if (describe_one_key(*record, cdnskey->items[i])) {
                keys_with_cds += has_cds[i] ? 0 : 1;
                has_key = has_cds[i] = true;
            }
        }
        if (!has_key) {
            return false;
        }
    }
    return keys_with_cds == cdnskey->count;
}

static void judge_pair(struct judge *judge, const struct ballot *ballot)
{
    const struct question question = judge_apex(judge, LDNS_RR_TYPE_CDNSKEY);
    const struct observation beside = judge_beside(judge, &ballot->seen, &question);
    if (beside.message == NULL || !message_is_authoritative(beside.message)) {
        return;
    }
    const struct rrset *cds = ballot_pointer(ballot);
    const struct rrset *cdnskey = message_answer(beside.message, judge->zone, question.type);
    if (cds == NULL || cdnskey == NULL) {
        if (cds != cdnskey) {
            judge_report(judge, &tags[cds != NULL ? ONLY_CDS : ONLY_CDNSKEY], &ballot->seen, NULL);
        }
        return;
    }
    judge_report(judge, &tags[BOTH], &ballot->seen, NULL);
    void **memo = judge_memo(judge, cds, cdnskey);
    if (*memo == NULL) {
        const bool same = describe_same_keys(judge->arena, cds, cdnskey);
        *memo = arena_copy(judge->arena, &same, sizeof(same));
    }
    if (!*(const bool *)*memo) {
        judge_report(judge, &tags[MISMATCH], &beside, NULL);
    }
}

/* An authoritative answer without the RRset votes for the empty one. */
static struct poll poll_rrsets(struct judge *judge, uint16_t type, bool *any_records)
{
    struct poll poll = {0};
    const struct observation_list answers = judge_authoritative(judge, type);
    FOR_EACH (seen, answers) {
        const struct rrset *rrset = message_answer(seen->message, judge->zone, type);
        poll_add(judge->arena, &poll, seen, (uintptr_t)rrset);
        *any_records |= rrset != NULL;
    }
    poll_count(judge->arena, &poll, NULL);
    return poll;
}

static void judge_case(struct judge *judge)
{
    bool any_records = false;
    const struct poll cds = poll_rrsets(judge, LDNS_RR_TYPE_CDS, &any_records);
    const struct poll cdnskey = poll_rrsets(judge, LDNS_RR_TYPE_CDNSKEY, &any_records);
    if (judge->heard && !any_records) {
        judge_report(judge, &tags[NEITHER], NULL, NULL);
    }
    poll_report_rrsets(judge, &cds, &tags[INCONSISTENT_CDS]);
    poll_report_rrsets(judge, &cdnskey, &tags[INCONSISTENT_CDNSKEY]);
    FOR_EACH (ballot, cds) {
        judge_pair(judge, ballot);
    }
}

const struct test_case case_dnssec15 = {
    .id = "DNSSEC15",
    .group = GROUP_DNSSEC,
    .title = "CDS and CDNSKEY agree",
    .purpose = "Asks for the apex CDS and CDNSKEY. Each RRset must be the same everywhere, and "
               "where there are both they must describe the same keys.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_ip_list",
    .plan = plan,
    .judge = judge_case,
};

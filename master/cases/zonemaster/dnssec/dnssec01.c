#include "master/cases/zonemaster/blame.h"
#include "master/cases/zonemaster/dnssec/algorithms.h"
#include "master/cases/zonemaster/parent_side.h"

#include <ldns/ldns.h>

#define DS "The DS for key {keytag} has digest type {ds_algo_num}"
#define EXPECTED "Digest type 2 (SHA-256), and perhaps 4 beside it."
#define ADVICE "Give the key a DS of digest type 2, and only then remove this one."

static const struct tag class_tags[] = {
    [ALGORITHM_OK] = REMARK("DS01_DS_ALGO_OK", LEVEL_INFO, DS " ({ds_algo_descr})."),
    [ALGORITHM_DEPRECATED] = TAG("DS01_DS_ALGO_DEPRECATED", LEVEL_ERROR, CLASS_DS_DIGEST,
                                 DS " ({ds_algo_descr}), which is deprecated.", EXPECTED, ADVICE),
    [ALGORITHM_OTHER_USE] = TAG("DS01_DS_ALGO_NOT_DS", LEVEL_ERROR, CLASS_DS_DIGEST,
                                DS ", which is not for DS records.", EXPECTED, ADVICE),
    [ALGORITHM_PRIVATE] = TAG("DS01_DS_ALGO_PRIVATE", LEVEL_ERROR, CLASS_DS_DIGEST,
                              DS ", which is for private use.", EXPECTED, ADVICE),
    [ALGORITHM_RESERVED] = TAG("DS01_DS_ALGO_RESERVED", LEVEL_ERROR, CLASS_DS_DIGEST,
                               DS ", which is reserved.", EXPECTED, ADVICE),
    [ALGORITHM_UNASSIGNED] = TAG("DS01_DS_ALGO_UNASSIGNED", LEVEL_ERROR, CLASS_DS_DIGEST,
                                 DS ", which is unassigned.", EXPECTED, ADVICE),
};

enum { NO_SHA256, ROOT_WITHOUT_DS, WITHOUT_DS, NO_RESPONSE, SERVER_WITHOUT_DS, PARENT_WITHOUT_DS };

static const struct tag tags[] = {
    [NO_SHA256] = TAG("DS01_DS_ALGO_2_MISSING", LEVEL_NOTICE, CLASS_DS_DIGEST,
                      "Key {keytag} has a DS, but none of digest type 2 (SHA-256).",
                      "A DS of digest type 2 for each key that has any.",
                      "Add that DS to the delegation.", IN_RST(LEVEL_ERROR)),
    [ROOT_WITHOUT_DS] =
        REMARK("DS01_ROOT_N_NO_UNDEL_DS", LEVEL_INFO,
               "No trust anchor was given for the root, so there is no DS to judge."),
    [WITHOUT_DS] =
        REMARK("DS01_UNDEL_N_NO_UNDEL_DS", LEVEL_INFO, "The delegation has no DS to judge."),
    [NO_RESPONSE] = TAG("DS01_NO_RESPONSE", LEVEL_WARNING, CLASS_PARENT,
                        "No server of the parent gives a usable answer to the DS query.",
                        "NOERROR, with the AA and DO flags.", ADVICE_PARENT_FAILS),
    [SERVER_WITHOUT_DS] =
        TAG("DS01_PARENT_SERVER_NO_DS", LEVEL_ERROR, CLASS_PARENT,
            THE_SERVER("has no DS for the zone, though others of the parent do."),
            "The same DS RRset at every server of the parent.", ADVICE_PARENT_DIFFERS, COMPARES),
    [PARENT_WITHOUT_DS] =
        REMARK("DS01_PARENT_ZONE_NO_DS", LEVEL_NOTICE, "The parent has no DS for the zone."),
};

static bool has_sha256(const struct ds_list *records, uint16_t key_tag)
{
    FOR_EACH (ds, *records) {
        if (ds->key_tag == key_tag && ds->digest_type == LDNS_SHA256) {
            return true;
        }
    }
    return false;
}

/* `seen` is NULL for given records. Otherwise its server takes the place of the "-". */
static void judge_records(struct judge *judge, const struct ds_list *records,
                          const struct observation *seen)
{
    const struct arg no_server = TEXT_LIST("ns_list", "-");
    FOR_EACH (ds, *records) {
        const struct algorithm *digest = algorithm_of_digest(ds->digest_type);
        const struct arg key = NUMBER("keytag", ds->key_tag);
        judge_report(judge, &class_tags[digest->class], seen,
                     ARGS(no_server, key, NUMBER("ds_algo_num", ds->digest_type),
                          TEXT("ds_algo_descr", digest->description)));
        if (!has_sha256(records, ds->key_tag)) {
            judge_report(judge, &tags[NO_SHA256], seen, ARGS(no_server, key));
        }
    }
}

static void judge_parent(struct judge *judge)
{
    const struct parent_ds ds = parent_ds_sort(judge, PARENT_DS_WITH_DO);
    FOR_EACH (seen, ds.with) {
        const struct ds_list records = parent_ds_records(judge, seen);
        judge_records(judge, &records, seen);
    }
    judge->skipped = ds.with.count == 0;
    if (ds.without.count > 0) {
        blame_report(judge, &tags[ds.with.count > 0 ? SERVER_WITHOUT_DS : PARENT_WITHOUT_DS],
                     &ds.without, NULL);
    } else if (ds.with.count == 0 && ds.unusable.count > 0) {
        blame_report(judge, &tags[NO_RESPONSE], &ds.unusable, NULL);
    }
}

static void judge_case(struct judge *judge)
{
    const struct ds_list *given = &judge->evidence->delegation.ds;
    if (parent_side_is_asked(judge->evidence)) {
        judge_parent(judge);
    } else if (given->count > 0) {
        judge_records(judge, given, NULL);
    } else {
        judge_report(judge, &tags[name_equal(judge->zone, ".") ? ROOT_WITHOUT_DS : WITHOUT_DS],
                     NULL, NULL);
        judge->skipped = true;
    }
}

const struct test_case case_dnssec01 = {
    .id = "DNSSEC01",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "DS digest types",
    .purpose = "Each DS must have a digest type that is fit for delegations, and each key "
               "should have a DS of SHA-256. The parent's servers must agree on whether "
               "there is a DS. Skipped without one.",
    .tags = {TAG_SET(class_tags), TAG_SET(tags)},
    .server_list_arg = "ns_list",
    .asks_only_above = true,
    .plan = parent_ds_plan,
    .judge = judge_case,
};

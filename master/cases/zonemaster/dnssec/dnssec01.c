#include "master/cases/zonemaster/dnssec/algorithms.h"
#include "master/judge/judge.h"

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

enum { NO_SHA256, ROOT_WITHOUT_DS, WITHOUT_DS };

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
};

static bool has_sha256(const struct delegation *delegation, uint16_t key_tag)
{
    FOR_EACH (ds, delegation->ds) {
        if (ds->key_tag == key_tag && ds->digest_type == LDNS_SHA256) {
            return true;
        }
    }
    return false;
}

static void judge_case(struct judge *judge)
{
    const struct delegation *delegation = &judge->evidence->delegation;
    const struct arg no_server = TEXT_LIST("ns_list", "-");
    if (delegation->ds.count == 0) {
        judge_report(judge, &tags[name_equal(judge->zone, ".") ? ROOT_WITHOUT_DS : WITHOUT_DS],
                     NULL, NULL);
        judge->skipped = true;
    }
    FOR_EACH (ds, delegation->ds) {
        const struct algorithm *digest = algorithm_of_digest(ds->digest_type);
        const struct arg key = NUMBER("keytag", ds->key_tag);
        judge_report(judge, &class_tags[digest->class], NULL,
                     ARGS(no_server, key, NUMBER("ds_algo_num", ds->digest_type),
                          TEXT("ds_algo_descr", digest->description)));
        if (!has_sha256(delegation, ds->key_tag)) {
            judge_report(judge, &tags[NO_SHA256], NULL, ARGS(no_server, key));
        }
    }
}

const struct test_case case_dnssec01 = {
    .id = "DNSSEC01",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "DS digest types",
    .purpose = "Each given DS must have a digest type that is fit for delegations, and each key "
               "should have a DS of SHA-256. Skipped without a DS.",
    .tags = {TAG_SET(class_tags), TAG_SET(tags)},
    .judge = judge_case,
};

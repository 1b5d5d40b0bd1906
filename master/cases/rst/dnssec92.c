#include "master/judge/judge.h"

static const struct tag tags[] = {
    {"DNSSEC_INVALID_DIGEST_ALGORITHM", LEVEL_ERROR,
     "The DS with tag {keytag} has digest type {digest_type}, which is SHA-1.",
     "A digest type other than 1.", "Replace it with a DS of digest type 2."},
};

static void judge_case(struct judge *judge)
{
    judge->skipped = judge->evidence->delegation.ds.count == 0;
    FOR_EACH (ds, judge->evidence->delegation.ds) {
        if (ds->digest_type == LDNS_SHA1) {
            judge_report(
                judge, &tags[0], NULL,
                ARGS(NUMBER("keytag", ds->key_tag), NUMBER("digest_type", ds->digest_type)));
        }
    }
}

const struct test_case case_rst_dnssec92 = {
    .id = "dnssec-92",
    .group = GROUP_RST,
    .title = "Permitted DS digests",
    .purpose = "Reads the given DS records. None may use SHA-1. Skipped without any.",
    .tags = {TAG_SET(tags)},
    .judge = judge_case,
};

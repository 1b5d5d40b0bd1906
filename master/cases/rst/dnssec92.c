#include "master/judge/judge.h"

static const struct tag tags[] = {
    {"DNSSEC_INVALID_DIGEST_ALGORITHM", LEVEL_ERROR,
     "The DS with tag {keytag} has digest type {digest_type}, which is SHA-1.",
     "A digest type other than 1.", "Replace it with a DS of digest type 2."},
    {"DNSSEC_INPUT_WITHOUT_DS", LEVEL_ERROR,
     "The input has no DS record, and RST accepts no such input.",
     "At least one DS record for the zone.",
     "Add the DS of the key that signs the DNSKEY RRset to the input."},
};

static void judge_case(struct judge *judge)
{
    judge->skipped = judge->evidence->delegation.ds.count == 0;
    if (judge->skipped && judge->evidence->settings.suite == SUITE_RST) {
        judge_report(judge, &tags[1], NULL, NULL);
    }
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
    .purpose = "Reads the given DS records. None may use SHA-1. Without any it is skipped, or "
               "under --suite rst fails.",
    .tags = {TAG_SET(tags)},
    .judge = judge_case,
};

#include "master/judge/judge.h"

#include <ldns/ldns.h>

enum { GOST = 12 };

static const struct tag tags[] = {
    TAG("DNSSEC_INVALID_DIGEST_ALGORITHM", LEVEL_ERROR, CLASS_DS_DIGEST,
        "The DS with tag {keytag}, algorithm {algorithm} and digest type {digest_type} uses "
        "{name}.",
        "No digest type 1, 3 or 12, and no algorithm 12.",
        "First give a DS of digest type 2 for a signing key of another algorithm than 12, then "
        "take "
        "this one out."),
    TAG("DNSSEC_INPUT_WITHOUT_DS", LEVEL_ERROR, CLASS_NO_DS,
        "The input has no DS record, and RST accepts no such input.",
        "At least one DS record for the zone.",
        "Add the DS of the key that signs the DNSKEY RRset to the input.", NOT_IN_RST(NULL)),
};

/* ICANN forbids GOST by the number 12. That is its algorithm's; its digest type is 3. */
static const char *find_forbidden(const struct ds *ds)
{
    if (ds->digest_type == LDNS_HASH_GOST || ds->digest_type == GOST || ds->algorithm == GOST) {
        return "GOST";
    }
    return ds->digest_type == LDNS_SHA1 ? "SHA-1" : NULL;
}

static void judge_case(struct judge *judge)
{
    judge->skipped = judge->evidence->delegation.ds.count == 0;
    if (judge->skipped && judge->evidence->settings.suite == SUITE_RST) {
        judge_report(judge, &tags[1], NULL, NULL);
    }
    FOR_EACH (ds, judge->evidence->delegation.ds) {
        const char *forbidden = find_forbidden(ds);
        if (forbidden != NULL) {
            judge_report(judge, &tags[0], NULL,
                         ARGS(NUMBER("keytag", ds->key_tag), NUMBER("algorithm", ds->algorithm),
                              NUMBER("digest_type", ds->digest_type), TEXT("name", forbidden)));
        }
    }
}

const struct test_case case_rst_dnssec92 = {
    .id = "dnssec-92",
    .group = GROUP_RST,
    .suites = IN_SUITE(SUITE_RST),
    .title = "Permitted DS digests",
    .purpose = "Reads the given DS records. None may use SHA-1 or GOST. Without any it is skipped, "
               "or under --suite rst fails.",
    .tags = {TAG_SET(tags)},
    .judge = judge_case,
};

#include "master/cases/zonemaster/dnssec/child_keys.h"

static const struct tag tags[CHILD_TAG_COUNT] = {
    CHILD_KEYS_TAGS("DS17_", "CDNSKEY"),
    [CHILD_NON_ZONE] = TAG("DS17_CDNSKEY_IS_NON_ZONE", LEVEL_ERROR, CLASS_CDS,
                           "The CDNSKEY with tag {keytag} lacks the zone flag.", "A zone key.",
                           "Publish the key-signing key as the CDNSKEY instead."),
    [CHILD_NON_SEP] =
        TAG("DS17_CDNSKEY_IS_NON_SEP", LEVEL_NOTICE, CLASS_CDS,
            "The CDNSKEY with tag {keytag} lacks the SEP flag.", "A key with the SEP flag.",
            "Publish the CDNSKEY of a key-signing key.", IN_RST(LEVEL_ERROR)),
};

static struct key_pointer follow(const struct record *cdnskey, const struct rrset *keys)
{
    return (struct key_pointer){
        .key_tag = cdnskey->key_tag,
        .is_published = rrset_has(keys, cdnskey),
        .has_flags = true,
        .flags = record_dnskey(cdnskey).flags,
    };
}

static const struct child_keys kind = {LDNS_RR_TYPE_CDNSKEY, tags, follow};

static void plan(struct view *view)
{
    child_keys_plan(view, &kind);
}

static void judge_case(struct judge *judge)
{
    child_keys_judge(judge, &kind);
}

const struct test_case case_dnssec17 = {
    .id = "DNSSEC17",
    .group = GROUP_DNSSEC,
    .title = "The CDNSKEY RRset is valid",
    .purpose = "Asks for the apex CDNSKEY and DNSKEY. A CDNSKEY RRset must be validly signed, and "
               "each of its records should be a published key that signs the DNSKEY RRset.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_ip_list",
    .plan = plan,
    .judge = judge_case,
};

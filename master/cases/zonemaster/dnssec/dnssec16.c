#include "master/cases/zonemaster/dnssec/child_keys.h"

static const struct tag tags[CHILD_TAG_COUNT] = {
    CHILD_KEYS_TAGS("DS16_", "CDS"),
    [CHILD_NON_ZONE] = TAG("DS16_CDS_MATCHES_NON_ZONE_DNSKEY", LEVEL_ERROR, CLASS_CDS,
                           "The CDS with tag {keytag} points to a key without the zone flag.",
                           "A zone key.", "Publish the CDS of the key-signing key instead."),
    [CHILD_NON_SEP] = TAG("DS16_CDS_MATCHES_NON_SEP_DNSKEY", LEVEL_NOTICE, CLASS_CDS,
                          "The CDS with tag {keytag} points to a key without the SEP flag.",
                          "A key with the SEP flag.", "Publish the CDS of a key-signing key.",
                          IN_RST(LEVEL_ERROR)),
};

/* The specification matches by tag alone; the digest only chooses among keys that share it. */
static struct key_pointer follow(const struct record *cds, const struct rrset *keys)
{
    const struct ds ds = record_ds(cds);
    struct key_pointer pointer = {.key_tag = ds.key_tag};
    FOR_EACH (key, *keys) {
        if ((*key)->key_tag == ds.key_tag && (!pointer.is_published || ds_matches_key(&ds, *key))) {
            pointer.is_published = pointer.has_flags = true;
            pointer.flags = record_dnskey(*key).flags;
        }
    }
    return pointer;
}

static const struct child_keys kind = {LDNS_RR_TYPE_CDS, tags, follow};

static void plan(struct view *view)
{
    child_keys_plan(view, &kind);
}

static void judge_case(struct judge *judge)
{
    child_keys_judge(judge, &kind);
}

const struct test_case case_dnssec16 = {
    .id = "DNSSEC16",
    .group = GROUP_DNSSEC,
    .title = "The CDS RRset is valid",
    .purpose = "Asks for the apex CDS and DNSKEY. A CDS RRset must be validly signed, and each of "
               "its records should point to a published key that signs the DNSKEY RRset.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_ip_list",
    .plan = plan,
    .judge = judge_case,
};

#include "master/cases/zonemaster/dnssec/signed_apex.h"

enum {
    NO_KEY,
    MISMATCH,
    NOT_ZONE_KEY,
    NOT_SEP,
    NO_RRSIG,
    INVALID,
    UNSUPPORTED,
    NO_KEY_AT_ALL,
    NO_RRSIG_AT_ALL
};

#define ADVICE_SIGNING_KEY "Give the parent the DS of a key that signs the DNSKEY RRset."

static const struct tag tags[] = {
    [NO_KEY] =
        TAG("DS02_NO_DNSKEY_FOR_DS", LEVEL_WARNING, CLASS_DS_WITHOUT_KEY,
            "There is a DS for key {keytag}, but no such DNSKEY.", "A published key for each DS.",
            "Publish the key; or remove the DS, if another one leads to a signing key.",
            IN_RST(LEVEL_ERROR)),
    [MISMATCH] =
        TAG("DS02_NO_MATCH_DS_DNSKEY", LEVEL_ERROR, CLASS_DS_WITHOUT_KEY,
            "The DS for key {keytag} has another algorithm or digest than that key.",
            "The digest of the published key.", "Make the DS again from the published key."),
    [NOT_ZONE_KEY] =
        TAG("DS02_DNSKEY_NOT_FOR_ZONE_SIGNING", LEVEL_ERROR, CLASS_DS_UNUSED,
            "Key {keytag} has a DS, but not the zone flag.", "Flags 257.", ADVICE_SIGNING_KEY),
    [NOT_SEP] = TAG("DS02_DNSKEY_NOT_SEP", LEVEL_NOTICE, CLASS_DS_NOT_SEP,
                    "Key {keytag} has a DS, but not the SEP flag.", "Flags 257.",
                    "Roll over to a key with the SEP flag. Setting it on this key would change its "
                    "tag, and void its DS.",
                    IN_RST(LEVEL_ERROR)),
    [NO_RRSIG] = TAG("DS02_NO_MATCHING_DNSKEY_RRSIG", LEVEL_WARNING, CLASS_DS_UNUSED,
                     "Key {keytag} has a DS, but does not sign the DNSKEY RRset.",
                     "An RRSIG by each key that has a DS.",
                     "Sign the DNSKEY RRset with that key too.", IN_RST(LEVEL_ERROR)),
    [INVALID] = TAG("DS02_RRSIG_NOT_VALID_BY_DNSKEY", LEVEL_ERROR, CLASS_SIGNATURE,
                    "The RRSIG over the DNSKEY RRset by key {keytag} {reason}.", "A valid RRSIG.",
                    ADVICE_SIGN_AGAIN),
    [UNSUPPORTED] = UNSUPPORTED_TAG("DS02_"),
    [NO_KEY_AT_ALL] =
        TAG("DS02_NO_VALID_DNSKEY_FOR_ANY_DS", LEVEL_ERROR, CLASS_CHAIN,
            "No DS names a zone key of the DNSKEY RRset.", "A DS for a published key.",
            "Publish and sign with the key that the DS names, or give the parent the DS "
            "of the key in use."),
    [NO_RRSIG_AT_ALL] =
        TAG("DS02_DNSKEY_NOT_SIGNED_BY_ANY_DS", LEVEL_ERROR, CLASS_CHAIN,
            "No key that has a DS validly signs the DNSKEY RRset.", "A valid RRSIG by such a key.",
            "Sign the DNSKEY RRset with such a key, and make sure that this server gets it."),
};

/* One node's DNSKEY answer from one address. */
struct site {
    const struct observation *seen;
    const struct entry *keys;
    bool has_key;
    bool has_rrsig;
};

static void plan(struct view *view)
{
    if (view->evidence->delegation.ds.count > 0) {
        signed_apex_plan(view, LDNS_RR_TYPE_DNSKEY);
    }
}

/* The key that the DS names. Of several keys with its key tag, the one that fits it best. */
static const struct record *find_key(struct judge *judge, const struct ds *ds,
                                     const struct rrset *keys)
{
    const struct record *found = NULL;
    FOR_EACH (key, *keys) {
        if ((*key)->key_tag != ds->key_tag) {
            continue;
        }
        if (ds_check(&judge->context->verifier, ds, *key)) {
            return *key;
        }
        if (found == NULL || ds_names_key(ds, *key)) {
            found = *key;
        }
    }
    return found;
}

static void judge_rrsig(struct judge *judge, struct site *site, const struct record *key)
{
    const int64_t time_ms = judge_time_ms(judge, site->seen);
    const struct signature_list *signatures = chain_check(judge, site->keys, site->keys);
    const struct signature *failed = NULL;
    FOR_EACH (signature, *signatures) {
        /* Skip an RRSIG that verifies with another key of the same key tag. */
        if (signature->rrsig.key_tag != key->key_tag ||
            (signature->key != NULL && signature->key != key)) {
            continue;
        }
        const struct rrsig_facts facts = signed_apex_facts(signature, site->keys, time_ms);
        if (facts.verified && !facts.expired && !facts.premature) {
            site->has_rrsig = true;
            return;
        }
        failed = signature;
    }
    const struct arg tag = NUMBER("keytag", key->key_tag);
    const uint8_t algorithm = record_dnskey(key).algorithm;
    if (failed == NULL) {
        judge_report(judge, &tags[NO_RRSIG], site->seen, ARGS(tag));
    } else if (!signature_supports_algorithm(algorithm)) {
        judge_report(judge, &tags[UNSUPPORTED], site->seen, ARGS(tag, ALGORITHM_ARGS(algorithm)));
    } else {
        const char *reason = signature_status_text(signature_status_at(failed, time_ms));
        judge_report(judge, &tags[INVALID], site->seen, ARGS(tag, TEXT("reason", reason)));
    }
}

static void judge_ds(struct judge *judge, struct site *site, const struct ds *ds)
{
    const struct arg tag = NUMBER("keytag", ds->key_tag);
    const struct record *key = find_key(judge, ds, site->keys->rrset);
    if (key == NULL) {
        judge_report(judge, &tags[NO_KEY], site->seen, ARGS(tag));
        return;
    }
    if (ds_supports_digest(ds->digest_type) && !ds_check(&judge->context->verifier, ds, key)) {
        judge_report(judge, &tags[MISMATCH], site->seen, ARGS(tag));
    }
    const uint16_t flags = record_dnskey(key).flags;
    if ((flags & DNSKEY_ZONE) == 0) {
        judge_report(judge, &tags[NOT_ZONE_KEY], site->seen, ARGS(tag));
        return;
    }
    if ((flags & DNSKEY_SEP) == 0) {
        judge_report(judge, &tags[NOT_SEP], site->seen, ARGS(tag));
    }
    site->has_key = true;
    judge_rrsig(judge, site, key);
}

static void judge_case(struct judge *judge)
{
    const struct delegation *delegation = &judge->evidence->delegation;
    judge->skipped = true;
    if (delegation->ds.count == 0) {
        return;
    }
    const struct observation_list observations = signed_apex_observe(judge, LDNS_RR_TYPE_DNSKEY);
    struct observation_list without_rrsig = {0};
    bool all_have_key = true;
    FOR_EACH (seen, observations) {
        struct site site = {.seen = seen, .keys = signed_apex_entry(seen)};
        if (site.keys == NULL || (each_server_edns(seen).flags & EDNS_DO) == 0) {
            continue;
        }
        judge->skipped = false;
        FOR_EACH (ds, delegation->ds) {
            judge_ds(judge, &site, ds);
        }
        if (!site.has_key) {
            judge_report(judge, &tags[NO_KEY_AT_ALL], seen, NULL);
            all_have_key = false;
        } else if (!site.has_rrsig) {
            *LIST_PUSH(judge->arena, without_rrsig) = *seen;
        }
    }
    if (all_have_key) {
        each_server_report_answered(judge, &tags[NO_RRSIG_AT_ALL], &without_rrsig);
    }
}

const struct test_case case_dnssec02 = {
    .id = "DNSSEC02",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "Each DS leads to a signing key",
    .purpose = "Each given DS must match a published zone key with the SEP flag, which validly "
               "signs the DNSKEY RRset. Skipped without a DS or a DNSKEY.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_ip_list",
    .plan = plan,
    .judge = judge_case,
};

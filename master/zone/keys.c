/* The zone's keys, and the DS, CDS and CDNSKEY records that point at them. */
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "master/zone/checker.h"

#include <ldns/ldns.h>

/* What is known of the keys that sign the DNSKEY RRset. Times are left to signatures.c, so that an
 * expired signature is one fault. */
struct key_signers {
    const struct record *items[SIGNATURE_MAX_CHECKS];
    size_t count;
};

static bool is_in_use(const struct record *key)
{
    return (record_dnskey(key).flags & (DNSKEY_ZONE | DNSKEY_REVOKED)) == DNSKEY_ZONE;
}

static void note_key(struct check_worker *worker, enum zone_fault_kind kind, uint16_t type,
                     uint16_t key_tag, uint8_t algorithm)
{
    zone_faults_add(&worker->result.faults, kind,
                    (struct zone_example){.name = worker->checker->zone->apex.bytes,
                                          .type = type,
                                          .key_tag = key_tag,
                                          .algorithm = algorithm});
}

void check_find_keys(struct checker *checker, struct check_worker *worker)
{
    const struct zone_records found = zone_rrset(checker->apex, LDNS_RR_TYPE_DNSKEY);
    if (!check_fits_a_message(found)) {
        return;
    }
    const struct record **keys = alloc_array(found.count + 1, sizeof(*keys));
    for (size_t i = 0; i < found.count; i++) {
        const struct record key = zone_record_of(zone_rr_at(found, i), checker->zone->name.text);
        const uint8_t algorithm = record_dnskey(&key).algorithm;
        keys[i] = message_pool_record(&checker->pool, &key);
        if (is_in_use(&key) && !memchr(checker->algorithms, algorithm, checker->algorithm_count)) {
            checker->algorithms[checker->algorithm_count++] = algorithm;
        }
    }
    if (checker->algorithm_count > 0) {
        checker->keys = message_pool_rrset(&checker->pool, keys, found.count);
    } else {
        note_key(worker, ZONE_NO_KEYS, LDNS_RR_TYPE_DNSKEY, 0, 0);
    }
    free(keys);
}

static void find_signers(struct check_worker *worker, struct key_signers *signers)
{
    const struct checker *checker = worker->checker;
    const struct zone_records keys = zone_rrset(checker->apex, LDNS_RR_TYPE_DNSKEY);
    const struct zone_records rrsigs = zone_signatures(checker->apex, LDNS_RR_TYPE_DNSKEY);
    size_t checks_left = SIGNATURE_MAX_CHECKS;
    for (size_t i = 0; i < rrsigs.count; i++) {
        const struct signature signature = check_one_signature(
            worker, checker->zone->name.text, zone_rr_at(rrsigs, i), keys, &checks_left);
        if (signature.timeless == SIGNATURE_VALID) {
            signers->items[signers->count++] = signature.key;
        }
    }
}

static bool signs(const struct key_signers *signers, const struct record *key)
{
    FOR_EACH (signer, *signers) {
        if (*signer == key) {
            return true;
        }
    }
    return false;
}

static void note_entry_keys(struct check_worker *worker, const struct key_signers *signers,
                            uint16_t flags)
{
    /* Both have the keys in canonical order. */
    const struct rrset *keys = worker->checker->keys;
    const struct zone_records records = zone_rrset(worker->checker->apex, LDNS_RR_TYPE_DNSKEY);
    struct zone_summary *summary = &worker->result.summary;
    for (size_t i = 0; i < keys->count && summary->entry_keys.count < ZONE_MAX_EXAMPLES; i++) {
        if (signs(signers, keys->items[i]) && (record_dnskey(keys->items[i]).flags & flags) != 0) {
            summary->entry_keys.items[summary->entry_keys.count++] = zone_rr_at(records, i);
        }
    }
}

static const struct record *key_of_ds(const struct rrset *keys, const struct ds *ds)
{
    FOR_EACH (key, *keys) {
        if (ds_supports_digest(ds->digest_type) ? ds_matches_key(ds, *key)
                                                : ds_names_key(ds, *key)) {
            return *key;
        }
    }
    return NULL;
}

/* Validators ignore SHA-1 where a stronger digest is there too (RFC 4509, 3). */
static bool is_ds_used(const struct zone_check_options *options, const struct ds *ds)
{
    for (size_t i = 0; ds->digest_type == LDNS_SHA1 && i < options->ds_count; i++) {
        if (ds_is_supported(&options->ds[i]) && options->ds[i].digest_type != LDNS_SHA1) {
            return false;
        }
    }
    return ds_is_supported(ds);
}

static void check_given_ds(struct check_worker *worker, const struct key_signers *signers)
{
    const struct zone_check_options *options = worker->checker->options;
    const struct rrset *keys = worker->checker->keys;
    bool leads_to_signer[UINT8_MAX + 1] = {false};
    bool any_used = false;
    bool any_key = false;
    bool any_signer = false;
    for (const struct ds *ds = options->ds; ds < options->ds + options->ds_count; ds++) {
        const struct record *key = is_ds_used(options, ds) ? key_of_ds(keys, ds) : NULL;
        any_used |= is_ds_used(options, ds);
        any_key |= key != NULL;
        any_signer |= signs(signers, key);
        leads_to_signer[ds->algorithm] |= signs(signers, key_of_ds(keys, ds));
    }
    for (const struct ds *ds = options->ds; ds < options->ds + options->ds_count; ds++) {
        if (ds_is_retired(ds) && (is_ds_used(options, ds) || !any_used)) {
            note_key(worker, ZONE_RETIRED_DS, LDNS_RR_TYPE_DS, ds->key_tag, ds->algorithm);
        }
        if (!any_key) {
            note_key(worker, ZONE_DS_WITHOUT_KEY, LDNS_RR_TYPE_DS, ds->key_tag, ds->algorithm);
        } else if (!any_signer && key_of_ds(keys, ds) != NULL) {
            note_key(worker, ZONE_DS_KEY_NOT_SIGNING, LDNS_RR_TYPE_DS, ds->key_tag, ds->algorithm);
        } else if (any_signer && ds_is_supported(ds) && !leads_to_signer[ds->algorithm]) {
            note_key(worker, ZONE_DS_ALGORITHM_UNUSED, LDNS_RR_TYPE_DS, ds->key_tag, ds->algorithm);
        }
    }
}

/* Without a DS, the SEP flag is the best guess at the keys that the parent names. If no key of the
 * algorithm signs, signatures.c says so. */
static void check_ksk(struct check_worker *worker, const struct key_signers *signers,
                      const struct record *key)
{
    const struct dnskey fields = record_dnskey(key);
    bool other_signs = false;
    FOR_EACH (signer, *signers) {
        const struct dnskey other = record_dnskey(*signer);
        if (other.algorithm == fields.algorithm && (other.flags & DNSKEY_SEP) != 0) {
            return;
        }
        other_signs |= other.algorithm == fields.algorithm;
    }
    if (other_signs && (fields.flags & DNSKEY_SEP) != 0) {
        note_key(worker, ZONE_KSK_NOT_SIGNING, key->type, key->key_tag, fields.algorithm);
    }
}

/* Algorithm 0 asks the parent to delete the DS (RFC 8078, 4). */
static void check_requests_to_parent(struct check_worker *worker)
{
    const struct checker *checker = worker->checker;
    const struct zone_records cds = zone_rrset(checker->apex, LDNS_RR_TYPE_CDS);
    const struct zone_records cdnskey = zone_rrset(checker->apex, LDNS_RR_TYPE_CDNSKEY);
    const size_t cds_count = check_fits_a_message(cds) ? cds.count : 0;
    for (size_t i = 0; i < cds_count; i++) {
        const struct record record = zone_record_of(zone_rr_at(cds, i), NULL);
        const struct ds ds = record_ds(&record);
        if (ds.algorithm != 0 && key_of_ds(checker->keys, &ds) == NULL) {
            note_key(worker, ZONE_CDS_WITHOUT_KEY, record.type, ds.key_tag, ds.algorithm);
        }
    }
    for (size_t i = 0; i < cdnskey.count; i++) {
        const struct record record = zone_record_of(zone_rr_at(cdnskey, i), NULL);
        const uint8_t algorithm = record_dnskey(&record).algorithm;
        if (algorithm != 0 && !rrset_has(checker->keys, &record)) {
            note_key(worker, ZONE_CDS_WITHOUT_KEY, record.type,
                     ldns_calc_keytag_raw(record.rdata, record.rdata_size), algorithm);
        }
    }
}

void check_keys(struct check_worker *worker)
{
    const struct checker *checker = worker->checker;
    struct key_signers signers = {0};
    find_signers(worker, &signers);
    note_entry_keys(worker, &signers, DNSKEY_SEP);
    if (worker->result.summary.entry_keys.count == 0) {
        note_entry_keys(worker, &signers, DNSKEY_ZONE);
    }
    /* These signatures are counted when the apex has its turn. */
    worker->result.summary.signatures_remembered = 0;
    worker->digests.size = 0;
    FOR_EACH (key, *checker->keys) {
        const uint8_t algorithm = record_dnskey(*key).algorithm;
        if ((record_dnskey(*key).flags & DNSKEY_ZONE) == 0) {
            note_key(worker, ZONE_KEY_UNUSABLE, (*key)->type, (*key)->key_tag, algorithm);
        }
        if (!is_in_use(*key)) {
            continue;
        }
        if (signature_algorithm_is_retired(algorithm)) {
            note_key(worker, ZONE_RETIRED_ALGORITHM, (*key)->type, (*key)->key_tag, algorithm);
        }
        if (record_dnskey(*key).protocol != DNSKEY_PROTOCOL ||
            (signature_supports_algorithm(algorithm) &&
             !key_ring_can_use(&worker->key_ring, *key))) {
            note_key(worker, ZONE_KEY_UNUSABLE, (*key)->type, (*key)->key_tag, algorithm);
        }
        if (checker->options->ds_count == 0) {
            check_ksk(worker, &signers, *key);
        }
    }
    if (checker->options->ds_count > 0) {
        check_given_ds(worker, &signers);
    }
    check_requests_to_parent(worker);
}

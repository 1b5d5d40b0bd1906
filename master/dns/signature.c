#include "master/dns/signature.h"

#include <ldns/ldns.h>
#include <openssl/evp.h>
#include <string.h>

#include "common/text.h"

bool signature_supports_algorithm(uint8_t algorithm)
{
    /* No validator may take RSA/MD5 or DSA (RFC 8624, 3.1). */
    static const uint8_t supported[] = {
        LDNS_RSASHA1,         LDNS_RSASHA1_NSEC3,   LDNS_RSASHA256, LDNS_RSASHA512,
        LDNS_ECDSAP256SHA256, LDNS_ECDSAP384SHA384, LDNS_ED25519,   LDNS_ED448,
    };
    return memchr(supported, algorithm, sizeof(supported)) != NULL;
}

static bool verify(const struct record *key, const struct record *rrsig, const struct rrset *rrset)
{
    struct key_ring *ring = &rrset->pool->key_ring;
    key_ring_start(ring, rrsig);
    FOR_EACH (record, *rrset) {
        key_ring_add(ring, (*record)->rdata, (*record)->rdata_size);
    }
    return key_ring_verify(ring, key);
}

/* The pool remembers, so that key sets that share a key share its results, and so do the cases,
 * the causes and the report. */
static const bool *recall(const struct record *key, const struct record *rrsig,
                          const struct rrset *rrset)
{
    const void *inputs[] = {key, rrsig, rrset};
    return map_get(&rrset->pool->verified, inputs, sizeof(inputs));
}

bool signature_is_known(const struct record *key, const struct record *rrsig,
                        const struct rrset *rrset)
{
    return recall(key, rrsig, rrset) != NULL;
}

void signature_note(const struct record *key, const struct record *rrsig, const struct rrset *rrset,
                    bool is_made)
{
    static bool answers[] = {false, true};
    const void *inputs[] = {key, rrsig, rrset};
    map_put(&rrset->pool->arena, &rrset->pool->verified, inputs, sizeof(inputs))->value =
        &answers[is_made];
}

static bool key_made(const struct record *key, const struct record *rrsig, void *covered)
{
    const bool *known = recall(key, rrsig, covered);
    if (known != NULL) {
        return *known;
    }
    const bool is_made = verify(key, rrsig, covered);
    signature_note(key, rrsig, covered, is_made);
    return is_made;
}

static bool has_tag_and_algorithm(const struct record *key, uint16_t tag, uint8_t algorithm)
{
    return key->key_tag == tag && record_dnskey(key).algorithm == algorithm;
}

const char *signature_wildcard_encloser(const struct rrsig *rrsig, const char *owner)
{
    size_t labels = name_label_count(owner);
    /* A signer should not count the asterisk, but it validates either way (RFC 4035, 5.3.1). */
    if (rrsig->labels + (strncmp(owner, "*.", 2) == 0 ? 1U : 0U) >= labels) {
        return NULL;
    }
    for (; labels > rrsig->labels; labels--) {
        owner = name_parent(owner);
    }
    return owner;
}

bool signature_counts_asterisk(const struct rrsig *rrsig, const char *owner)
{
    return strncmp(owner, "*.", 2) == 0 && rrsig->labels == name_label_count(owner);
}

static bool has_right_labels(const struct rrsig *rrsig, const char *owner, const char *zone)
{
    const char *encloser = signature_wildcard_encloser(rrsig, owner);
    if (encloser == NULL) {
        return rrsig->labels <= name_label_count(owner);
    }
    /* No wildcard stands for these (RFC 4592, 4). */
    return name_is_within(encloser, zone) && rrsig->covered != LDNS_RR_TYPE_NSEC &&
           rrsig->covered != LDNS_RR_TYPE_NSEC3 && rrsig->covered != LDNS_RR_TYPE_DS;
}

/* RFC 6605, 4; RFC 8080, 4. That of RSA depends on the key, and OpenSSL checks it. */
static bool has_right_length(const struct record *record, uint8_t algorithm)
{
    static const size_t sizes[UINT8_MAX + 1] = {[LDNS_ECDSAP256SHA256] = 64,
                                                [LDNS_ECDSAP384SHA384] = 96,
                                                [LDNS_ED25519] = 64,
                                                [LDNS_ED448] = 114};
    return sizes[algorithm] == 0 || sizes[algorithm] == record_signature_size(record);
}

static enum signature_status check_fields(const struct record *record, const struct rrsig *rrsig,
                                          const char *zone)
{
    if (!name_equal(record->target, zone) || !name_is_within(record->owner, zone)) {
        return SIGNATURE_WRONG_SIGNER;
    }
    if (!has_right_labels(rrsig, record->owner, zone)) {
        return SIGNATURE_WRONG_LABELS;
    }
    if (!has_right_length(record, rrsig->algorithm)) {
        return SIGNATURE_WRONG_LENGTH;
    }
    return signature_supports_algorithm(rrsig->algorithm) ? SIGNATURE_VALID : SIGNATURE_UNSUPPORTED;
}

static enum signature_status check_key(const struct record *record)
{
    const struct dnskey key = record_dnskey(record);
    if ((key.flags & DNSKEY_ZONE) == 0 || key.protocol != DNSKEY_PROTOCOL) {
        return SIGNATURE_UNUSABLE_KEY;
    }
    return (key.flags & DNSKEY_REVOKED) != 0 ? SIGNATURE_REVOKED_KEY : SIGNATURE_VALID;
}

struct signature signature_check_one(const struct record *record, const struct rrset *keys,
                                     signature_test *made, void *context, size_t *checks_left)
{
    struct signature result = {
        .rrsig = record_rrsig(record), .signer = record->target, .timeless = SIGNATURE_NO_KEY};
    if (keys == NULL) {
        return result;
    }
    FOR_EACH (key, *keys) {
        if (!has_tag_and_algorithm(*key, result.rrsig.key_tag, result.rrsig.algorithm)) {
            continue;
        }
        result.timeless = check_fields(record, &result.rrsig, keys->owner);
        if (result.timeless != SIGNATURE_VALID) {
            break;
        }
        if (*checks_left == 0) {
            result.timeless = SIGNATURE_OVER_LIMIT;
            break;
        }
        --*checks_left;
        if (made(*key, record, context)) {
            result.key = *key;
            result.timeless = check_key(*key);
            break;
        }
        result.timeless = SIGNATURE_BOGUS;
    }
    return result;
}

const struct signature_list *signature_check(struct verifier *verifier, const struct entry *entry,
                                             const struct rrset *keys)
{
    const struct rrset *inputs[] = {entry->rrset, entry->signatures, keys};
    struct map_entry *slot = map_put(verifier->arena, &verifier->rrsets, inputs, sizeof(inputs));
    if (slot->value != NULL) {
        return slot->value;
    }
    struct signature_list *results = arena_array(verifier->arena, 1, sizeof(*results));
    size_t checks_left = SIGNATURE_MAX_CHECKS;
    for (size_t i = 0; entry->signatures != NULL && i < entry->signatures->count; i++) {
        *LIST_PUSH(verifier->arena, *results) = signature_check_one(
            entry->signatures->items[i], keys, key_made, (void *)entry->rrset, &checks_left);
    }
    slot->value = results;
    return results;
}

int64_t signature_seconds_until(uint32_t rrsig_time, int64_t time_ms)
{
    return (int32_t)(rrsig_time - (uint32_t)(time_ms / 1000));
}

enum signature_status signature_status_at(const struct signature *signature, int64_t time_ms)
{
    if (signature->timeless != SIGNATURE_VALID) {
        return signature->timeless;
    }
    if (signature_seconds_until(signature->rrsig.expiration, time_ms) < 0) {
        return SIGNATURE_EXPIRED;
    }
    if (signature_seconds_until(signature->rrsig.inception, time_ms) > 0) {
        return SIGNATURE_NOT_YET_VALID;
    }
    return SIGNATURE_VALID;
}

bool signature_expires_soon(const struct rrsig *rrsig, int64_t time_ms, uint64_t warning_ms)
{
    const int64_t left = signature_seconds_until(rrsig->expiration, time_ms);
    const int64_t lifetime = (uint32_t)(rrsig->expiration - rrsig->inception);
    return left >= 0 &&
           (warning_ms > 0 ? (uint64_t)left * 1000 < warning_ms : left * 10 < lifetime);
}

bool signature_algorithm_is_retired(uint8_t algorithm)
{
    static const uint8_t retired[] = {LDNS_RSAMD5,    LDNS_DSA,           LDNS_RSASHA1,
                                      LDNS_DSA_NSEC3, LDNS_RSASHA1_NSEC3, LDNS_ECC_GOST};
    return memchr(retired, algorithm, sizeof(retired)) != NULL;
}

bool ds_is_retired(const struct ds *ds)
{
    return signature_algorithm_is_retired(ds->algorithm) || ds->digest_type == LDNS_SHA1 ||
           ds->digest_type == LDNS_HASH_GOST;
}

const char *signature_status_text(enum signature_status status)
{
    static const char *const texts[] = {
        [SIGNATURE_VALID] = "is valid",
        [SIGNATURE_NO_KEY] = "has an algorithm that no key with its tag has",
        [SIGNATURE_UNSUPPORTED] = "uses an algorithm that cannot be checked",
        [SIGNATURE_OVER_LIMIT] = "is past the limit of 64 checks for one RRset",
        [SIGNATURE_WRONG_SIGNER] = "names a signer other than the zone",
        [SIGNATURE_WRONG_LABELS] = "has the wrong label count",
        [SIGNATURE_WRONG_LENGTH] = "has the wrong length for its algorithm",
        [SIGNATURE_BOGUS] = "does not match the signed data",
        [SIGNATURE_UNUSABLE_KEY] = "is by a key that is no zone key of protocol 3",
        [SIGNATURE_REVOKED_KEY] = "is by a revoked key",
        [SIGNATURE_EXPIRED] = "has expired",
        [SIGNATURE_NOT_YET_VALID] = "is not valid yet",
    };
    return texts[status];
}

static const EVP_MD *digest_of_type(uint8_t digest_type)
{
    switch (digest_type) {
    case LDNS_SHA1:
        return EVP_sha1();
    case LDNS_SHA256:
        return EVP_sha256();
    case LDNS_SHA384:
        return EVP_sha384();
    default:
        return NULL;
    }
}

bool ds_supports_digest(uint8_t digest_type)
{
    return digest_of_type(digest_type) != NULL;
}

bool ds_is_supported(const struct ds *ds)
{
    return ds_supports_digest(ds->digest_type) && signature_supports_algorithm(ds->algorithm);
}

bool ds_names_key(const struct ds *ds, const struct record *key)
{
    return has_tag_and_algorithm(key, ds->key_tag, ds->algorithm);
}

struct digest {
    unsigned size; /* 0 where none could be made */
    uint8_t bytes[EVP_MAX_MD_SIZE];
};

static struct digest make_digest(const struct record *key, uint8_t digest_type)
{
    struct digest digest = {0};
    struct wire_name owner;
    if (ds_supports_digest(digest_type) && name_to_wire(key->owner, &owner)) {
        struct buffer data = {0};
        buffer_add(&data, owner.bytes, owner.size);
        buffer_add(&data, key->rdata, key->rdata_size);
        if (EVP_Digest(data.data, data.size, digest.bytes, &digest.size,
                       digest_of_type(digest_type), NULL) != 1) {
            digest.size = 0;
        }
        buffer_free(&data);
    }
    return digest;
}

/* Not ldns_rr_compare_ds: there, an empty digest of an unknown type matches any key. */
static bool has_digest(const struct ds *ds, const struct digest *digest)
{
    return digest->size > 0 && digest->size == ds->digest_size &&
           memcmp(digest->bytes, ds->digest, digest->size) == 0;
}

bool ds_matches_key(const struct ds *ds, const struct record *key)
{
    if (!ds_names_key(ds, key)) {
        return false;
    }
    const struct digest digest = make_digest(key, ds->digest_type);
    return has_digest(ds, &digest);
}

struct ds ds_of_key(struct arena *arena, const struct record *key)
{
    const struct digest digest = make_digest(key, LDNS_SHA256);
    return (struct ds){ldns_calc_keytag_raw(key->rdata, key->rdata_size),
                       record_dnskey(key).algorithm, LDNS_SHA256,
                       arena_copy(arena, digest.bytes, digest.size), digest.size};
}

const char *ds_text(struct arena *arena, const struct ds *ds)
{
    char *hex = arena_array(arena, 2 * ds->digest_size + 1, 1);
    text_hex(hex, ds->digest, ds->digest_size);
    return arena_format(arena, "%u %u %u %s", ds->key_tag, ds->algorithm, ds->digest_type, hex);
}

const char *ds_text_of_key(struct arena *arena, const struct record *key)
{
    const struct ds ds = ds_of_key(arena, key);
    return ds_text(arena, &ds);
}

bool ds_check(struct verifier *verifier, const struct ds *ds, const struct record *key)
{
    if (!ds_names_key(ds, key)) {
        return false;
    }
    const uintptr_t inputs[] = {(uintptr_t)key, ds->digest_type};
    struct map_entry *slot = map_put(verifier->arena, &verifier->digests, inputs, sizeof(inputs));
    if (slot->value == NULL) {
        const struct digest digest = make_digest(key, ds->digest_type);
        slot->value = arena_copy(verifier->arena, &digest, sizeof(digest));
    }
    return has_digest(ds, slot->value);
}

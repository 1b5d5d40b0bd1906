#include "master/dns/key_ring.h"

#include <ldns/ldns.h>
#include <openssl/core_names.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/param_build.h>
#include <string.h>

#include "common/alloc.h"

enum {
    DNSKEY_FIXED_SIZE = 4,
    MAX_CURVE_SIZE = 48,
    UNCOMPRESSED_POINT = 4,
    DER_INTEGER = 0x02,
    DER_SEQUENCE = 0x30,
    MAX_DER_SIZE = 2 + 2 * (3 + MAX_CURVE_SIZE),
};

struct key_kind {
    const char *type;
    const char *digest;
    const char *curve;
    size_t curve_size; /* of one coordinate, and of each half of a signature */
};

static const struct key_kind kinds[UINT8_MAX + 1] = {
    [LDNS_RSASHA1] = {"RSA", .digest = "SHA1"},
    [LDNS_RSASHA1_NSEC3] = {"RSA", .digest = "SHA1"},
    [LDNS_RSASHA256] = {"RSA", .digest = "SHA256"},
    [LDNS_RSASHA512] = {"RSA", .digest = "SHA512"},
    [LDNS_ECDSAP256SHA256] = {"EC", "SHA256", "P-256", 32},
    [LDNS_ECDSAP384SHA384] = {"EC", "SHA384", "P-384", 48},
    [LDNS_ED25519] = {.type = "ED25519"},
    [LDNS_ED448] = {.type = "ED448"},
};

static EVP_PKEY *key_from_parameters(const struct key_kind *kind, OSSL_PARAM *parameters)
{
    EVP_PKEY *key = NULL;
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_name(NULL, kind->type, NULL);
    if (context != NULL && parameters != NULL && EVP_PKEY_fromdata_init(context) == 1) {
        EVP_PKEY_fromdata(context, &key, EVP_PKEY_PUBLIC_KEY, parameters);
    }
    EVP_PKEY_CTX_free(context);
    return key;
}

/* RFC 3110, 2. */
static EVP_PKEY *read_rsa_key(const struct key_kind *kind, struct cursor bytes)
{
    const uint8_t short_size = cursor_u8(&bytes);
    const uint16_t exponent_size = short_size != 0 ? short_size : cursor_u16(&bytes);
    const uint8_t *exponent = cursor_take(&bytes, exponent_size);
    const size_t modulus_size = cursor_left(&bytes);
    if (exponent_size == 0 || modulus_size == 0) {
        return NULL;
    }
    BIGNUM *e = alloc_check(BN_bin2bn(exponent, exponent_size, NULL));
    BIGNUM *n = alloc_check(BN_bin2bn(cursor_take(&bytes, modulus_size), (int)modulus_size, NULL));
    OSSL_PARAM_BLD *builder = alloc_check(OSSL_PARAM_BLD_new());
    OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_RSA_E, e);
    OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_RSA_N, n);
    OSSL_PARAM *parameters = OSSL_PARAM_BLD_to_param(builder);
    EVP_PKEY *key = key_from_parameters(kind, parameters);
    OSSL_PARAM_free(parameters);
    OSSL_PARAM_BLD_free(builder);
    BN_free(n);
    BN_free(e);
    return key;
}

/* RFC 6605, 4. */
static EVP_PKEY *read_ecdsa_key(const struct key_kind *kind, struct cursor bytes)
{
    uint8_t point[1 + 2 * MAX_CURVE_SIZE] = {UNCOMPRESSED_POINT};
    const size_t size = 2 * kind->curve_size;
    if (cursor_left(&bytes) != size) {
        return NULL;
    }
    memcpy(point + 1, bytes.data + bytes.at, size);
    OSSL_PARAM parameters[] = {
        OSSL_PARAM_construct_utf8_string(OSSL_PKEY_PARAM_GROUP_NAME, (char *)kind->curve, 0),
        OSSL_PARAM_construct_octet_string(OSSL_PKEY_PARAM_PUB_KEY, point, 1 + size),
        OSSL_PARAM_construct_end()};
    return key_from_parameters(kind, parameters);
}

static EVP_PKEY *read_key(const struct key_kind *kind, const struct record *record)
{
    struct cursor bytes = cursor_over(record->rdata, record->rdata_size);
    cursor_take(&bytes, DNSKEY_FIXED_SIZE);
    if (kind->type == NULL || cursor_left(&bytes) == 0) {
        return NULL;
    }
    if (kind->digest == NULL) {
        return EVP_PKEY_new_raw_public_key_ex(NULL, kind->type, NULL, bytes.data + bytes.at,
                                              cursor_left(&bytes));
    }
    return kind->curve != NULL ? read_ecdsa_key(kind, bytes) : read_rsa_key(kind, bytes);
}

static void release(struct prepared_key *prepared)
{
    EVP_PKEY_CTX_free(prepared->context);
    EVP_MD_free(prepared->digest);
    EVP_PKEY_free(prepared->key);
    *prepared = (struct prepared_key){0};
}

static const struct prepared_key *prepare(struct key_ring *ring, const struct record *record)
{
    for (size_t i = 0; i < KEY_RING_SIZE; i++) {
        if (ring->keys[i].record == record) {
            return &ring->keys[i];
        }
    }
    const struct key_kind *kind = &kinds[record_dnskey(record).algorithm];
    struct prepared_key *prepared = &ring->keys[ring->prepared++ % KEY_RING_SIZE];
    release(prepared);
    prepared->key = read_key(kind, record);
    if (prepared->key != NULL && kind->digest != NULL) {
        prepared->digest = EVP_MD_fetch(NULL, kind->digest, NULL);
        prepared->context = alloc_check(EVP_PKEY_CTX_new_from_pkey(NULL, prepared->key, NULL));
        if (prepared->digest == NULL || EVP_PKEY_verify_init(prepared->context) != 1 ||
            EVP_PKEY_CTX_set_signature_md(prepared->context, prepared->digest) != 1) {
            release(prepared);
        }
    }
    prepared->record = record;
    ERR_clear_error();
    return prepared;
}

bool key_ring_can_use(struct key_ring *ring, const struct record *key)
{
    return prepare(ring, key)->key != NULL;
}

/* The name that was signed is the wildcard, where the RRSIG counts fewer labels than its owner has
 * (RFC 4035, 5.3.2). */
static void find_signed_owner(const struct record *rrsig, struct wire_name *owner)
{
    if (!name_to_wire(rrsig->owner, owner)) {
        return;
    }
    const uint8_t signed_labels = record_rrsig(rrsig).labels;
    size_t cut = 0;
    for (size_t labels = name_label_count(rrsig->owner); labels > signed_labels; labels--) {
        cut += 1U + owner->bytes[cut];
    }
    if (cut > 0) {
        memmove(owner->bytes + 2, owner->bytes + cut, owner->size - cut);
        owner->bytes[0] = 1;
        owner->bytes[1] = '*';
        owner->size = (uint8_t)(owner->size - cut + 2);
    }
}

void key_ring_start(struct key_ring *ring, const struct record *rrsig)
{
    ring->rrsig = rrsig;
    ring->data.size = 0;
    buffer_add(&ring->data, rrsig->rdata, rrsig->rdata_size - record_signature_size(rrsig));
    find_signed_owner(rrsig, &ring->owner);
}

void key_ring_add(struct key_ring *ring, const uint8_t *rdata, uint16_t size)
{
    const struct rrsig rrsig = record_rrsig(ring->rrsig);
    buffer_add(&ring->data, ring->owner.bytes, ring->owner.size);
    buffer_add_u16(&ring->data, rrsig.covered);
    buffer_add_u16(&ring->data, ring->rrsig->class);
    buffer_add_u32(&ring->data, rrsig.original_ttl);
    buffer_add_u16(&ring->data, size);
    buffer_add(&ring->data, rdata, size);
}

static uint8_t *write_der_integer(uint8_t *out, const uint8_t *number, size_t size)
{
    for (; size > 1 && number[0] == 0; size--) {
        number++;
    }
    const bool would_be_negative = number[0] > INT8_MAX;
    *out++ = DER_INTEGER;
    *out++ = (uint8_t)(size + would_be_negative);
    if (would_be_negative) {
        *out++ = 0;
    }
    return mempcpy(out, number, size);
}

/* DNS has r and s side by side, and OpenSSL takes only DER. */
static size_t write_der(uint8_t *der, const uint8_t *signature, size_t half)
{
    const uint8_t *end =
        write_der_integer(write_der_integer(der + 2, signature, half), signature + half, half);
    der[0] = DER_SEQUENCE;
    der[1] = (uint8_t)(end - der - 2);
    return (size_t)(end - der);
}

static bool verify(struct key_ring *ring, const struct prepared_key *prepared)
{
    const struct buffer *data = &ring->data;
    size_t size = record_signature_size(ring->rrsig);
    const uint8_t *signature = ring->rrsig->rdata + ring->rrsig->rdata_size - size;
    if (prepared->digest == NULL) {
        return EVP_MD_CTX_reset(ring->hashing) == 1 &&
               EVP_DigestVerifyInit(ring->hashing, NULL, NULL, NULL, prepared->key) == 1 &&
               EVP_DigestVerify(ring->hashing, signature, size, data->data, data->size) == 1 &&
               EVP_MD_CTX_reset(ring->hashing) == 1;
    }
    uint8_t der[MAX_DER_SIZE];
    const size_t half = kinds[record_dnskey(prepared->record).algorithm].curve_size;
    if (half > 0) {
        if (size != 2 * half) {
            return false;
        }
        size = write_der(der, signature, half);
        signature = der;
    }
    uint8_t digest[EVP_MAX_MD_SIZE];
    unsigned digest_size = 0;
    return EVP_DigestInit_ex2(ring->hashing, prepared->digest, NULL) == 1 &&
           EVP_DigestUpdate(ring->hashing, data->data, data->size) == 1 &&
           EVP_DigestFinal_ex(ring->hashing, digest, &digest_size) == 1 &&
           EVP_PKEY_verify(prepared->context, signature, size, digest, digest_size) == 1;
}

static void prepare_hashing(struct key_ring *ring)
{
    if (ring->hashing == NULL) {
        ring->hashing = alloc_check(EVP_MD_CTX_new());
        ring->sha256 = alloc_check(EVP_MD_fetch(NULL, "SHA256", NULL));
    }
}

struct signature_digest key_ring_digest(struct key_ring *ring, const struct record *key)
{
    prepare_hashing(ring);
    const struct record *rrsig = ring->rrsig;
    const uint16_t sizes[] = {key->rdata_size, rrsig->rdata_size};
    uint8_t whole[EVP_MAX_MD_SIZE];
    if (EVP_DigestInit_ex2(ring->hashing, ring->sha256, NULL) != 1 ||
        EVP_DigestUpdate(ring->hashing, sizes, sizeof(sizes)) != 1 ||
        EVP_DigestUpdate(ring->hashing, key->rdata, key->rdata_size) != 1 ||
        EVP_DigestUpdate(ring->hashing, rrsig->rdata, rrsig->rdata_size) != 1 ||
        EVP_DigestUpdate(ring->hashing, ring->data.data, ring->data.size) != 1 ||
        EVP_DigestFinal_ex(ring->hashing, whole, NULL) != 1) {
        alloc_failed();
    }
    struct signature_digest digest;
    memcpy(digest.bytes, whole, sizeof(digest.bytes));
    return digest;
}

bool key_ring_verify(struct key_ring *ring, const struct record *key)
{
    prepare_hashing(ring);
    const struct prepared_key *prepared = prepare(ring, key);
    const bool made = prepared->key != NULL && verify(ring, prepared);
    if (!made) {
        /* A context that was set up for EdDSA would pass the next digest on to that key. */
        EVP_MD_CTX_reset(ring->hashing);
        ERR_clear_error();
    }
    return made;
}

void key_ring_free(struct key_ring *ring)
{
    for (size_t i = 0; i < KEY_RING_SIZE; i++) {
        release(&ring->keys[i]);
    }
    EVP_MD_CTX_free(ring->hashing);
    EVP_MD_free(ring->sha256);
    buffer_free(&ring->data);
    *ring = (struct key_ring){0};
}

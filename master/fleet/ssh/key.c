#include "master/fleet/ssh/key.h"

#include <openssl/bn.h>
#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <openssl/evp.h>
#include <openssl/param_build.h>
#include <string.h>

#include "common/alloc.h"

enum {
    ED25519_SIZE = 32,
    MAX_POINT_SIZE = 133, /* P-521, uncompressed */
};

/* Lives in `numbers`. */
static BIGNUM *read_number(BN_CTX *numbers, struct cursor *fields)
{
    const struct ssh_bytes bytes = ssh_read_string(fields);
    return alloc_check(BN_bin2bn(bytes.data, (int)bytes.size, alloc_check(BN_CTX_get(numbers))));
}

static void add_number(struct buffer *out, const BIGNUM *number)
{
    /* One byte more where the top bit is set, which would mean negative. */
    const int size = BN_num_bits(number) / 8 + 1;
    buffer_add_u32(out, (uint32_t)size);
    BN_bn2binpad(number, buffer_reserve(out, (size_t)size), size);
    out->size += (size_t)size;
}

static bool describe_ecdsa(OSSL_PARAM_BLD *builder, BN_CTX *numbers, const char *curve,
                           struct cursor *fields)
{
    ssh_read_string(fields); /* the curve again */
    const struct ssh_bytes point = ssh_read_string(fields);
    const BIGNUM *secret = read_number(numbers, fields);
    return OSSL_PARAM_BLD_push_utf8_string(builder, OSSL_PKEY_PARAM_GROUP_NAME, curve, 0) &&
           OSSL_PARAM_BLD_push_octet_string(builder, OSSL_PKEY_PARAM_PUB_KEY, point.data,
                                            point.size) &&
           OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_PRIV_KEY, secret);
}

/* The file leaves out d mod (prime - 1), without which OpenSSL signs four times slower. */
static bool describe_prime(OSSL_PARAM_BLD *builder, BN_CTX *numbers, const BIGNUM *d,
                           const BIGNUM *prime, const char *factor_name, const char *exponent_name)
{
    BIGNUM *less_one = alloc_check(BN_CTX_get(numbers));
    BIGNUM *exponent = alloc_check(BN_CTX_get(numbers));
    return BN_sub(less_one, prime, BN_value_one()) && BN_mod(exponent, d, less_one, numbers) &&
           OSSL_PARAM_BLD_push_BN(builder, factor_name, prime) &&
           OSSL_PARAM_BLD_push_BN(builder, exponent_name, exponent);
}

static bool describe_rsa(OSSL_PARAM_BLD *builder, BN_CTX *numbers, struct cursor *fields)
{
    const BIGNUM *n = read_number(numbers, fields);
    const BIGNUM *e = read_number(numbers, fields);
    BIGNUM *d = read_number(numbers, fields);
    const BIGNUM *q_inverse = read_number(numbers, fields);
    const BIGNUM *p = read_number(numbers, fields);
    const BIGNUM *q = read_number(numbers, fields);
    BN_set_flags(d, BN_FLG_CONSTTIME);
    return !BN_is_zero(p) && !BN_is_zero(q) &&
           OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_RSA_N, n) &&
           OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_RSA_E, e) &&
           OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_RSA_D, d) &&
           OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_RSA_COEFFICIENT1, q_inverse) &&
           describe_prime(builder, numbers, d, p, OSSL_PKEY_PARAM_RSA_FACTOR1,
                          OSSL_PKEY_PARAM_RSA_EXPONENT1) &&
           describe_prime(builder, numbers, d, q, OSSL_PKEY_PARAM_RSA_FACTOR2,
                          OSSL_PKEY_PARAM_RSA_EXPONENT2);
}

static EVP_PKEY *build_key(const char *algorithm, OSSL_PARAM_BLD *builder)
{
    EVP_PKEY *key = NULL;
    OSSL_PARAM *parameters = OSSL_PARAM_BLD_to_param(builder);
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_name(NULL, algorithm, NULL);
    if (parameters != NULL && context != NULL && EVP_PKEY_fromdata_init(context) == 1) {
        EVP_PKEY_fromdata(context, &key, EVP_PKEY_KEYPAIR, parameters);
    }
    EVP_PKEY_CTX_free(context);
    OSSL_PARAM_free(parameters);
    return key;
}

EVP_PKEY *key_read_private(enum ssh_key_type type, struct cursor *fields)
{
    if (type == SSH_KEY_ED25519) {
        ssh_read_string(fields); /* the public key, which also follows the seed */
        const struct ssh_bytes pair = ssh_read_string(fields);
        return pair.size != 2 * ED25519_SIZE
                   ? NULL
                   : EVP_PKEY_new_raw_private_key(EVP_PKEY_ED25519, NULL, pair.data, ED25519_SIZE);
    }
    OSSL_PARAM_BLD *builder = alloc_check(OSSL_PARAM_BLD_new());
    BN_CTX *numbers = alloc_check(BN_CTX_secure_new());
    BN_CTX_start(numbers);
    const bool rsa = type == SSH_KEY_RSA;
    const bool described =
        rsa ? describe_rsa(builder, numbers, fields)
            : describe_ecdsa(builder, numbers, ssh_key_kinds[type].curve, fields);
    EVP_PKEY *key = described && !fields->failed ? build_key(rsa ? "RSA" : "EC", builder) : NULL;
    BN_CTX_end(numbers);
    BN_CTX_free(numbers);
    OSSL_PARAM_BLD_free(builder);
    return key;
}

static enum ssh_key_type type_of(const EVP_PKEY *key)
{
    char curve[32];
    if (EVP_PKEY_is_a(key, "EC") && EVP_PKEY_get_group_name(key, curve, sizeof(curve), NULL)) {
        for (enum ssh_key_type type = SSH_KEY_P256; type <= SSH_KEY_P521; type++) {
            if (strcmp(curve, ssh_key_kinds[type].curve) == 0) {
                return type;
            }
        }
    }
    return EVP_PKEY_is_a(key, "ED25519") ? SSH_KEY_ED25519
           : EVP_PKEY_is_a(key, "RSA")   ? SSH_KEY_RSA
                                         : SSH_KEY_OTHER;
}

static bool add_key_number(struct buffer *out, const EVP_PKEY *key, const char *name)
{
    BIGNUM *number = NULL;
    if (!EVP_PKEY_get_bn_param(key, name, &number)) {
        return false;
    }
    add_number(out, number);
    BN_free(number);
    return true;
}

bool key_add_public(struct buffer *out, const EVP_PKEY *key)
{
    const enum ssh_key_type type = type_of(key);
    if (type == SSH_KEY_OTHER) {
        return false;
    }
    ssh_add_text(out, ssh_key_kinds[type].name);
    if (type == SSH_KEY_RSA) {
        return add_key_number(out, key, OSSL_PKEY_PARAM_RSA_E) &&
               add_key_number(out, key, OSSL_PKEY_PARAM_RSA_N);
    }
    if (type != SSH_KEY_ED25519) {
        ssh_add_text(out, ssh_key_kinds[type].name + strlen("ecdsa-sha2-"));
    }
    uint8_t point[MAX_POINT_SIZE];
    size_t size = 0;
    if (!EVP_PKEY_get_octet_string_param(key, OSSL_PKEY_PARAM_PUB_KEY, point, sizeof(point),
                                         &size)) {
        return false;
    }
    ssh_add_string(out, point, size);
    return true;
}

/* OpenSSL gives DER, and SSH wants two numbers (RFC 5656, 3.1.2). */
static bool add_ecdsa_signature(struct buffer *out, const uint8_t *der, size_t size)
{
    ECDSA_SIG *signature = d2i_ECDSA_SIG(NULL, &der, (long)size);
    if (signature == NULL) {
        return false;
    }
    add_number(out, ECDSA_SIG_get0_r(signature));
    add_number(out, ECDSA_SIG_get0_s(signature));
    ECDSA_SIG_free(signature);
    return true;
}

bool key_add_signature(struct buffer *out, EVP_PKEY *key, enum ssh_key_type type,
                       struct ssh_bytes data)
{
    const struct ssh_key_kind *kind = &ssh_key_kinds[type];
    size_t size = (size_t)EVP_PKEY_get_size(key);
    uint8_t *signature = alloc_array(size, 1);
    EVP_MD_CTX *context = alloc_check(EVP_MD_CTX_new());
    bool done = EVP_DigestSignInit_ex(context, NULL, kind->digest, NULL, NULL, key, NULL) == 1 &&
                EVP_DigestSign(context, signature, &size, data.data, data.size) == 1;
    if (done && kind->curve != NULL) {
        done = add_ecdsa_signature(out, signature, size);
    } else if (done) {
        buffer_add(out, signature, size);
    }
    EVP_MD_CTX_free(context);
    free(signature);
    return done;
}

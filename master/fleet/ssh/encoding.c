#include "master/fleet/ssh/encoding.h"

#include <openssl/evp.h>
#include <openssl/sha.h>
#include <stdio.h>
#include <string.h>

#include "common/alloc.h"

const struct ssh_key_kind ssh_key_kinds[SSH_KEY_OTHER] = {
    [SSH_KEY_ED25519] = {"ssh-ed25519", "ssh-ed25519", NULL, NULL},
    [SSH_KEY_P256] = {"ecdsa-sha2-nistp256", "ecdsa-sha2-nistp256", "SHA256", "prime256v1"},
    [SSH_KEY_P384] = {"ecdsa-sha2-nistp384", "ecdsa-sha2-nistp384", "SHA384", "secp384r1"},
    [SSH_KEY_P521] = {"ecdsa-sha2-nistp521", "ecdsa-sha2-nistp521", "SHA512", "secp521r1"},
    [SSH_KEY_RSA] = {"ssh-rsa", "rsa-sha2-256", "SHA256", NULL},
};

struct ssh_bytes ssh_read_string(struct cursor *cursor)
{
    const uint32_t size = cursor_u32(cursor);
    const uint8_t *data = cursor_take(cursor, size);
    return (struct ssh_bytes){data, data == NULL ? 0 : size};
}

void ssh_add_string(struct buffer *out, const void *bytes, size_t size)
{
    buffer_add_u32(out, (uint32_t)size);
    buffer_add(out, bytes, size);
}

void ssh_add_text(struct buffer *out, const char *text)
{
    ssh_add_string(out, text, strlen(text));
}

bool ssh_bytes_equal(struct ssh_bytes a, struct ssh_bytes b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

bool ssh_bytes_are(struct ssh_bytes bytes, const char *text)
{
    return ssh_bytes_equal(bytes, (struct ssh_bytes){(const uint8_t *)text, strlen(text)});
}

struct ssh_bytes ssh_base64_decode(struct arena *arena, const char *text, size_t size)
{
    /* OpenSSL would take a '-' as the end of the data. */
    if (size > INT32_MAX || memchr(text, '-', size) != NULL) {
        return (struct ssh_bytes){0};
    }
    uint8_t *bytes = arena_array(arena, size / 4 + 1, 3);
    int body = 0;
    int rest = 0;
    EVP_ENCODE_CTX *decoder = alloc_check(EVP_ENCODE_CTX_new());
    EVP_DecodeInit(decoder);
    const bool decoded =
        EVP_DecodeUpdate(decoder, bytes, &body, (const uint8_t *)text, (int)size) >= 0 &&
        EVP_DecodeFinal(decoder, bytes + body, &rest) >= 0;
    EVP_ENCODE_CTX_free(decoder);
    return decoded ? (struct ssh_bytes){bytes, (size_t)body + (size_t)rest} : (struct ssh_bytes){0};
}

void ssh_add_base64(struct buffer *out, struct ssh_bytes bytes)
{
    uint8_t *room = buffer_reserve(out, (bytes.size / 3 + 1) * 4 + 1);
    out->size += (size_t)EVP_EncodeBlock(room, bytes.data, (int)bytes.size);
}

struct ssh_bytes ssh_key_name(struct ssh_bytes key)
{
    struct cursor cursor = cursor_over(key.data, key.size);
    return ssh_read_string(&cursor);
}

enum ssh_key_type ssh_key_type(struct ssh_bytes key)
{
    enum ssh_key_type type = SSH_KEY_ED25519;
    while (type < SSH_KEY_OTHER && !ssh_bytes_are(ssh_key_name(key), ssh_key_kinds[type].name)) {
        type++;
    }
    return type;
}

struct ssh_fingerprint ssh_key_fingerprint(struct ssh_bytes key)
{
    uint8_t digest[SHA256_DIGEST_LENGTH];
    struct buffer base64 = {0};
    struct ssh_fingerprint fingerprint;
    SHA256(key.data, key.size, digest);
    ssh_add_base64(&base64, (struct ssh_bytes){digest, sizeof(digest)});
    const int unpadded = (int)base64.size - 1;
    snprintf(fingerprint.text, sizeof(fingerprint.text), "SHA256:%.*s", unpadded,
             buffer_text(&base64));
    buffer_free(&base64);
    return fingerprint;
}

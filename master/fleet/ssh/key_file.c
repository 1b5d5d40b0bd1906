#include "master/fleet/ssh/key_file.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/pem.h>
#include <stdio.h>
#include <string.h>

#include "common/alloc.h"
#include "master/fleet/ssh/key.h"

enum { MAX_FILE_SIZE = 64 * 1024 };

static const char openssh_header[] = "-----BEGIN OPENSSH PRIVATE KEY-----";

static bool refuse_kind(struct error *error)
{
    return error_set(error,
                     "not an Ed25519, ECDSA or RSA key: name the private key of a certificate "
                     "or a security key, or use --ssh-command");
}

static bool parse_openssh_bytes(struct ssh_bytes bytes, struct key_file *key, struct error *error)
{
    static const char magic[] = "openssh-key-v1";
    struct cursor file = cursor_over(bytes.data, bytes.size);
    const uint8_t *start = cursor_take(&file, sizeof(magic));
    key->locked = !ssh_bytes_are(ssh_read_string(&file), "none");
    ssh_read_string(&file); /* the key derivation */
    ssh_read_string(&file); /* and its options */
    const uint32_t count = cursor_u32(&file);
    key->public_key = ssh_read_string(&file);
    const struct ssh_bytes secret = ssh_read_string(&file);
    if (file.failed || start == NULL || memcmp(start, magic, sizeof(magic)) != 0 || count != 1) {
        return error_set(error, "the key is damaged");
    }
    const enum ssh_key_type type = ssh_key_type(key->public_key);
    key->for_openssh = type == SSH_KEY_OTHER;
    if (key->locked || key->for_openssh) {
        return true;
    }
    struct cursor fields = cursor_over(secret.data, secret.size);
    cursor_take(&fields, 2 * sizeof(uint32_t)); /* what tells a wrong passphrase */
    ssh_read_string(&fields);                   /* the key's name again */
    key->private_key = key_read_private(type, &fields);
    return key->private_key != NULL || error_set(error, "the key is damaged");
}

static bool parse_openssh(struct arena *arena, const char *base64, struct key_file *key,
                          struct error *error)
{
    struct arena scratch = {0};
    const struct ssh_bytes bytes = ssh_base64_decode(&scratch, base64, strcspn(base64, "-"));
    const bool parsed = parse_openssh_bytes(bytes, key, error);
    key->public_key.data = arena_copy(arena, key->public_key.data, key->public_key.size);
    if (bytes.data != NULL) {
        OPENSSL_cleanse((void *)bytes.data, bytes.size);
    }
    arena_free(&scratch);
    return parsed;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): OpenSSL fixes the type. */
static int note_locked(char *passphrase, int size, int writing, void *context)
{
    (void)passphrase, (void)size, (void)writing;
    ((struct key_file *)context)->locked = true;
    return -1;
}

static bool parse_pem(struct arena *arena, const char *text, struct key_file *key,
                      struct error *error)
{
    BIO *source = alloc_check(BIO_new_mem_buf(text, -1));
    EVP_PKEY *private_key = PEM_read_bio_PrivateKey(source, NULL, note_locked, key);
    BIO_free(source);
    ERR_clear_error();
    if (private_key == NULL) {
        return key->locked || error_set(error, "the key is damaged");
    }
    struct buffer encoded = {0};
    const bool usable = key_add_public(&encoded, private_key);
    if (usable) {
        key->private_key = private_key;
        key->public_key =
            (struct ssh_bytes){arena_copy(arena, encoded.data, encoded.size), encoded.size};
    } else {
        EVP_PKEY_free(private_key);
    }
    buffer_free(&encoded);
    return usable || refuse_kind(error);
}

static bool parse_public(struct arena *arena, const char *text, struct key_file *key,
                         struct error *error)
{
    const char *base64 = text + strcspn(text, " ");
    base64 += strspn(base64, " ");
    key->public_key = ssh_base64_decode(arena, base64, strcspn(base64, " \r\n"));
    if (ssh_key_name(key->public_key).size == 0) {
        return error_set(error, "not an SSH key");
    }
    return ssh_key_type(key->public_key) != SSH_KEY_OTHER || refuse_kind(error);
}

static bool parse(struct arena *arena, const char *text, struct key_file *key, struct error *error)
{
    const char *header = strstr(text, openssh_header);
    if (header != NULL) {
        return parse_openssh(arena, header + strlen(openssh_header), key, error);
    }
    return strstr(text, "PRIVATE KEY-----") != NULL ? parse_pem(arena, text, key, error)
                                                    : parse_public(arena, text, key, error);
}

bool key_file_read(struct arena *arena, const char *path, struct key_file *key, struct error *error)
{
    *key = (struct key_file){0};
    FILE *file = fopen(path, "re");
    if (file == NULL) {
        return error_set(error, "%s: %s", path, strerror(errno));
    }
    char *text = alloc_array(MAX_FILE_SIZE + 1, 1);
    const size_t size = fread(text, 1, MAX_FILE_SIZE, file);
    const bool parsed =
        ferror(file) ? error_set(error, "%s", strerror(errno)) : parse(arena, text, key, error);
    fclose(file);
    OPENSSL_cleanse(text, size);
    free(text);
    return parsed || error_prefix(error, "%s", path);
}

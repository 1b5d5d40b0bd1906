/* The data types of SSH (RFC 4251, 5), and the kinds of key. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/arena.h"
#include "common/buffer.h"
#include "common/cursor.h"

struct ssh_bytes {
    const uint8_t *data;
    size_t size;
};

/* Best first. */
enum ssh_key_type {
    SSH_KEY_ED25519,
    SSH_KEY_P256,
    SSH_KEY_P384,
    SSH_KEY_P521,
    SSH_KEY_RSA,
    SSH_KEY_OTHER, /* DSA, a certificate or a security key */
};

struct ssh_key_kind {
    const char *name;
    const char *signature; /* the algorithm that we sign and verify with */
    const char *digest;    /* OpenSSL's names, where they apply */
    const char *curve;
};

extern const struct ssh_key_kind ssh_key_kinds[SSH_KEY_OTHER];

struct ssh_fingerprint {
    char text[64];
};

/* Empty if the cursor fails. */
struct ssh_bytes ssh_read_string(struct cursor *cursor);
void ssh_add_string(struct buffer *out, const void *bytes, size_t size);
void ssh_add_text(struct buffer *out, const char *text);
bool ssh_bytes_equal(struct ssh_bytes a, struct ssh_bytes b);
bool ssh_bytes_are(struct ssh_bytes bytes, const char *text);

/* Strict but for white space. `data` is NULL on failure. */
struct ssh_bytes ssh_base64_decode(struct arena *arena, const char *text, size_t size);
void ssh_add_base64(struct buffer *out, struct ssh_bytes bytes);

/* The name with which a public key starts. */
struct ssh_bytes ssh_key_name(struct ssh_bytes key);
enum ssh_key_type ssh_key_type(struct ssh_bytes key);
/* As ssh-keygen -l prints it. */
struct ssh_fingerprint ssh_key_fingerprint(struct ssh_bytes key);

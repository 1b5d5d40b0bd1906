/* Private keys in OpenSSL's hands, and their public halves and signatures in SSH's encoding. */
#pragma once

#include <openssl/types.h>
#include <stdbool.h>

#include "common/buffer.h"
#include "master/fleet/ssh/encoding.h"

/* Reads the fields of a key in an OpenSSH key file, after its name. NULL if they are damaged. */
MUST_USE EVP_PKEY *key_read_private(enum ssh_key_type type, struct cursor *fields);
/* Fails for a kind of key that is not in ssh_key_kinds. */
MUST_USE bool key_add_public(struct buffer *out, const EVP_PKEY *key);
/* The signature alone, without its algorithm's name. */
MUST_USE bool key_add_signature(struct buffer *out, EVP_PKEY *key, enum ssh_key_type type,
                                struct ssh_bytes data);

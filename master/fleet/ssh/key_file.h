/* Identity files: OpenSSH's own format (PROTOCOL.key), PEM, and the one-line public form. */
#pragma once

#include <openssl/types.h>
#include <stdbool.h>

#include "common/arena.h"
#include "common/error.h"
#include "master/fleet/ssh/encoding.h"

struct key_file {
    struct ssh_bytes public_key;
    EVP_PKEY *private_key; /* the caller's; NULL where the file is locked or only public */
    bool locked;           /* by a passphrase. In PEM that hides the public key too */
    bool for_openssh;      /* a security key, or another kind that only OpenSSH can use */
};

MUST_USE bool key_file_read(struct arena *arena, const char *path, struct key_file *key,
                            struct error *error);

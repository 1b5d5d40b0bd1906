/* The keys that the master logs in with, read once for all nodes. */
#pragma once

#include <openssl/types.h>
#include <uv.h>

#include "common/error.h"
#include "common/strings.h"
#include "master/fleet/ssh/keyring.h"

struct identity {
    const char *name;
    struct ssh_bytes public_key;
    EVP_PKEY *private_key; /* NULL: the keyring signs */
};

struct identities {
    struct arena arena;
    LIST_OF(struct identity);
    struct keyring *keyring;
    size_t favourite;    /* the last that a node accepted, and so the first to offer */
    const char *skipped; /* why one of the usual keys cannot be used, or NULL */
};

/* With no `paths`: ssh-agent's keys, then the usual files of `ssh_directory`. Fails unless it finds
 * a key. Either way the caller calls identities_free. */
MUST_USE bool identities_load(struct identities *identities, uv_loop_t *loop,
                              const struct string_list *paths, const char *ssh_directory,
                              struct error *error);
void identities_free(struct identities *identities);

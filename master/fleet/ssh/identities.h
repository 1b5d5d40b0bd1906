/* The keys that the master logs in with. Each file is read once for all nodes. */
#pragma once

#include <openssl/types.h>
#include <uv.h>

#include "common/error.h"
#include "common/map.h"
#include "common/strings.h"
#include "master/fleet/ssh/keyring.h"

struct identity {
    const char *name;
    struct ssh_bytes public_key;
    EVP_PKEY *private_key; /* NULL: the keyring signs */
};

/* Owns every key, and every list of them. All but the loop starts zeroed. */
struct key_store {
    uv_loop_t *loop;
    struct arena arena;
    struct map files; /* by path */
    struct map lists; /* by the paths that they start with */
    struct {
        LIST_OF(EVP_PKEY *);
    } private_keys;
    struct keyring *keyring;
    struct key_list keyring_keys;
    const char *keyring_failure;
    bool keyring_tried;
};

/* What a node is offered, in order. */
struct identities {
    LIST_OF(struct identity);
    struct key_store *store;
    size_t favourite;     /* the last that a node accepted, and so the first to offer */
    const char *skipped;  /* why one of the keys cannot be used, or NULL */
    bool has_openssh_key; /* of a kind that only OpenSSH can use */
};

/* Fails if one of the files is of no use. */
MUST_USE struct identities *identities_given(struct key_store *store,
                                             const struct string_list *paths, struct error *error);
/* ssh-agent's keys, then those of the files that exist. */
NEVER_NULL struct identities *identities_usual(struct key_store *store,
                                               const struct string_list *paths);
/* Those of the files that exist, then `others`, which must be the same in every call. */
NEVER_NULL struct identities *identities_before(struct identities *others,
                                                const struct string_list *paths);
void key_store_free(struct key_store *store);

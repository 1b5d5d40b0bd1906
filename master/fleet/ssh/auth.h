/* The second part of a login: offering each identity until the host takes one. */
#pragma once

#include "master/fleet/ssh/handshake.h"

struct auth {
    struct ssh_connection *connection;
    struct identities *identities;
    const char *user;
    /* Called from the loop when the keyring has answered, and auth_step can go on. */
    void (*resume)(void *context);
    void *context;

    /* The rest starts zeroed. */
    size_t first; /* the identity that was offered first */
    size_t tried;
    struct buffer offer;             /* the public key on offer */
    struct keyring_request *request; /* while the keyring is signing */
    bool keyring_answered;
    bool keyring_failed;
    struct buffer signature;
};

MUST_USE enum ssh_step auth_step(struct auth *auth, struct error *error);
void auth_clear(struct auth *auth);

/* A client of ssh-agent, called the keyring here to keep it apart from pdt-agent. libssh2's own
 * client blocks the loop, spins if ssh-agent closes, and asks it for SHA-1 RSA signatures. */
#pragma once

#include <uv.h>

#include "common/arena.h"
#include "common/error.h"
#include "master/fleet/ssh/encoding.h"

struct keyring;
struct keyring_request;

struct key_list {
    LIST_OF(struct ssh_bytes);
};

/* `signature` is without its algorithm's name, and empty if ssh-agent refused or went away. */
typedef void keyring_callback(void *context, struct ssh_bytes signature);

/* Waits for the list of public keys, which it puts in `arena`. */
MUST_USE struct keyring *keyring_open(uv_loop_t *loop, const char *path, struct arena *arena,
                                      struct key_list *keys, struct error *error);
/* Every request must have been answered or cancelled. */
void keyring_close(struct keyring *keyring);

/* Calls back once, from the loop. NULL if ssh-agent has gone away. */
MUST_USE struct keyring_request *keyring_sign(struct keyring *keyring, struct ssh_bytes key,
                                              struct ssh_bytes data, keyring_callback *callback,
                                              void *context);
void keyring_cancel(struct keyring_request *request);

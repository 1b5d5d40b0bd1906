/* The first part of a login: agreeing on algorithms, and making sure of the host. */
#pragma once

#include <stdbool.h>

#include "common/error.h"
#include "master/fleet/ssh/client.h"
#include "master/fleet/ssh/connection.h"

/* How a step of a login went. From STEP_FAILED on, the error says why. */
enum ssh_step {
    STEP_DONE,
    STEP_WAITING,
    STEP_FAILED,
    STEP_DROPPED,        /* before the banner, as sshd does past MaxStartups */
    STEP_UNSERVED,       /* where OpenSSH may succeed */
    STEP_DISTRUSTED,     /* the host key is unknown, changed or revoked */
    STEP_OTHER_KEY_TYPE, /* the host is on record with another type of key than it showed */
};

/* `key_types` has a bit for each ssh_key_type that the host should choose from first. */
void handshake_prepare(struct ssh_connection *connection, unsigned key_types);
struct ssh_bytes handshake_host_key(const struct ssh_connection *connection);
bool handshake_has_banner(const struct ssh_connection *connection);
MUST_USE enum ssh_step handshake_step(struct ssh_connection *connection, struct error *error);
/* With STEP_OTHER_KEY_TYPE, `key_types` gets the types on record. */
MUST_USE enum ssh_step handshake_check_host(struct ssh_connection *connection,
                                            struct ssh_client *client,
                                            const struct ssh_target *target, unsigned *key_types,
                                            struct error *error);

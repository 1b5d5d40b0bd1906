/* What all the logins of a fleet share. */
#pragma once

#include "master/fleet/fleet.h"
#include "master/fleet/ssh/config.h"
#include "master/fleet/ssh/identities.h"
#include "master/fleet/ssh/known_hosts.h"

struct ssh_client {
    uv_loop_t *loop;
    struct resolver *resolver;
    const struct fleet_options *options;
    uint32_t connect_timeout_ms;

    /* The rest starts zeroed. */
    struct arena arena;
    const char *local_user;
    const char *home;
    bool home_is_moved;              /* $HOME is not the account's home, which is where ssh looks */
    const char *openssh_known_hosts; /* ssh's default, as it prints it */
    const char *config_path;         /* for ssh's -F, or NULL */
    struct string_list usual_keys;
    struct string_list usual_known_hosts;

    struct key_store keys;
    struct identities *identities; /* for a node that has none of its own */
    struct known_hosts *known_hosts;
    const char *record_path; /* where unknown host keys go; NULL: they are refused */

    bool openssh_missing;
    struct ssh_config common_config; /* without a host */
    struct ssh_config_scope scope;
};

/* Where libssh2 logs in, and as whom. */
struct ssh_target {
    const char *name; /* the node's */
    const char *host;
    uint16_t port;
    size_t address_size; /* of the only family to use, or 0 */
    const char *user;
    struct identities *identities;
};

/* In this order. Either way the caller calls ssh_client_clear. */
MUST_USE bool ssh_client_load_keys(struct ssh_client *client, struct error *error);
MUST_USE bool ssh_client_load_known_hosts(struct ssh_client *client, struct error *error);
void ssh_client_clear(struct ssh_client *client);

/* A node's `own` key if it has one, those of its configuration unless --identity is given, and the
 * client's. */
NEVER_NULL struct identities *ssh_client_identities(struct ssh_client *client, const char *own,
                                                    const struct ssh_config *config);
/* Whether libssh2 or OpenSSH has any key for a node under the common configuration. */
bool ssh_client_has_key(struct ssh_client *client);
/* Whether the configuration names known hosts that count, and that the client has not read. */
bool ssh_client_has_other_known_hosts(const struct ssh_client *client,
                                      const struct ssh_config *config);

/* What `ssh -G` says of a host. OpenSSH alone interprets its configuration. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/strings.h"

/* Zeroed where ssh gave no answer. Strings are NULL where nothing is set. */
struct ssh_config {
    const char *host;
    const char *user;
    uint16_t port;
    size_t address_size; /* of the only family to use, or 0 */
    struct string_list identity_files;
    const char *host_key_alias;
    const char *user_known_hosts; /* these two are lists, with spaces between */
    const char *global_known_hosts;
    const char *jump; /* hops, with commas between */
    bool proxied;     /* by `jump` or a command */
    /* Something on the way to the host, or in the check of its key, that libssh2 would ignore. */
    bool needs_openssh;
    bool has_key_provider; /* an agent or a token that libssh2 does not ask */
    bool trusts_sshfp;
    bool canonicalizes;
};

/* `text` is cut up, and the result points into it. */
struct ssh_config ssh_config_parse(struct arena *arena, char *text);

/* The hosts that the configuration may treat unlike the rest, which can share one answer. It errs
 * on the side of asking. A zeroed one singles out no host. */
struct ssh_config_scope {
    bool everyone;
    struct string_list patterns;
};

/* Looks through one of the files that ssh has read, and cuts `text` up. */
void ssh_config_scope_add(struct arena *arena, struct ssh_config_scope *scope, char *text);
bool ssh_config_scope_has(const struct ssh_config_scope *scope, const char *host);

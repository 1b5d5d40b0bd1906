/* OpenSSH's known_hosts files (sshd(8)). libssh2's own reader ignores @revoked and wildcards,
 * stops at a malformed line, and lets an entry without a port override one with it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "common/error.h"
#include "master/fleet/ssh/encoding.h"

enum host_key_status {
    HOST_KEY_TRUSTED,
    HOST_KEY_UNKNOWN,
    HOST_KEY_CHANGED, /* the host is known, with other keys */
    HOST_KEY_REVOKED,
    HOST_KEY_CERTIFIED, /* the host is known only through @cert-authority */
};

struct host_key_check {
    enum host_key_status status;
    const char *path; /* of the line that decided, unless the key is unknown */
    size_t line;
    unsigned known_types; /* where it has changed: a bit for each ssh_key_type on record */
};

struct known_hosts;

NEVER_NULL struct known_hosts *known_hosts_new(void);
void known_hosts_free(struct known_hosts *hosts);
/* Skips malformed lines, as OpenSSH does. */
MUST_USE bool known_hosts_read(struct known_hosts *hosts, FILE *file, const char *path,
                               struct error *error);

/* A bit for each ssh_key_type that the host may be on record with. Hashed names are not searched,
 * so it may have too many. */
unsigned known_hosts_likely_types(struct known_hosts *hosts, const char *host, uint16_t port);
struct host_key_check known_hosts_check(struct known_hosts *hosts, const char *host, uint16_t port,
                                        struct ssh_bytes key);
/* Whether any line gives a key or an authority for exactly this host and port. */
bool known_hosts_has(struct known_hosts *hosts, const char *host, uint16_t port);
/* Appends a line to `path`, and trusts the key from now on. */
MUST_USE bool known_hosts_record(struct known_hosts *hosts, const char *path, const char *host,
                                 uint16_t port, struct ssh_bytes key, struct error *error);

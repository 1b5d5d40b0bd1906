/* What all the logins of a fleet share. */
#pragma once

#include "master/fleet/resolver.h"
#include "master/fleet/ssh/identities.h"
#include "master/fleet/ssh/known_hosts.h"

struct ssh_client {
    uv_loop_t *loop;
    struct resolver *resolver;
    uint32_t connect_timeout_ms;
    struct arena arena;
    const char *local_user;
    struct identities identities;
    struct known_hosts *known_hosts;
    const char *record_path; /* where unknown host keys go; NULL: they are refused */
};

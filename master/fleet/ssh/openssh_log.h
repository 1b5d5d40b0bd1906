/* Reads the standard error of `ssh -o LogLevel=DEBUG1`, which is the only place where it tells how
 * far a login is, whom it has reached and why it failed. */
#pragma once

#include "master/fleet/line_splitter.h"
#include "master/fleet/transport.h"

enum openssh_host_key {
    OPENSSH_KEY_FINE, /* as far as has been said */
    OPENSSH_KEY_RECORDED,
    /* From here on the host is not to be trusted. The later ones say more. */
    OPENSSH_KEY_REFUSED,
    OPENSSH_KEY_UNKNOWN,
    OPENSSH_KEY_UNRECORDED,
    OPENSSH_KEY_CHANGED,
    OPENSSH_KEY_REVOKED,
};

/* All but the trace starts zeroed. */
struct openssh_log {
    struct login_trace *trace;
    struct line_splitter lines;
    enum openssh_host_key host_key;
    bool denied;
};

/* Updates the trace, and adds to `said` all that is not debugging: ssh's own complaints, and what
 * the node's command wrote. */
void openssh_log_feed(struct openssh_log *log, const uint8_t *bytes, size_t size,
                      struct buffer *said);

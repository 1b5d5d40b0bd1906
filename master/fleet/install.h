/* Puts the static agent in ~/.local/bin on a node, over the login that then runs it. A script goes
 * before the agent command and asks for the binary, so a forced command is never sent one. */
#pragma once

#include "common/buffer.h"
#include "common/error.h"
#include "master/fleet/fleet.h"
#include "master/fleet/line_splitter.h"

/* What every node is sent. */
struct installer {
    struct buffer binary;
    struct buffer script; /* a command for any login shell */
};

/* Looks beside this program, and where it is installed. Either way the caller frees it. */
MUST_USE bool installer_load(struct installer *installer, struct error *error);
void installer_free(struct installer *installer);

/* One node's. All but the installer starts zeroed. */
struct installation {
    const struct installer *installer;
    struct line_splitter lines;
    bool sent;
    struct fleet_installation result;
};

/* Reads what comes before the greeting, and adds the binary to `outbox` when the script asks for
 * it. Says whether the script has reported progress. */
bool installation_listen(struct installation *installation, const uint8_t *bytes, size_t size,
                         struct buffer *outbox);

/*
 * sshd reads authorized_keys only at login. A watch stays logged in for weeks, and one connection
 * can start new sessions at any time, so a session checks for itself that its key is still listed.
 */
#pragma once

#include <stdbool.h>

#include "common/error.h"

/*
 * A key's forced command names the key by setting PDT_AGENT_KEY_ID. This fails unless a line of
 * ~/.ssh/authorized_keys sets that ID, and ends the process within a second once none does.
 * Without the variable it does nothing.
 */
bool revocation_start(struct error *error);

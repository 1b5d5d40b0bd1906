/* The agent's side of one conversation with a master. */
#pragma once

#include "agent/service.h"

/* The last event, after which the session is freed. `failure` is NULL if the master left. */
typedef void session_closed(void *context, const char *failure);

struct session;

/* `name` begins the session's log lines. The descriptors remain the caller's to close. */
NEVER_NULL struct session *session_start(struct service *service, const char *name, int input,
                                         int output, session_closed *closed, void *context);
/* Cancels its queries, and tells the master why. Does nothing to a session that is ending. */
void session_fail(struct session *session, const char *reason);

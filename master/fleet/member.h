/* One node's life in the fleet: logging in, trying again, talking, and being lost or released. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "master/fleet/agent_session.h"
#include "master/fleet/fleet.h"
#include "master/fleet/install.h"
#include "master/fleet/reason.h"
#include "master/fleet/transport.h"

/* What a member needs from its fleet. */
struct member_setup {
    struct agent_session_setup session;
    uint32_t login_timeout_ms;
    const char *command;
    bool is_remote;
    struct installation *installation; /* NULL unless the agent is to be installed */
    void *fleet;
    uint64_t (*now)(void *fleet);
    struct transport *(*open)(void *fleet, size_t node, const char *command,
                              const struct transport_owner *owner, struct error *error);
    /* The login is over, or the session is: another node may get its turn. */
    void (*made_room)(void *fleet);
};

struct fleet_member;

/* Does nothing until the first member_tick. */
NEVER_NULL struct fleet_member *member_new(const struct member_setup *setup);
/* Not from inside a handler. */
void member_free(struct fleet_member *member);
/* Ends the session, with no further event. */
void member_stop(struct fleet_member *member);
bool member_stopped(const struct fleet_member *member);

/* Does what is due: a try at logging in, or a timeout. May call handlers. */
void member_tick(struct fleet_member *member);
/* Whether it is logging in, and shows signs of getting there. */
bool member_is_busy_logging_in(const struct fleet_member *member, uint64_t now);

NEVER_NULL struct agent_session *member_session(struct fleet_member *member);
/* Call after adding to the session. */
void member_flush(struct fleet_member *member);

/* Which nodes have a session with their agent, and what each agent said of itself. */
#pragma once

#include "master/fleet/fleet.h"

struct node_session {
    struct arena arena; /* for the greeting, or for the reason */
    struct fleet_greeting greeting;
    int64_t epoch_ms; /* the master's wall clock less its steady one, at the greeting */
    const char *lost; /* why it has no session, or NULL */
    uint64_t tried_ms;
};

struct sessions {
    struct node_session *items; /* by node */
    size_t count;
    uint64_t greeted_ms; /* when a node last greeted, or else when the logins began */
};

/* Every node is logging in. */
struct sessions sessions_new(size_t count);
void sessions_greet(struct sessions *sessions, size_t node, const struct fleet_greeting *greeting);
void sessions_lose(struct sessions *sessions, size_t node, const char *reason);
/* Logs in again to a node that was lost, unless that has only just been tried. */
void sessions_rejoin(struct sessions *sessions, size_t node, struct fleet *fleet);
/* Whether every login has succeeded or failed, or those that are left seem to hang. */
bool sessions_have_settled(const struct sessions *sessions, size_t min_nodes);
/* Copies the greeting of a node that has a session into the evidence. */
void sessions_record(const struct sessions *sessions, size_t node, struct evidence *evidence);
void sessions_free(struct sessions *sessions);

/* Zonemaster's methods, for an undelegated test: the name servers as one node finds them. */
#pragma once

#include "master/judge/resolve.h"

struct host_address {
    struct address address;
    struct observation_list given_by; /* none where the input or the resolver gave it */
};

/* A name server, with its addresses of both families, whichever the run uses. */
struct host {
    const char *name;
    struct observation_list listed_by; /* the NS answers that have it */
    struct {
        LIST_OF(struct host_address);
    } addresses; /* sorted */
    struct lost_answers lost;
};

/* Sorted by name. */
struct host_list {
    LIST_OF(struct host);
};

struct name_servers {
    struct host_list delegation;        /* Method2 and Method4 */
    struct host_list zone;              /* Method3 and Method5 */
    struct observation_list ns_answers; /* those with the NS records; where none has, all */
    struct observation_list ns_unanswered;
    /* Whether `zone` may lack names. Each host says whether it may lack addresses. */
    struct lost_answers lost;
    struct server_list all;
};

/* Asks what it needs, so a `plan` that needs no more is a call of this. */
NEVER_NULL const struct name_servers *servers_find(struct view *view);
/* Method2 and Method4 alone, which ask nothing. */
struct host_list servers_delegated(struct arena *arena, const struct evidence *evidence);
/* The addresses to ask: the delegation's, then those that only the zone gives. */
NEVER_NULL const struct server_list *servers_all(struct view *view);
/* Plans a question about the apex to each of them. */
void servers_plan_apex(struct view *view, uint16_t type);

struct host *host_list_find(const struct host_list *hosts, const char *name);
struct host_address *host_find_address(const struct host *host, const struct address *address);

/* The ways in to one node, in the order in which they are tried. */
#pragma once

#include "master/evidence/node.h"
#include "master/fleet/ssh/client.h"
#include "master/fleet/transport.h"

enum route_way {
    WAY_CONFIGURED, /* libssh2, to where ssh's configuration points */
    WAY_OPENSSH,
    WAY_AS_LISTED, /* libssh2, by the node's line alone, where the configuration differs from it */
    WAY_COUNT,
};

/* Zeroed until the node's configuration is known. */
struct route {
    bool known;
    struct ssh_config config; /* with the host and port of `configured` */
    struct ssh_target configured;
    struct ssh_target listed;

    enum route_way ways[WAY_COUNT];
    size_t count;
    size_t next;    /* stays at a way that worked, or that met a busy server */
    unsigned drops; /* in a row */
};

/* Once for each node. */
void route_learn(struct route *route, struct ssh_client *client, const struct node *node,
                 struct ssh_config config);
/* Starts again from the first way. */
void route_plan(struct route *route, struct ssh_client *client);
/* Whether the known hosts have a line for the place where the configuration points. */
bool route_is_on_record(const struct route *route, struct ssh_client *client);

/* Moves on from a way that ended so. OpenSSH follows libssh2 only where that was unserved, a dead
 * host is not waited for twice, and nothing follows a doubtful key. False if no way is left. */
bool route_advance(struct route *route, enum transport_fate fate, enum transport_stage stage);
/* Makes WAY_AS_LISTED the next, if it is still to come. */
bool route_bring_forward_listed(struct route *route);

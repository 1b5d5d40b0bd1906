/* What a validating resolver at a node makes of one answer (RFC 4033, 5). */
#pragma once

#include "master/judge/trust_path.h"

enum security { SECURITY_UNKNOWN, SECURITY_SECURE, SECURITY_INSECURE, SECURITY_BOGUS };

struct security_status {
    enum security security;
    const char *reason; /* or NULL */
};

/* The chain of trust down to the zone's DS, as all nodes saw it. */
struct zone_trust {
    struct verifier verifier;
    struct security_status status; /* secure if `ds` can be trusted */
    struct ds_list ds;
    const struct rrset *keys; /* that `ds` leads to at any node, or NULL */
};

/* The same down to the zone's keys, for one node. */
struct node_trust {
    struct zone_trust *zone;
    struct view *view;
    struct security_status status; /* secure if `keys` can be trusted */
    const struct rrset *keys;
};

/* Asks what it takes to validate the answers of these servers to the question. */
void security_plan(struct view *view, const struct server_list *servers,
                   const struct question *question);

/* `views` are those of the available nodes. Without a path from the trust anchor, the chain starts
 * at the delegation's DS. */
struct zone_trust security_of_zone(struct arena *arena, struct view *views, size_t count);
/* A node goes by the keys that it got itself, since its resolver reaches no other site. */
struct node_trust security_at_node(struct zone_trust *zone, struct view *view);
/* These two take an observation with a message. */
struct security_status security_of_answer(const struct node_trust *trust,
                                          const struct observation *seen);
/* The zone below ours that part of the answer comes from or refers to, or NULL. */
const char *security_find_cut(const struct node_trust *trust, const struct observation *seen);

NEVER_NULL const char *security_name(enum security security);

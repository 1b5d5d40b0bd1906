/* Puts a question about a name in the zone to the zone's servers, and follows their referrals.
 * Most TLDs keep their servers' names in a zone below, such as nic.ZONE. */
#pragma once

#include "master/judge/view.h"

enum hop_kind {
    HOP_UNANSWERED,
    HOP_AUTHORITATIVE, /* NOERROR or NXDOMAIN, with AA */
    HOP_REFERRAL,
    HOP_LAME, /* any other response */
};

/* One server, asked as a server of one zone. */
struct hop {
    struct server server;
    const char *zone;
    struct observation seen;
    enum hop_kind kind;
    const char *referred_zone;
    /* Those of a referral. Each is for a deeper zone, so there is no cycle. */
    struct {
        LIST_OF(struct hop *);
    } next;
    /* Unanswered queries for the addresses of a referral's servers, where no other was answered. */
    struct observation_list lost_lookups;
    /* One of a referral's servers that the master's resolver could not tell about, or NULL. */
    const struct lookup *failed_lookup;
    size_t depth; /* the referrals that led to it */
    size_t index; /* its place in the chase */
};

/* The hops of the delegation's own servers come first. */
struct chase {
    LIST_OF(struct hop *);
};

struct chase chase_question(struct view *view, struct arena *arena,
                            const struct question *question);
/* The same, from some of the delegation's servers. */
struct chase chase_from(struct view *view, struct arena *arena, const struct server_list *servers,
                        const struct question *question);
/* The same, from servers of the zone or of one above it, such as the root (see ancestors.h). */
struct chase chase_from_zone(struct view *view, struct arena *arena, const char *zone,
                             const struct server_list *servers, const struct question *question);

/* NOERROR or NXDOMAIN. */
bool chase_is_conclusive(const struct message *message);

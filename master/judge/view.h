/* What one node has seen. While a campaign plans, asking a view for something that the node has
 * not seen yet is what gets it asked; so one piece of code both finds its way and retraces it. */
#pragma once

#include <stdbool.h>

#include "common/arena.h"
#include "common/map.h"
#include "master/evidence/evidence.h"

/* One question to one address, from one node. */
struct observation {
    const struct run_node *node;
    const struct exchange *exchange; /* NULL where the node did not ask */
    const struct message *message;   /* NULL where it got no valid response */
    const char *server_name;         /* for an address that the delegation does not give */
};

struct observation_list {
    LIST_OF(struct observation);
};

struct server {
    struct address address;
    const char *name;
};

struct server_list {
    LIST_OF(struct server);
};

/* What the cases asked a view for. */
struct wants {
    bool even_if_seen;
    bool plainly; /* find the servers with Zonemaster's plain query */
    struct map known;
    struct {
        LIST_OF(const struct query *);
    } queries;
    struct {
        LIST_OF(struct lookup *);
    } lookups;
    struct {
        LIST_OF(struct record_lookup *);
    } record_lookups;
};

struct ancestor_list;
struct name_servers;

struct view {
    struct evidence *evidence;
    const struct run_node *node;
    struct arena *arena; /* lasts as long as the view */
    const char *zone;
    const struct server_list *delegated;     /* in the families that the run uses */
    const struct server_list *responsive;    /* kept by view_responsive */
    const struct name_servers *name_servers; /* kept by servers_find */
    const struct ancestor_list *ancestors;   /* kept by ancestors_of */
    struct wants *wants;                     /* NULL while judging */
};

NEVER_NULL const struct server_list *view_delegated_servers(struct arena *arena,
                                                            const struct evidence *evidence);
struct view view_new(struct arena *arena, struct evidence *evidence, const struct run_node *node,
                     const struct server_list *delegated);

struct observation view_ask(struct view *view, const struct server *server,
                            const struct question *question);
/* These three are for a case's `plan` only. */
void view_plan_each(struct view *view, const struct server_list *servers,
                    const struct question *question);
/* To each of the delegation's addresses. */
void view_plan(struct view *view, const struct question *question);
void view_plan_apex(struct view *view, uint16_t type);
/* For a plan that several cases share: true only once a round for each `token`. */
bool view_is_first_plan(struct view *view, const void *token);
/* The addresses of a name outside the zone, as the master resolved them; NULL until it has. */
const struct lookup *view_resolve(struct view *view, const char *name);
/* Likewise, any other question about such a name. */
const struct record_lookup *view_look_up(struct view *view, const char *name, uint16_t type);
#define VIEW_NEVER_ASKED "the run did not get to ask"

/* The delegation's servers without those that have answered this node nothing at all, unless none
 * has. Each later question to a dead one would cost its round a whole timeout. */
NEVER_NULL const struct server_list *view_responsive(struct view *view);

/* A question about the zone's apex, over UDP. */
struct question view_apex(const struct view *view, uint16_t type);

/* Adds it unless its address is there already, or in a family that the run does not use. */
void server_list_add(struct arena *arena, struct server_list *list, const struct settings *settings,
                     const struct address *address, const char *name);
void observations_add(struct arena *arena, struct observation_list *list,
                      const struct observation_list *more);

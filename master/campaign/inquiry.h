/* The measurement of one zone: what to ask each node, and what came of it. No I/O. */
#pragma once

#include "master/cases/catalog.h"
#include "master/evidence/evidence.h"
#include "proto/proto.h"

/* Enough for a mail exchanger behind glueless referrals. A sound zone needs two to five. */
enum { INQUIRY_MAX_ROUNDS = 16 };

struct inquiry {
    struct evidence *evidence;
    const struct case_list *cases;
    struct address_list addresses; /* the delegation's, in the families that the run uses */
    struct wants first_round;      /* the same for every node */
};

/* The evidence borrows from every argument. */
void inquiry_start(struct inquiry *inquiry, const struct delegation *delegation,
                   const struct settings *settings, const struct node_list *nodes,
                   const struct case_list *cases, int64_t started_ms);

/* Why a node with these routes to `addresses` is unavailable, or NULL. */
const char *inquiry_check_routes(const struct inquiry *inquiry, const struct proto_routes *routes);
/* What the node's answers so far call for, in `arena`. */
struct wants inquiry_follow_up(const struct inquiry *inquiry, struct arena *arena, size_t node);
/* The query as an agent is given it. */
struct proto_query inquiry_request(const struct inquiry *inquiry, const struct query *query);
void inquiry_record(const struct inquiry *inquiry, size_t node, const struct query *query,
                    const struct proto_result *result);

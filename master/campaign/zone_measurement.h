/* The measurement of one zone: what to ask each node, and what came of it. No I/O. */
#pragma once

#include "master/cases/catalog.h"
#include "master/evidence/evidence.h"
#include "proto/proto.h"

/* Enough for a mail exchanger behind glueless referrals. A sound zone needs two to five. */
enum { MEASUREMENT_MAX_ROUNDS = 16 };

struct zone_measurement {
    struct evidence *evidence;
    const struct case_list *cases;
    struct address_list addresses; /* the delegation's, in the families that the run uses */
    struct wants first_round;      /* the same for every node */
    /* The last response to each query, by its number modulo `latest_count`. Most nodes get the same
     * as the one before, which spares hashing it. */
    struct response **latest;
    size_t latest_count;
};

/* Those of this program and its libraries. */
void measurement_note_versions(struct evidence *evidence);
/* The evidence borrows from every argument. */
void measurement_start(struct zone_measurement *measurement, const struct delegation *delegation,
                       const struct settings *settings, const struct node_list *nodes,
                       const struct case_list *cases, int64_t started_ms);

/* Why a node with these routes to `addresses` is unavailable, or NULL. */
const char *measurement_check_routes(const struct zone_measurement *measurement,
                                     const struct proto_routes *routes);
/* What the node's answers so far call for, in `arena`. */
struct wants measurement_follow_up(const struct zone_measurement *measurement, struct arena *arena,
                                   size_t node);
/* Without the queries that an agent with these features would refuse. The node gets no exchange for
 * those, so they count neither as asked nor as lost. */
struct wants measurement_sendable(const struct zone_measurement *measurement, struct arena *arena,
                                  const struct wants *wants,
                                  const bool features[PROTO_FEATURE_COUNT]);
/* The query as an agent is given it. */
struct proto_query measurement_request(const struct zone_measurement *measurement,
                                       const struct query *query);
void measurement_record(const struct zone_measurement *measurement, size_t node,
                        const struct query *query, const struct proto_result *result);

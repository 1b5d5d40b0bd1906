/* The evidence of the available nodes, added up for each address that they asked. */
#pragma once

#include "common/strings.h"
#include "master/evidence/evidence.h"
#include "master/report/model/model.h"

struct traffic {
    size_t asked;
    size_t lost;
    size_t refused; /* by the agent's policy, and so never sent */
    /* Of the answers over UDP, as TCP adds a handshake. Those that needed a retransmission count
     * too, from the first attempt: without them a slow or lossy path would have no time at all. */
    struct {
        LIST_OF(uint32_t);
    } round_trips_us;
};

struct traffic_instance {
    const char *nsid; /* NULL where none came */
    struct string_list nodes;
    struct traffic traffic;
};

enum {
    /* Behind a load balancer, each answer to one node may carry another NSID. */
    TRAFFIC_INSTANCES_OF_PATH = 4
};

/* Between one node and one address. */
struct traffic_path {
    size_t node; /* its place in the evidence */
    struct traffic traffic;
    const struct message *soa; /* the answer to the apex SOA over UDP, or NULL */
    struct traffic_instance *instances[TRAFFIC_INSTANCES_OF_PATH];
};

struct traffic_server {
    struct address address;
    struct string_list names; /* from the delegation, or else from answers; sorted */
    bool delegated;
    struct {
        LIST_OF(const struct query *);
    } queries;
    struct traffic traffic;
    struct {
        LIST_OF(struct traffic_path);
    } paths; /* sorted by node */
    struct {
        LIST_OF(struct traffic_instance *);
    } instances; /* sorted by NSID */
    struct map instance_index;
};

/* Those of the delegation first; then by name and address. */
struct traffic_table {
    LIST_OF(struct traffic_server *);
};

struct traffic_table traffic_by_address(struct arena *arena, struct evidence *evidence);
/* Only the addresses, with their names and queries, whichever node asked. */
struct traffic_table traffic_addresses(struct arena *arena, struct evidence *evidence);
/* By the nearest-rank method. There must be a round trip. */
uint32_t traffic_percentile_us(const struct traffic *traffic, unsigned percent);
struct report_traffic traffic_summarise(const struct traffic *traffic);

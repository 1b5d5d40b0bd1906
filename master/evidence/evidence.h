/* Everything that one run knows about one zone: what was given, asked and received. A campaign
 * fills it, the store saves and loads it, and the cases judge it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/address.h"
#include "common/arena.h"
#include "common/buffer.h"
#include "common/map.h"
#include "master/dns/message.h"
#include "master/dns/question.h"
#include "master/evidence/delegation.h"
#include "master/evidence/node.h"
#include "master/evidence/response.h"
#include "master/evidence/zone_excerpt.h"

/* The figures of the specification, section 1.5. */
enum {
    SPEC_MIN_NODES = 20,
    SPEC_QUERY_TIMEOUT_MS = 7500,
    SPEC_COMPLETE_PERCENT = 90,
    SPEC_QUORUM_PERCENT = 51,
};

/* One of ICANN's tests: its cases, levels and verdict. */
enum suite { SUITE_PDT, SUITE_RST, SUITE_ZONE, SUITE_COUNT };

enum { SAMPLE_DEFAULT = 8, SAMPLE_DEFAULT_OF_WATCH = 1, SAMPLE_MAX = 5000 };

struct settings {
    enum suite suite;
    const char *command; /* that made the run; NULL for a watch, and in an older store */
    const char *cases;   /* the ids of the selected cases, with commas between */
    const char *subdomain;
    const char *recursion_name; /* NULL for the root zone, which has no name outside it */
    const char *resolver;       /* for the master's look-ups; NULL for the system's */
    const char *asn_source;     /* the name below which origin ASes are looked up, or NULL */
    /* The root's DS records, "TAG ALGORITHM TYPE HEX;...". NULL where no chain is followed. */
    const char *trust_anchor;
    /* The levels that --profile sets, "CASE/TAG=LEVEL;...". NULL without one. */
    const char *profile;
    uint32_t serial_difference; /* that CONSISTENCY01 accepts */
    const char *names;          /* of --name, as evidence/given_names.h reads them; or NULL */
    uint32_t sample;            /* how many names of its own each node asks */
    uint32_t sample_seed;       /* 0 for a run that asks none of the sample's questions */
    uint32_t expiry_warning_s;  /* 0 for a tenth of each signature's lifetime */
    uint32_t min_nodes;
    uint32_t query_timeout_ms;
    uint32_t stall_timeout_ms;
    bool ipv4;
    bool ipv6;
    bool local;
    bool count_duplicates;
    bool public_suffix; /* the zone was TLD-like when it was measured */

    const struct question *question; /* of `ask`, which stores nothing; otherwise NULL */
};

/* One question to one address. */
struct query {
    uint32_t number; /* its place in the evidence */
    struct address address;
    struct question question;
    bool counted;        /* towards a node's `asked` */
    const uint8_t *wire; /* as sent, but for the ID */
    size_t wire_size;
};

/* What came beside the response of an exchange, and never counts as its answer. */
struct asides {
    struct response *truncated; /* the UDP response that had TC, or NULL */
    struct response *stray;     /* one from another address than was asked, or NULL */
    struct address stray_source;
};

#define EXCHANGE_ROUND_MASK 0x3fU

/* What came of one query at one node. */
struct exchange {
    const struct query *query;
    struct response *response;   /* NULL where nothing came */
    const struct asides *asides; /* or NULL */
    const char *error;           /* the agent's; NULL where it accepted the response */
    int64_t received_ms;         /* by the master's clock */
    uint32_t rtt_us;             /* from the first attempt */
    uint16_t message_id;
    uint8_t attempts;
    uint8_t round : 6; /* from 1 */
    bool tcp : 1;      /* the transport of the last attempt */
    bool truncated : 1;
};

/* What shows an auditor which machine a node was. Each is NULL where it is not known. */
struct node_identity {
    const char *way;      /* of logging in */
    const char *host_key; /* the fingerprint, as OpenSSH writes it */
    const char *peer;     /* the address and port that the login reached */
    const char *machine;  /* the agent's hash of its kernel boot and network namespace */
    const char *agent_command;
    const char *agent_features; /* with spaces between */
};

struct run_node {
    const char *name;
    const char *login; /* [USER@]HOST[:PORT] */
    struct {
        LIST_OF(struct node_label);
    } labels;
    const char *unavailable;   /* the reason, or NULL for an available node */
    const char *agent_version; /* NULL where no agent greeted; the next two are then 0 */
    int64_t clock_offset_ms;
    uint32_t login_ms;
    struct node_identity identity;
    struct {
        LIST_OF(struct exchange);
    } exchanges; /* on the heap; sorted by query number */
};

/* A server name outside the zone that an answer gave, as the master resolved it. */
struct lookup {
    const char *name;
    bool started;
    bool done;
    struct address_list addresses;
    const char *error; /* why some or all may be missing, or NULL */
};

/* Any other question about a name outside the zone, as the master's resolver answered it. */
struct record_lookup {
    const char *name;
    uint16_t type;
    bool started;
    bool done;
    struct response *response; /* NULL where none came */
    const char *error;         /* why there is no usable response, or NULL */
};

struct evidence {
    struct arena arena;
    struct message_pool pool;

    struct delegation delegation;
    struct settings settings;
    struct zone_excerpt *excerpt; /* NULL unless the run had the whole zone */
    const char *master_version;
    const char *libraries;
    int64_t started_ms;
    int64_t finished_ms;
    bool is_round; /* of a watch, as read from the store */

    struct {
        LIST_OF(struct run_node);
    } nodes; /* sorted by name */
    struct {
        LIST_OF(struct query *);
    } queries;
    struct response_pool responses;
    struct {
        LIST_OF(struct lookup *);
    } lookups;
    struct {
        LIST_OF(struct record_lookup *);
    } record_lookups;

    struct map query_index;
    struct map lookup_index;
    struct map record_lookup_index;
    struct map texts;
};

NEVER_NULL struct evidence *evidence_new(void);
void evidence_free(struct evidence *evidence);

/* Each `add` gives the one that is there already, if any. A new query has no wire yet. */
NEVER_NULL struct query *evidence_add_query(struct evidence *evidence,
                                            const struct address *address,
                                            const struct question *question);
NEVER_NULL struct response *evidence_add_response(struct evidence *evidence, const uint8_t *wire,
                                                  size_t size);
NEVER_NULL struct lookup *evidence_add_lookup(struct evidence *evidence, const char *name);
NEVER_NULL struct record_lookup *evidence_add_record_lookup(struct evidence *evidence,
                                                            const char *name, uint16_t type);
NEVER_NULL const char *evidence_add_text(struct evidence *evidence, const char *text);

/* Room for one more exchange at the end of a list that will have `most` at the most. */
NEVER_NULL struct exchange *run_node_append(struct run_node *node, size_t most);
/* Gives the node an exchange for each of these queries, which it has not asked before. They have
 * no `received_ms` until their results come. */
void run_node_add_exchanges(struct run_node *node, const struct query *const *queries, size_t count,
                            uint8_t round);
/* Drops exchanges without a result, and numbers queries and responses by their content, so that
 * the order in which they came leaves no trace. */
void evidence_settle(struct evidence *evidence);

/* These give NULL for what is not there. */
const struct query *evidence_query(const struct evidence *evidence, const struct address *address,
                                   const struct question *question);
const struct lookup *evidence_lookup(const struct evidence *evidence, const char *name);
const struct record_lookup *evidence_record_lookup(const struct evidence *evidence,
                                                   const char *name, uint16_t type);
struct run_node *evidence_node(const struct evidence *evidence, const char *name);
struct exchange *run_node_exchange(const struct run_node *node, const struct query *query);

/* The valid response of an exchange, or NULL. The agent's word is not taken for it. */
const struct message *evidence_answer(struct evidence *evidence, const struct exchange *exchange);
/* Any response, whatever it answers; NULL for NULL, and for bytes that do not parse. */
const struct message *evidence_parse(struct evidence *evidence, struct response *response);
/* Why an exchange has no valid response. */
NEVER_NULL const char *exchange_failure(const struct exchange *exchange);
/* An agent's errors travel and are stored as text. This is the one place that reads that text. */
enum failure { FAILURE_MALFORMED, FAILURE_TIMEOUT, FAILURE_POLICY, FAILURE_OTHER };
enum failure exchange_failure_kind(const struct exchange *exchange);
/* Whether UDP brought a truncated response, so that the answer or its lack is TCP's. */
bool exchange_moved_to_tcp(const struct exchange *exchange);
/* Appends the exact bytes that the node received. */
void exchange_received_bytes(const struct exchange *exchange, struct buffer *out);

/* The NSID that an address gave in an exchange, or else in any other with that node; or NULL. */
const char *evidence_instance(struct evidence *evidence, const struct run_node *node,
                              const struct exchange *exchange);

NEVER_NULL const char *suite_name(enum suite suite);
/* In any letter case. */
MUST_USE bool suite_parse(const char *name, enum suite *suite);
/* Whether the run used the address's family. */
bool settings_allow(const struct settings *settings, const struct address *address);
/* The delegation's distinct addresses, whatever the settings. */
struct address_list delegation_addresses(struct arena *arena, const struct delegation *delegation);
const struct nameserver *delegation_nameserver(const struct delegation *delegation,
                                               const char *name);

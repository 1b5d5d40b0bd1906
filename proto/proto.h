/* The messages between pdt-master and pdt-agent. See docs/reference/protocol.md. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/address.h"
#include "common/buffer.h"
#include "common/error.h"

enum {
    PROTO_VERSION = 1,
    PROTO_MAX_FRAME = 4 * 1024 * 1024,
    PROTO_MAX_NOISE = 64 * 1024, /* before the agent's marker */
    PROTO_MAX_QUERY = 512,
    PROTO_MAX_BATCH = 4096,    /* queries in a batch, and targets in a probe */
    PROTO_MAX_PENDING = 16384, /* queries that a session may have without a result */
    PROTO_HEARTBEAT_MS = 1000,
};

enum proto_type {
    PROTO_UNKNOWN,   /* from a later version; ignored */
    PROTO_HELLO,     /* agent: the first frame, after the marker */
    PROTO_PROBE,     /* master: which of these addresses have a route? */
    PROTO_ROUTES,    /* agent: the answer to a probe */
    PROTO_BATCH,     /* master: send these queries; several batches may be open at once */
    PROTO_RESULT,    /* agent: one for each query of a batch, in any order */
    PROTO_END,       /* agent: every result of a batch has been sent */
    PROTO_HEARTBEAT, /* agent */
    PROTO_FATAL,     /* agent: why the session is ending */
};

/* What a daemon has done since it started. */
enum proto_counter {
    PROTO_SESSIONS,
    PROTO_OPEN_SESSIONS,
    PROTO_BATCHES,
    PROTO_QUERIES, /* the sum of the five below */
    PROTO_PENDING,
    PROTO_ANSWERED,
    PROTO_UNANSWERED,
    PROTO_REFUSED,
    PROTO_CANCELLED,
    PROTO_COUNTER_COUNT,
};

NEVER_NULL const char *proto_counter_name(enum proto_counter counter);

/* What an agent can do beyond the first release. It ignores the flags of those that it lacks. */
enum proto_feature {
    PROTO_KEEP_TRUNCATED, /* see struct proto_query */
    PROTO_ANY_SOURCE,
    PROTO_AXFR,
    PROTO_NEW_CONNECTION,
    PROTO_FEATURE_COUNT,
};

/* Also the key of the query's flag. */
NEVER_NULL const char *proto_feature_name(enum proto_feature feature);

struct proto_hello {
    uint32_t protocol;        /* the newest version that the agent speaks */
    uint32_t oldest_protocol; /* and the oldest */
    const char *version;
    int64_t clock_ms;
    bool daemon;
    uint64_t counters[PROTO_COUNTER_COUNT]; /* only from a daemon */
    const char *machine; /* equal for one kernel boot and network namespace; NULL where unknown */
    bool features[PROTO_FEATURE_COUNT];
};

struct proto_probe {
    uint32_t id;
    const struct address *targets;
    size_t count;
};

struct proto_routes {
    uint32_t id;
    bool own_ipv4; /* the node has an address that is neither loopback nor link-local */
    bool own_ipv6;
    const bool *routed; /* for each target of the probe */
    size_t count;
};

struct proto_query {
    struct address target;
    bool tcp;
    const uint8_t *wire; /* the agent draws the ID */
    size_t wire_size;
    bool keep_truncated; /* report a truncated UDP response, beside what TCP then brings */
    bool any_source;     /* report a UDP response that comes from another address */
    bool axfr;           /* may ask for a zone transfer, of which one record at most is reported */
    bool new_connection; /* never takes over the connection of an earlier query */
};

struct proto_batch {
    uint32_t id;
    uint32_t timeout_ms; /* for each query, from when it is first sent */
    const struct proto_query *queries;
    size_t count;
};

struct proto_result {
    uint32_t batch;
    uint32_t index; /* of the query in its batch */
    uint16_t message_id;
    bool tcp;          /* the transport of the last attempt */
    bool truncated;    /* a UDP response had TC, so the query moved to TCP */
    uint8_t attempts;  /* datagrams sent plus connections tried */
    uint32_t rtt_us;   /* from the first attempt to the response or the error */
    const char *error; /* NULL when the query was answered */
    /* The response. Beside an error, the truncated or malformed one that came, if any. */
    const uint8_t *response;
    size_t response_size;
    /* With keep_truncated: the UDP response that had TC, which may be cut anywhere. */
    const uint8_t *truncated_response;
    size_t truncated_size;
    /* With any_source: the first response from another address. It is never the answer. */
    const uint8_t *foreign_response;
    size_t foreign_size;
    struct address foreign_source;
};

struct proto_message {
    enum proto_type type;
    union {
        struct proto_hello hello;
        struct proto_probe probe;
        struct proto_routes routes;
        struct proto_batch batch;
        struct proto_result result;
        uint32_t ended_batch;
        const char *fatal_reason;
    };
};

/* Appends one frame; before a hello, the marker too. */
void proto_write(struct buffer *out, const struct proto_message *message);

/* Turns a byte stream into messages. */
struct proto_reader;

enum proto_status {
    PROTO_GOT_MESSAGE,
    PROTO_NEED_MORE,
    PROTO_BROKEN,
};

/* A reader of an agent's output first looks for the marker. */
NEVER_NULL struct proto_reader *proto_reader_new(bool from_agent);
void proto_reader_free(struct proto_reader *reader);
void proto_reader_feed(struct proto_reader *reader, const uint8_t *bytes, size_t size);
/* What `message` points to lasts until the next call on the reader. Its strings are printable
 * (text_printable) and cut to a sensible length. */
MUST_USE enum proto_status proto_reader_next(struct proto_reader *reader,
                                             struct proto_message *message, struct error *error);

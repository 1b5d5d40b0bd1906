/* Sessions with the agents of many nodes, on one event loop. The fleet logs in, checks that each
 * agent keeps to the protocol and to its time, and knows nothing of DNS. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <uv.h>

#include "common/error.h"
#include "common/strings.h"
#include "common/text.h"
#include "master/evidence/evidence.h"
#include "master/fleet/resolver.h"
#include "proto/proto.h"

struct fleet_options {
    bool local;                      /* spawn the agent here instead of logging in */
    struct address_list local_allow; /* with `local`: targets to pass as --allow */
    const char *agent_command;       /* NULL: "pdt-agent session" */
    const char *ssh_command;         /* NULL: libssh2, and OpenSSH where that fails */
    struct string_list identities;   /* none: ssh-agent, then OpenSSH's usual files */
    struct string_list known_hosts;  /* none: OpenSSH's usual files */
    bool accept_new;                 /* record unknown host keys */
    bool install;                    /* put the static agent on each node that lacks it */
    uint32_t stall_timeout_ms;       /* 0: wait out the budget */
    uint32_t login_timeout_ms;       /* 0: 30 s. A TCP connection gets a third of it */
};

struct fleet_greeting {
    const char *agent_version;
    int64_t clock_offset_ms; /* the node's clock minus ours */
    uint32_t login_ms;
    bool daemon;
    struct node_identity identity;
    bool features[PROTO_FEATURE_COUNT];
};

/* Copies the greeting's strings into `arena`. */
struct fleet_greeting fleet_greeting_copy(struct arena *arena,
                                          const struct fleet_greeting *greeting);

enum { FLEET_MAX_INSTALL_FAILURE = 200 };

struct fleet_installation {
    enum {
        INSTALL_UNTRIED, /* no login, or one that runs a forced command */
        INSTALL_NEEDLESS,
        INSTALL_DONE,
        INSTALL_FAILED,
    } status;
    char failure[TEXT_PRINTABLE_SIZE(FLEET_MAX_INSTALL_FAILURE)];
};

/* `node` is an index into the node list, and `task` is what the request was made with. Pointers
 * last for the call. A handler may call any fleet function; none of them calls a handler. */
struct fleet_handlers {
    void (*ready)(void *context, size_t node, const struct fleet_greeting *greeting);
    void (*routes)(void *context, size_t node, void *task, const struct proto_routes *routes);
    /* Exactly once for each query; `index` is its place in the fleet_ask call. */
    void (*result)(void *context, size_t node, void *task, size_t index,
                   const struct proto_result *result);
    /* Every result of the call has come, and the agent has said so. */
    void (*answered)(void *context, size_t node, void *task);
    /* The session's last event, before or after `ready`. The reason is printable, and tells an
     * operator what to do. */
    void (*lost)(void *context, size_t node, const char *reason);
};

struct fleet;

/* Reads keys and known hosts, and contacts nobody. The arguments must outlive the fleet. */
MUST_USE struct fleet *fleet_new(uv_loop_t *loop, struct resolver *resolver,
                                 const struct node_list *nodes, const struct fleet_options *options,
                                 struct error *error);
/* Each node then gets `ready` or `lost`. Where descriptors are short, some wait until others are
 * released. */
void fleet_start(struct fleet *fleet, const struct fleet_handlers *handlers, void *context);

/* At most PROTO_MAX_BATCH targets, and perhaps none. */
void fleet_probe(struct fleet *fleet, size_t node, void *task, const struct address *targets,
                 size_t count);
/* Copies one or more queries, and feeds them to the agent within the protocol's limits. The node
 * is lost unless all are answered within `budget_ms`. */
void fleet_ask(struct fleet *fleet, size_t node, void *task, const struct proto_query *queries,
               size_t count, uint32_t timeout_ms, uint64_t budget_ms);
/* With `install`: how that has gone on a node so far. */
NEVER_NULL const struct fleet_installation *fleet_installation(const struct fleet *fleet,
                                                               size_t node);
/* Ends a node's session. It gets no further event. */
void fleet_release(struct fleet *fleet, size_t node);
/* Logs in again to a node that was lost or released, which then gets `ready` or `lost` as it did
 * the first time. It does nothing to a node that has a session, or is getting one. */
void fleet_rejoin(struct fleet *fleet, size_t node);
/* Ends every session at once, with no further event. The memory is freed as the loop runs on. */
void fleet_close(struct fleet *fleet);

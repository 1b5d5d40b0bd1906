/* A way to run a node's agent and exchange bytes with it: through libssh2, or a child process. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "common/buffer.h"

enum {
    /* What one node may deliver before the others get their turn. */
    TRANSPORT_TURN_SIZE = 64 * 1024,
    TRANSPORT_CHUNK_SIZE = 16 * 1024,
};

/* In the order in which a login passes them. */
enum transport_stage {
    STAGE_CONFIGURING,
    STAGE_RESOLVING,
    STAGE_CONNECTING,
    STAGE_AWAITING_BANNER,
    STAGE_EXCHANGING_KEYS,
    STAGE_AUTHENTICATING,
    STAGE_AWAITING_SIGNATURE,
    STAGE_STARTING_COMMAND,
    STAGE_DELEGATED, /* to --ssh-command, which does not tell how far it is */
    STAGE_RUNNING,
};

/* Exit statuses. */
enum { SHELL_CANNOT_EXECUTE = 126, SHELL_NOT_FOUND = 127, SSH_FAILED = 255 };

enum login_way { LOGIN_LOCAL, LOGIN_LIBSSH2, LOGIN_OPENSSH, LOGIN_SSH_COMMAND };

/* How far a login has come, and whom it has reached. Texts are empty where that is not known. */
struct login_trace {
    enum transport_stage stage;
    enum login_way way;
    char host_key[64]; /* the fingerprint */
    char peer[1024];
    /* The owner sets these. */
    bool installing;
    bool greeted;
};

/* `host` is an address, or the name under which a jump host was asked for it. */
static inline void login_trace_set_peer(struct login_trace *trace, const char *host, uint16_t port)
{
    snprintf(trace->peer, sizeof(trace->peer), strchr(host, ':') != NULL ? "[%s]:%u" : "%s:%u",
             host, port);
}

enum transport_fate {
    TRANSPORT_FAILED,     /* `detail` says why */
    TRANSPORT_DROPPED,    /* likewise, but as a busy sshd does it: worth another try */
    TRANSPORT_UNSERVED,   /* likewise, but OpenSSH can do more than libssh2 here */
    TRANSPORT_DISTRUSTED, /* likewise, over the host key: no other way may be tried */
    TRANSPORT_EXITED,     /* with `status` */
    TRANSPORT_KILLED,     /* by the signal that `detail` names */
};

struct transport_end {
    enum transport_fate fate;
    int status;
    const char *detail; /* may hold the node's own bytes */
};

/* Events come from the loop or from `drain`, and each may close the transport. */
struct transport_owner {
    void *context;
    struct buffer *outbox;     /* for the agent's stdin; the transport takes from its front */
    struct login_trace *trace; /* which the transport keeps up to date */
    void (*on_stdout)(void *context, const uint8_t *bytes, size_t size);
    void (*on_stderr)(void *context, const uint8_t *bytes, size_t size);
    /* After all output. The owner must close the transport. */
    void (*on_end)(void *context, const struct transport_end *end);
};

/* The first member of each implementation. */
struct transport {
    struct transport_owner owner;
    /* The outbox has grown. */
    void (*wake)(struct transport *transport);
    /* Delivers now whatever is waiting unread. */
    void (*drain)(struct transport *transport);
    /* No event follows, and the outbox is left alone. The memory is freed as the loop runs on. */
    void (*close)(struct transport *transport);
};

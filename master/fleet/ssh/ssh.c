#include "master/fleet/ssh/ssh.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "master/fleet/ssh/auth.h"
#include "master/fleet/ssh/dial.h"

struct ssh {
    struct transport transport;
    struct ssh_client *client;
    const struct ssh_target *target;
    struct login_trace *trace;
    const char *command;
    uv_idle_t reaper; /* never started: closing it puts off the freeing until callers are out */
    bool closed;

    struct resolver_lookup *lookup;
    struct address *addresses;
    size_t address_count;
    struct dial *dial;
    unsigned key_types;
    bool redialled;

    struct ssh_connection connection;
    struct auth auth;
    LIBSSH2_CHANNEL *channel;
    bool has_more_to_write;
};

static void end_with(struct ssh *ssh, struct transport_end end)
{
    ssh->transport.owner.on_end(ssh->transport.owner.context, &end);
}

static void fail(struct ssh *ssh, enum transport_fate fate, const struct error *error)
{
    end_with(ssh, (struct transport_end){.fate = fate, .detail = error->message});
}

static void fail_connection(struct ssh *ssh)
{
    struct error error;
    error_set(&error, "the SSH connection was lost (%s): check the node and the path to it",
              ssh_connection_failure(&ssh->connection));
    fail(ssh, TRANSPORT_FAILED, &error);
}

static enum ssh_step start_command(struct ssh *ssh, struct error *error)
{
    LIBSSH2_SESSION *session = ssh->connection.session;
    if (ssh->channel == NULL) {
        ssh->channel = libssh2_channel_open_session(session);
    }
    const int status =
        ssh->channel == NULL
            ? libssh2_session_last_errno(session)
            : libssh2_channel_process_startup(ssh->channel, "exec", sizeof("exec") - 1,
                                              ssh->command, (unsigned)strlen(ssh->command));
    if (status == 0 && ssh->channel != NULL) {
        return STEP_DONE;
    }
    if (status == LIBSSH2_ERROR_EAGAIN && ssh->connection.ended[0] == '\0') {
        return STEP_WAITING;
    }
    error_set(error, "sshd would not run the command (%s): check MaxSessions and sshd's log",
              ssh_connection_failure(&ssh->connection));
    return STEP_FAILED;
}

static enum ssh_step log_in(struct ssh *ssh, struct error *error)
{
    enum transport_stage *stage = &ssh->trace->stage;
    enum ssh_step step = STEP_DONE;
    if (*stage <= STAGE_EXCHANGING_KEYS) {
        step = handshake_step(&ssh->connection, error);
        if (step == STEP_DONE) {
            snprintf(ssh->trace->host_key, sizeof(ssh->trace->host_key), "%s",
                     ssh_key_fingerprint(handshake_host_key(&ssh->connection)).text);
            step = handshake_check_host(&ssh->connection, ssh->client, ssh->target, &ssh->key_types,
                                        error);
        }
        if (handshake_has_banner(&ssh->connection)) {
            *stage = step == STEP_DONE ? STAGE_AUTHENTICATING : STAGE_EXCHANGING_KEYS;
        }
    }
    if (step == STEP_DONE && *stage <= STAGE_AWAITING_SIGNATURE) {
        step = auth_step(&ssh->auth, error);
        *stage = step == STEP_DONE           ? STAGE_STARTING_COMMAND
                 : ssh->auth.request != NULL ? STAGE_AWAITING_SIGNATURE
                                             : STAGE_AUTHENTICATING;
    }
    if (step == STEP_DONE) {
        step = start_command(ssh, error);
        *stage = step == STEP_DONE ? STAGE_RUNNING : STAGE_STARTING_COMMAND;
    }
    return step;
}

/* A failure shows again in the read that follows. */
static void write_input(struct ssh *ssh)
{
    struct buffer *outbox = ssh->transport.owner.outbox;
    size_t written = 0;
    ssize_t size = 1;
    while (size > 0 && written < outbox->size &&
           ssh->connection.unsent.size < TRANSPORT_TURN_SIZE) {
        size = libssh2_channel_write(ssh->channel, (const char *)outbox->data + written,
                                     outbox->size - written);
        written += size > 0 ? (size_t)size : 0;
    }
    if (written == outbox->size) {
        buffer_free(outbox);
    } else if (written > 0) {
        buffer_consume(outbox, written);
    }
    /* If the channel's window is full, its opening makes the socket readable. */
    ssh->has_more_to_write = size > 0 && outbox->size > 0;
}

/* False once the transport is closed. */
static bool read_stream(struct ssh *ssh, int stream)
{
    const struct transport_owner *owner = &ssh->transport.owner;
    uint8_t bytes[TRANSPORT_CHUNK_SIZE];
    while (!ssh->closed) {
        const ssize_t size =
            libssh2_channel_read_ex(ssh->channel, stream, (char *)bytes, sizeof(bytes));
        if (size == 0 || size == LIBSSH2_ERROR_EAGAIN) {
            return true;
        }
        if (size < 0) {
            fail_connection(ssh);
        } else {
            (stream == 0 ? owner->on_stdout : owner->on_stderr)(owner->context, bytes,
                                                                (size_t)size);
        }
    }
    return false;
}

static void report_exit(struct ssh *ssh)
{
    /* After a signal the status reads 0. */
    char *signal = NULL;
    libssh2_channel_get_exit_signal(ssh->channel, &signal, NULL, NULL, NULL, NULL, NULL);
    end_with(ssh,
             (struct transport_end){.fate = signal != NULL ? TRANSPORT_KILLED : TRANSPORT_EXITED,
                                    .status = libssh2_channel_get_exit_status(ssh->channel),
                                    .detail = signal});
    if (signal != NULL) {
        libssh2_free(ssh->connection.session, signal);
    }
}

/* Any libssh2 call may pull data for either stream out of the socket, which then no longer tells
 * of it. So both are emptied until a whole round has pulled nothing. */
static void exchange(struct ssh *ssh)
{
    size_t allowance = 0;
    bool finished = false;
    do {
        allowance = ssh->connection.allowance;
        write_input(ssh);
        if (!read_stream(ssh, SSH_EXTENDED_DATA_STDERR) || !read_stream(ssh, 0)) {
            return;
        }
        finished =
            libssh2_channel_eof(ssh->channel) && libssh2_channel_wait_closed(ssh->channel) == 0;
    } while (allowance != ssh->connection.allowance);

    if (finished) {
        report_exit(ssh);
    } else if (ssh->connection.ended[0] != '\0') {
        fail_connection(ssh);
    }
}

static enum transport_fate fate_of(enum ssh_step step)
{
    switch (step) {
    case STEP_DROPPED:
        return TRANSPORT_DROPPED;
    case STEP_UNSERVED:
        return TRANSPORT_UNSERVED;
    case STEP_DISTRUSTED:
    case STEP_OTHER_KEY_TYPE:
        return TRANSPORT_DISTRUSTED;
    default:
        return TRANSPORT_FAILED;
    }
}

static void dial_host(struct ssh *ssh);

static void take_turn(struct ssh *ssh)
{
    struct ssh_connection *connection = &ssh->connection;
    struct error error;
    connection->allowance = TRANSPORT_TURN_SIZE;
    const enum ssh_step step = ssh->trace->stage == STAGE_RUNNING ? STEP_DONE : log_in(ssh, &error);
    if (step == STEP_OTHER_KEY_TYPE && !ssh->redialled) {
        /* Hashed names hide which type to ask for until now. */
        ssh->redialled = true;
        ssh_connection_hang_up(connection);
        ssh_connection_free(connection);
        dial_host(ssh);
        return;
    }
    if (step == STEP_DONE) {
        exchange(ssh);
    } else if (step != STEP_WAITING) {
        fail(ssh, fate_of(step), &error);
    }
    if (!ssh->closed) {
        ssh_connection_flush(connection);
        /* libssh2 reads nothing while it waits for a signature. */
        const bool reading = ssh->trace->stage != STAGE_AWAITING_SIGNATURE;
        const bool writing = connection->unsent.size > 0 || ssh->has_more_to_write;
        descriptor_await(connection->descriptor,
                         (reading ? UV_READABLE : 0) | (writing ? UV_WRITABLE : 0));
    }
}

static void on_ready(void *context)
{
    take_turn(context);
}

static void note_peer(struct ssh *ssh, int fd)
{
    struct sockaddr_storage peer = {0};
    struct address address;
    if (getpeername(fd, (struct sockaddr *)&peer, &(socklen_t){sizeof(peer)}) == 0 &&
        address_from_socket((const struct sockaddr *)&peer, &address)) {
        login_trace_set_peer(ssh->trace, address_format(&address).text, ssh->target->port);
    }
}

static void on_dialled(void *context, int fd, const char *failure)
{
    struct ssh *ssh = context;
    ssh->dial = NULL;
    if (fd < 0) {
        struct error error;
        error_set(&error, "cannot connect to port %u (%s): check the node, its sshd and firewalls",
                  ssh->target->port, failure);
        fail(ssh, TRANSPORT_FAILED, &error);
        return;
    }
    note_peer(ssh, fd);
    ssh->trace->stage = STAGE_AWAITING_BANNER;
    ssh_connection_open(&ssh->connection, descriptor_new(ssh->client->loop, fd, on_ready, ssh));
    handshake_prepare(&ssh->connection, ssh->key_types);
    take_turn(ssh);
}

static void dial_host(struct ssh *ssh)
{
    ssh->trace->stage = STAGE_CONNECTING;
    ssh->dial = dial_start(ssh->client->loop, ssh->addresses, ssh->address_count, ssh->target->port,
                           ssh->client->connect_timeout_ms, on_dialled, ssh);
}

static void on_resolved(void *context, const struct address *addresses, size_t count,
                        const char *failure)
{
    struct ssh *ssh = context;
    ssh->lookup = NULL;
    ssh->addresses = alloc_array(count + 1, sizeof(*addresses));
    for (size_t i = 0; i < count; i++) {
        if (ssh->target->address_size == 0 || ssh->target->address_size == addresses[i].size) {
            ssh->addresses[ssh->address_count++] = addresses[i];
        }
    }
    if (ssh->address_count == 0) {
        struct error error;
        error_set(&error, "cannot resolve %s (%s): check the node list", ssh->target->host,
                  count == 0 ? failure : "no address in ssh's AddressFamily");
        /* ssh asks the system, which may have other sources of names than the DNS. */
        fail(ssh, TRANSPORT_UNSERVED, &error);
        return;
    }
    dial_host(ssh);
}

static void wake(struct transport *transport)
{
    struct ssh *ssh = (struct ssh *)transport;
    if (ssh->trace->stage == STAGE_RUNNING) {
        ssh->has_more_to_write = true;
        descriptor_await(ssh->connection.descriptor, UV_READABLE | UV_WRITABLE);
    }
}

static void drain(struct transport *transport)
{
    struct ssh *ssh = (struct ssh *)transport;
    const size_t unread =
        ssh->connection.descriptor == NULL ? 0 : descriptor_unread(ssh->connection.descriptor);
    for (size_t taken = 0; taken < unread && ssh->connection.descriptor != NULL;
         taken += TRANSPORT_TURN_SIZE) {
        take_turn(ssh);
    }
}

static void free_ssh(uv_handle_t *reaper)
{
    struct ssh *ssh = reaper->data;
    ssh_connection_free(&ssh->connection);
    free(ssh->addresses);
    free(ssh);
}

static void close_ssh(struct transport *transport)
{
    struct ssh *ssh = (struct ssh *)transport;
    ssh->closed = true;
    if (ssh->lookup != NULL) {
        resolver_cancel(ssh->lookup);
    }
    if (ssh->dial != NULL) {
        dial_cancel(ssh->dial);
    }
    auth_clear(&ssh->auth);
    ssh_connection_hang_up(&ssh->connection);
    uv_close((uv_handle_t *)&ssh->reaper, free_ssh);
}

struct transport *ssh_open(struct ssh_client *client, const struct ssh_target *target,
                           const char *command, const struct transport_owner *owner)
{
    struct ssh *ssh = alloc_array(1, sizeof(*ssh));
    *ssh = (struct ssh){
        .transport = {.owner = *owner, .wake = wake, .drain = drain, .close = close_ssh},
        .client = client,
        .target = target,
        .trace = owner->trace,
        .command = command,
        .key_types = known_hosts_likely_types(client->known_hosts, target->host, target->port),
        .auth = {.connection = &ssh->connection,
                 .identities = target->identities,
                 .user = target->user,
                 .resume = on_ready,
                 .context = ssh},
    };
    owner->trace->way = LOGIN_LIBSSH2;
    uv_idle_init(client->loop, &ssh->reaper);
    ssh->reaper.data = ssh;
    ssh->lookup = resolver_lookup(client->resolver, target->host, on_resolved, ssh);
    return &ssh->transport;
}

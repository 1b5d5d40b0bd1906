#include "master/fleet/ssh/connection.h"

#include <errno.h>
#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"

enum {
    /* Many times what an honest peer causes, as every turn empties the channel. libssh2 keeps
     * packets that nobody asks for without limit. */
    MAX_HELD = 2 * 1024 * 1024,
};

struct ssh_block {
    LIST_ENTRY(ssh_block) link;
    size_t size;
    alignas(max_align_t) uint8_t bytes[];
};

static void note_end(struct ssh_connection *connection, const char *cause)
{
    if (connection->ended[0] == '\0') {
        snprintf(connection->ended, sizeof(connection->ended), "%s", cause);
    }
}

/* Bounded and zeroed: libssh2 allocates whatever length an exit signal's name claims, and leaves
 * it unwritten if the claim is false. */
static void *new_block(size_t size, void **context)
{
    struct ssh_connection *connection = *context;
    if (size > MAX_HELD) {
        return NULL;
    }
    struct ssh_block *block = alloc_array(1, sizeof(*block) + size);
    block->size = size;
    LIST_INSERT_HEAD(&connection->blocks, block, link);
    connection->held += sizeof(*block) + size;
    return block->bytes;
}

static struct ssh_block *block_of(void *bytes)
{
    return (struct ssh_block *)((uint8_t *)bytes - offsetof(struct ssh_block, bytes));
}

static void free_block(void *bytes, void **context)
{
    struct ssh_connection *connection = *context;
    if (bytes != NULL) {
        struct ssh_block *block = block_of(bytes);
        connection->held -= sizeof(*block) + block->size;
        LIST_REMOVE(block, link);
        free(block);
    }
}

static void *resize_block(void *bytes, size_t size, void **context)
{
    void *resized = new_block(size, context);
    if (resized != NULL && bytes != NULL) {
        const size_t old_size = block_of(bytes)->size;
        memcpy(resized, bytes, size < old_size ? size : old_size);
        free_block(bytes, context);
    }
    return resized;
}

void *ssh_connection_alloc(struct ssh_connection *connection, size_t size)
{
    return alloc_check(new_block(size, &(void *){connection}));
}

/* Takes everything: while a send is half done, libssh2 fails any other call with error -39. */
static ssize_t queue_bytes(int fd, const void *bytes, size_t size, int flags, void **context)
{
    (void)fd, (void)flags;
    struct ssh_connection *connection = *context;
    if (connection->descriptor == NULL) {
        return -EPIPE;
    }
    buffer_add(&connection->unsent, bytes, size);
    return (ssize_t)size;
}

/* libssh2 reads until EAGAIN, so the allowance is what keeps a flood from holding the loop. The end
 * of the stream is EAGAIN too: on an error libssh2 would withhold the output it already has. */
static ssize_t take_bytes(int fd, void *bytes, size_t size, int flags, void **context)
{
    (void)flags;
    struct ssh_connection *connection = *context;
    if (connection->descriptor == NULL) {
        return -ECONNRESET;
    }
    if (connection->held + connection->unsent.size > MAX_HELD) {
        note_end(connection, "the server sent a flood of SSH messages");
    }
    if (connection->allowance == 0 || connection->ended[0] != '\0') {
        return -EAGAIN;
    }
    const ssize_t taken = recv(fd, bytes, size, 0);
    if (taken == 0 || (taken < 0 && errno != EAGAIN)) {
        note_end(connection, taken == 0 ? "closed by the node" : strerror(errno));
    }
    const bool more = taken == (ssize_t)size && size < connection->allowance;
    connection->allowance = more ? connection->allowance - size : 0;
    return taken > 0 ? taken : -EAGAIN;
}

static void on_disconnect(LIBSSH2_SESSION *session, int code, const char *message, int size,
                          const char *language, int language_size, void **context)
{
    (void)session, (void)code, (void)language, (void)language_size;
    struct ssh_connection *connection = *context;
    snprintf(connection->ended, sizeof(connection->ended), "sshd said \"%.*s\"",
             size < 200 ? size : 200, message != NULL ? message : "");
}

static void set_callback(LIBSSH2_SESSION *session, int kind, void (*callback)(void))
{
#if LIBSSH2_VERSION_NUM >= 0x010b01
    libssh2_session_callback_set2(session, kind, callback);
#else
    libssh2_session_callback_set(session, kind, (void *)callback);
#endif
}

void ssh_connection_open(struct ssh_connection *connection, struct descriptor *descriptor)
{
    *connection = (struct ssh_connection){.descriptor = descriptor};
    LIBSSH2_SESSION *session =
        alloc_check(libssh2_session_init_ex(new_block, free_block, resize_block, connection));
    connection->session = session;
    libssh2_session_set_blocking(session, 0);
    set_callback(session, LIBSSH2_CALLBACK_SEND, (void (*)(void))queue_bytes);
    set_callback(session, LIBSSH2_CALLBACK_RECV, (void (*)(void))take_bytes);
    set_callback(session, LIBSSH2_CALLBACK_DISCONNECT, (void (*)(void))on_disconnect);
}

void ssh_connection_flush(struct ssh_connection *connection)
{
    struct buffer *unsent = &connection->unsent;
    if (unsent->size == 0) {
        return;
    }
    const ssize_t sent =
        send(descriptor_fd(connection->descriptor), unsent->data, unsent->size, MSG_NOSIGNAL);
    if (sent >= 0) {
        buffer_consume(unsent, (size_t)sent);
    }
    /* After an error the reading side finds the end, once it has had what came before it. */
    if (unsent->size == 0 || (sent < 0 && errno != EAGAIN)) {
        buffer_free(unsent);
    }
}

void ssh_connection_hang_up(struct ssh_connection *connection)
{
    if (connection->descriptor != NULL && connection->ended[0] == '\0' &&
        libssh2_userauth_authenticated(connection->session)) {
        libssh2_session_disconnect(connection->session, "done");
        ssh_connection_flush(connection);
    }
    descriptor_close(&connection->descriptor);
}

void ssh_connection_free(struct ssh_connection *connection)
{
    if (connection->session == NULL) {
        return;
    }
    /* A key exchange frees its state only by finishing or failing. */
    if (connection->mid_handshake) {
        libssh2_session_handshake(connection->session, 0);
    }
    /* With the socket open, this would wait for ever for a dead peer to close the channel. */
    libssh2_session_free(connection->session);
    /* It forgets some blocks, such as the host key at each new key exchange. */
    for (struct ssh_block *block = LIST_FIRST(&connection->blocks), *next; block != NULL;
         block = next) {
        next = LIST_NEXT(block, link);
        free(block);
    }
    buffer_free(&connection->unsent);
    *connection = (struct ssh_connection){0};
}

const char *ssh_connection_failure(const struct ssh_connection *connection)
{
    char *message = NULL;
    libssh2_session_last_error(connection->session, &message, NULL, 0);
    return connection->ended[0] != '\0' ? connection->ended : message;
}

#include "master/fleet/ssh/keyring.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/un.h>
#include <unistd.h>

#include "common/alloc.h"
#include "master/fleet/descriptor.h"

/* OpenSSH's PROTOCOL.agent. */
enum {
    REQUEST_IDENTITIES = 11,
    IDENTITIES_ANSWER = 12,
    SIGN_REQUEST = 13,
    SIGN_RESPONSE = 14,
    FLAG_RSA_SHA2_256 = 2,
    MAX_REPLY = 256 * 1024,
};

enum {
    LIST_TIMEOUT_MS = 10000,
    READ_SIZE = 4096,
};

struct keyring_request {
    STAILQ_ENTRY(keyring_request) link;
    struct buffer message;
    enum ssh_key_type type;
    keyring_callback *callback; /* NULL once cancelled */
    void *context;
};

/* One request is out at a time: not every ssh-agent takes more. */
struct keyring {
    struct descriptor *descriptor; /* NULL once ssh-agent has gone away */
    STAILQ_HEAD(, keyring_request) requests;
    struct buffer reply;
};

enum reply_status {
    REPLY_COMPLETE,
    REPLY_PARTIAL,
    REPLY_BROKEN,
};

static bool send_message(struct keyring *keyring, const struct buffer *message)
{
    struct buffer framed = {0};
    ssh_add_string(&framed, message->data, message->size);
    const ssize_t sent =
        send(descriptor_fd(keyring->descriptor), framed.data, framed.size, MSG_NOSIGNAL);
    const bool whole = sent == (ssize_t)framed.size;
    buffer_free(&framed);
    return whole;
}

/* `reply` lasts until the next call. */
static enum reply_status receive_reply(struct keyring *keyring, struct cursor *reply)
{
    struct buffer *bytes = &keyring->reply;
    const ssize_t size =
        read(descriptor_fd(keyring->descriptor), buffer_reserve(bytes, READ_SIZE), READ_SIZE);
    if (size <= 0) {
        return size < 0 && errno == EAGAIN ? REPLY_PARTIAL : REPLY_BROKEN;
    }
    bytes->size += (size_t)size;
    struct cursor cursor = cursor_over(bytes->data, bytes->size);
    const struct ssh_bytes body = ssh_read_string(&cursor);
    if (cursor.failed) {
        return bytes->size > MAX_REPLY ? REPLY_BROKEN : REPLY_PARTIAL;
    }
    *reply = cursor_over(body.data, body.size);
    bytes->size = 0;
    return REPLY_COMPLETE;
}

static void finish_first(struct keyring *keyring, struct ssh_bytes signature)
{
    struct keyring_request *request = STAILQ_FIRST(&keyring->requests);
    /* It stays queued for the call, so that a request made from there waits its turn. */
    if (request->callback != NULL) {
        request->callback(request->context, signature);
    }
    STAILQ_REMOVE_HEAD(&keyring->requests, link);
    buffer_free(&request->message);
    free(request);
}

static void hang_up(struct keyring *keyring)
{
    descriptor_close(&keyring->descriptor);
    while (!STAILQ_EMPTY(&keyring->requests)) {
        finish_first(keyring, (struct ssh_bytes){0});
    }
}

static struct ssh_bytes parse_signature(struct cursor *reply, enum ssh_key_type type)
{
    const bool signed_it = cursor_u8(reply) == SIGN_RESPONSE;
    const struct ssh_bytes blob = ssh_read_string(reply);
    struct cursor fields = cursor_over(blob.data, blob.size);
    return signed_it && ssh_bytes_are(ssh_read_string(&fields), ssh_key_kinds[type].signature)
               ? ssh_read_string(&fields)
               : (struct ssh_bytes){0};
}

static void on_readable(void *context)
{
    struct keyring *keyring = context;
    struct cursor reply;
    const enum reply_status status = receive_reply(keyring, &reply);
    if (status == REPLY_BROKEN) {
        hang_up(keyring);
    }
    if (status != REPLY_COMPLETE) {
        return;
    }
    finish_first(keyring, parse_signature(&reply, STAILQ_FIRST(&keyring->requests)->type));
    if (STAILQ_EMPTY(&keyring->requests)) {
        descriptor_await(keyring->descriptor, 0);
    } else if (!send_message(keyring, &STAILQ_FIRST(&keyring->requests)->message)) {
        hang_up(keyring);
    }
}

struct keyring_request *keyring_sign(struct keyring *keyring, struct ssh_bytes key,
                                     struct ssh_bytes data, keyring_callback *callback,
                                     void *context)
{
    const enum ssh_key_type type = ssh_key_type(key);
    struct buffer message = {0};
    buffer_add_u8(&message, SIGN_REQUEST);
    ssh_add_string(&message, key.data, key.size);
    ssh_add_string(&message, data.data, data.size);
    buffer_add_u32(&message, type == SSH_KEY_RSA ? FLAG_RSA_SHA2_256 : 0);
    if (keyring->descriptor == NULL ||
        (STAILQ_EMPTY(&keyring->requests) && !send_message(keyring, &message))) {
        descriptor_close(&keyring->descriptor);
        buffer_free(&message);
        return NULL;
    }
    struct keyring_request *request = alloc_array(1, sizeof(*request));
    *request = (struct keyring_request){
        .message = message, .type = type, .callback = callback, .context = context};
    STAILQ_INSERT_TAIL(&keyring->requests, request, link);
    descriptor_await(keyring->descriptor, UV_READABLE);
    return request;
}

void keyring_cancel(struct keyring_request *request)
{
    request->callback = NULL;
}

static bool list_keys(struct keyring *keyring, struct arena *arena, struct key_list *keys)
{
    uint8_t request = REQUEST_IDENTITIES;
    struct pollfd readable = {.fd = descriptor_fd(keyring->descriptor), .events = POLLIN};
    struct cursor reply = {0};
    enum reply_status status = send_message(keyring, &(struct buffer){.data = &request, .size = 1})
                                   ? REPLY_PARTIAL
                                   : REPLY_BROKEN;
    while (status == REPLY_PARTIAL && poll(&readable, 1, LIST_TIMEOUT_MS) > 0) {
        status = receive_reply(keyring, &reply);
    }
    if (cursor_u8(&reply) != IDENTITIES_ANSWER) {
        return false;
    }
    for (uint32_t left = cursor_u32(&reply); left > 0 && !reply.failed; left--) {
        const struct ssh_bytes key = ssh_read_string(&reply);
        ssh_read_string(&reply); /* its comment */
        if (key.size > 0) {
            *LIST_PUSH(arena, *keys) =
                (struct ssh_bytes){arena_copy(arena, key.data, key.size), key.size};
        }
    }
    return true;
}

struct keyring *keyring_open(uv_loop_t *loop, const char *path, struct arena *arena,
                             struct key_list *keys, struct error *error)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    strncpy(address.sun_path, path, sizeof(address.sun_path) - 1);
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (fd < 0 || connect(fd, (const struct sockaddr *)&address, sizeof(address)) != 0) {
        error_set(error, "cannot reach ssh-agent at %s: %s", path, strerror(errno));
        if (fd >= 0) {
            close(fd);
        }
        return NULL;
    }
    struct keyring *keyring = alloc_array(1, sizeof(*keyring));
    STAILQ_INIT(&keyring->requests);
    keyring->descriptor = descriptor_new(loop, fd, on_readable, keyring);
    if (!list_keys(keyring, arena, keys)) {
        error_set(error, "ssh-agent at %s did not list its keys", path);
        keyring_close(keyring);
        return NULL;
    }
    return keyring;
}

void keyring_close(struct keyring *keyring)
{
    hang_up(keyring);
    buffer_free(&keyring->reply);
    free(keyring);
}

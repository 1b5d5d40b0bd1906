#include "master/fleet/spawn.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/alloc.h"
#include "common/strings.h"
#include "master/fleet/child.h"
#include "master/fleet/descriptor.h"

enum {
    /* The wait for a child to end doubles from 1 ms up to this. */
    LONGEST_WAIT_MS = 1024,
};

struct spawn {
    struct transport transport;
    struct child child;
    struct descriptor *input; /* each NULL once its stream has ended */
    struct descriptor *output;
    struct descriptor *errors;
    uv_timer_t timer;
    uint64_t wait_ms;
    bool closed;
};

static bool wait_longer(struct spawn *spawn, uv_timer_cb callback)
{
    spawn->wait_ms = spawn->wait_ms == 0 ? 1 : spawn->wait_ms * 2;
    return spawn->wait_ms <= LONGEST_WAIT_MS &&
           uv_timer_start(&spawn->timer, callback, spawn->wait_ms, 0) == 0;
}

static void read_stream(struct spawn *spawn, struct descriptor **stream, size_t allowance)
{
    const struct transport_owner *owner = &spawn->transport.owner;
    uint8_t bytes[TRANSPORT_CHUNK_SIZE];
    for (size_t taken = 0; *stream != NULL && taken < allowance; taken += sizeof(bytes)) {
        const ssize_t size = read(descriptor_fd(*stream), bytes, sizeof(bytes));
        if (size > 0) {
            (stream == &spawn->output ? owner->on_stdout : owner->on_stderr)(owner->context, bytes,
                                                                             (size_t)size);
        } else if (size == 0 || errno != EAGAIN) {
            descriptor_close(stream);
        }
        if (size < (ssize_t)sizeof(bytes)) {
            return;
        }
    }
}

/* Stderr may never end: a ControlPersist master keeps it open. So the end is that of stdout. */
static void await_exit(uv_timer_t *timer)
{
    struct spawn *spawn = timer->data;
    struct transport_end end = {.fate = TRANSPORT_FAILED,
                                .detail = "the command closed its output: try it by hand"};
    if (!child_has_ended(&spawn->child, &end) && wait_longer(spawn, await_exit)) {
        return;
    }
    read_stream(spawn, &spawn->errors, TRANSPORT_TURN_SIZE);
    if (!spawn->closed) {
        spawn->transport.owner.on_end(spawn->transport.owner.context, &end);
    }
}

static void read_output(struct spawn *spawn, size_t allowance)
{
    read_stream(spawn, &spawn->output, allowance);
    if (spawn->output == NULL && !spawn->closed) {
        await_exit(&spawn->timer);
    }
}

static void on_output(void *context)
{
    read_output(context, TRANSPORT_TURN_SIZE);
}

static void on_errors(void *context)
{
    struct spawn *spawn = context;
    read_stream(spawn, &spawn->errors, TRANSPORT_TURN_SIZE);
}

static void on_writable(void *context)
{
    struct spawn *spawn = context;
    struct buffer *outbox = spawn->transport.owner.outbox;
    const ssize_t sent =
        send(descriptor_fd(spawn->input), outbox->data, outbox->size, MSG_NOSIGNAL);
    if (sent < 0 && errno != EAGAIN) {
        /* The child's output and status will say why. */
        descriptor_close(&spawn->input);
        return;
    }
    buffer_consume(outbox, sent < 0 ? 0 : (size_t)sent);
    if (outbox->size == 0) {
        buffer_free(outbox);
    }
    descriptor_await(spawn->input, outbox->size > 0 ? UV_WRITABLE : 0);
}

static void wake(struct transport *transport)
{
    struct spawn *spawn = (struct spawn *)transport;
    if (spawn->input != NULL) {
        descriptor_await(spawn->input, UV_WRITABLE);
    }
}

static void drain(struct transport *transport)
{
    struct spawn *spawn = (struct spawn *)transport;
    on_errors(spawn);
    if (spawn->output != NULL) {
        read_output(spawn, descriptor_unread(spawn->output));
    }
}

static void free_spawn(uv_handle_t *timer)
{
    free(timer->data);
}

static void reap(uv_timer_t *timer)
{
    struct spawn *spawn = timer->data;
    if (child_reap(&spawn->child) || !wait_longer(spawn, reap)) {
        uv_close((uv_handle_t *)timer, free_spawn);
    }
}

static void close_spawn(struct transport *transport)
{
    struct spawn *spawn = (struct spawn *)transport;
    spawn->closed = true;
    spawn->wait_ms = 0;
    child_kill(&spawn->child);
    descriptor_close(&spawn->input);
    descriptor_close(&spawn->output);
    descriptor_close(&spawn->errors);
    reap(&spawn->timer);
}

void command_line_add(struct command_line *line, const char *word)
{
    *LIST_PUSH(&line->arena, line->words) = word;
}

void command_line_add_login(struct command_line *line, const struct node *node)
{
    if (node->port != 0) {
        command_line_add(line, "-p");
        command_line_add(line, arena_format(&line->arena, "%u", node->port));
    }
    if (node->user != NULL) {
        command_line_add(line, "-l");
        command_line_add(line, node->user);
    }
}

/* As git does it: the shell reads `text`, and gets the words after it as arguments, never as
 * text. */
static void add_shell_text(struct command_line *line, const char *text, bool has_arguments)
{
    command_line_add(line, "/bin/sh");
    command_line_add(line, "-c");
    command_line_add(line, has_arguments ? arena_format(&line->arena, "%s \"$@\"", text) : text);
    command_line_add(line, "sh");
}

struct transport *spawn_start(uv_loop_t *loop, struct command_line *line,
                              enum transport_stage stage, const struct transport_owner *owner,
                              struct error *error)
{
    struct child child;
    command_line_add(line, NULL);
    const bool started = child_start(&child, line->words.items, error);
    arena_free(&line->arena);
    if (!started) {
        return NULL;
    }
    struct spawn *spawn = alloc_array(1, sizeof(*spawn));
    spawn->transport =
        (struct transport){.owner = *owner, .wake = wake, .drain = drain, .close = close_spawn};
    owner->trace->stage = stage;
    spawn->child = child;
    spawn->input = descriptor_new(loop, child.stdin_fd, on_writable, spawn);
    spawn->output = descriptor_new(loop, child.stdout_fd, on_output, spawn);
    spawn->errors = descriptor_new(loop, child.stderr_fd, on_errors, spawn);
    descriptor_await(spawn->output, UV_READABLE);
    descriptor_await(spawn->errors, UV_READABLE);
    uv_timer_init(loop, &spawn->timer);
    spawn->timer.data = spawn;
    return &spawn->transport;
}

const char *spawn_find_beside(struct arena *arena, const char *relative)
{
    char self[PATH_MAX];
    size_t size = sizeof(self);
    const char *slash = uv_exepath(self, &size) == 0 ? strrchr(self, '/') : NULL;
    if (slash != NULL) {
        const char *beside = arena_format(arena, "%.*s/%s", (int)(slash - self), self, relative);
        if (access(beside, X_OK) == 0) {
            return beside;
        }
    }
    return NULL;
}

struct transport *spawn_local(uv_loop_t *loop, const char *command,
                              const struct address_list *allow, const struct transport_owner *owner,
                              struct error *error)
{
    struct command_line line = {0};
    if (command != NULL) {
        add_shell_text(&line, command, allow->count > 0);
    } else {
        const char *beside = spawn_find_beside(&line.arena, "pdt-agent");
        command_line_add(&line, beside != NULL ? beside : "pdt-agent");
        command_line_add(&line, "session");
    }
    FOR_EACH (address, *allow) {
        command_line_add(&line, "--allow");
        command_line_add(&line, arena_format(&line.arena, "%s/%d", address_format(address).text,
                                             address->size * CHAR_BIT));
    }
    return spawn_start(loop, &line, STAGE_RUNNING, owner, error);
}

struct transport *spawn_ssh(uv_loop_t *loop, const char *ssh_command, const struct node *node,
                            const char *command, const struct transport_owner *owner,
                            struct error *error)
{
    /* ssh looks for options after the host as well. */
    if (node->host[0] == '-' || command[0] == '-') {
        error_set(error, "the host or the agent command starts with '-', as an ssh option does");
        return NULL;
    }
    struct command_line line = {0};
    owner->trace->way = LOGIN_SSH_COMMAND;
    add_shell_text(&line, ssh_command, true);
    command_line_add_login(&line, node);
    if (node->identity != NULL) {
        command_line_add(&line, "-i");
        command_line_add(&line, node->identity);
    }
    FOR_EACH (word, node->ssh_arguments) {
        command_line_add(&line, *word);
    }
    command_line_add(&line, node_ssh_name(node));
    command_line_add(&line, command);
    return spawn_start(loop, &line, STAGE_DELEGATED, owner, error);
}

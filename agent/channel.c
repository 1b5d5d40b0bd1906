#include "agent/channel.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/alloc.h"

enum {
    READ_SIZE = 32 * 1024,
    WRITE_SIZE = 32 * 1024, /* enough to be worth a write at once */
    FULL_SIZE = 64 * 1024,
    GATHER_MS = 50,
    LINGER_MS = 500,
};

struct stream {
    int fd;
    int original_flags;
    bool polled; /* epoll refuses files and /dev/null, which are always ready */
    int watched;
    uv_poll_t poll;
};

struct channel {
    const struct channel_handlers *handlers;
    void *context;
    struct stream streams[2];
    struct stream *input;
    struct stream *output; /* the same as `input` for a socket */
    uv_idle_t file_reader;
    uv_timer_t timer; /* for the next write; when closing, for giving up */
    int open_handles;

    struct buffer backlog;
    bool blocked; /* until the output is writable */
    int write_error;
    bool owes_room;
    bool closing;
};

static void on_ready(uv_poll_t *poll, int status, int events);
static void on_timer(uv_timer_t *timer);

static void watch_stream(struct stream *stream, int events)
{
    if (stream->polled && events != stream->watched) {
        stream->watched = events;
        uv_poll_start(&stream->poll, events, on_ready);
    }
}

static void watch(struct channel *channel)
{
    const int reading = channel->closing ? 0 : UV_READABLE;
    const int writing = channel->blocked ? UV_WRITABLE : 0;
    if (channel->input == channel->output) {
        watch_stream(channel->input, reading | writing);
    } else {
        watch_stream(channel->input, reading);
        watch_stream(channel->output, writing);
    }
}

static void write_backlog(struct channel *channel)
{
    if (channel->backlog.size > 0) {
        const ssize_t size =
            write(channel->output->fd, channel->backlog.data, channel->backlog.size);
        channel->write_error = size < 0 && errno != EAGAIN && errno != EINTR ? errno : 0;
        buffer_consume(&channel->backlog, size > 0 ? (size_t)size : 0);
    }
    if (channel->write_error != 0 || channel->backlog.size == 0) {
        buffer_free(&channel->backlog);
    }
    channel->blocked = channel->backlog.size > 0 && channel->output->polled;
    watch(channel);
}

static void on_handle_closed(uv_handle_t *handle)
{
    struct channel *channel = handle->data;
    if (--channel->open_handles > 0) {
        return;
    }
    /* libuv made them non-blocking, which a shell that shares them would not expect. */
    fcntl(channel->input->fd, F_SETFL, channel->input->original_flags);
    fcntl(channel->output->fd, F_SETFL, channel->output->original_flags);
    channel->handlers->closed(channel->context);
    buffer_free(&channel->backlog);
    free(channel);
}

static void close_handle(struct channel *channel, void *handle)
{
    channel->open_handles++;
    uv_close(handle, on_handle_closed);
}

static void close_handles(struct channel *channel)
{
    close_handle(channel, &channel->timer);
    close_handle(channel, &channel->file_reader);
    for (size_t i = 0; i < COUNT_OF(channel->streams); i++) {
        if (channel->streams[i].polled) {
            close_handle(channel, &channel->streams[i].poll);
        }
    }
}

bool channel_peer_left(int code)
{
    return code == EPIPE || code == ECONNRESET;
}

static void end(struct channel *channel, int code)
{
    channel->handlers->ended(channel->context, channel_peer_left(code) ? 0 : code);
}

/* Writes, and tells the handlers what came of it. */
static void flush(struct channel *channel)
{
    write_backlog(channel);
    if (channel->closing) {
        if (!channel->blocked) {
            close_handles(channel);
        }
    } else if (channel->write_error != 0) {
        end(channel, channel->write_error);
    } else if (channel->owes_room && channel_has_room(channel)) {
        channel->owes_room = false;
        channel->handlers->room(channel->context);
    }
}

static void read_input(struct channel *channel)
{
    static uint8_t bytes[READ_SIZE];
    const ssize_t size = read(channel->input->fd, bytes, sizeof(bytes));
    if (size > 0) {
        channel->handlers->received(channel->context, bytes, (size_t)size);
    } else if (size == 0 || (errno != EAGAIN && errno != EINTR)) {
        end(channel, size == 0 ? 0 : errno);
    }
}

static void on_ready(uv_poll_t *poll, int status, int events)
{
    struct channel *channel = poll->data;
    if (status < 0) {
        /* libuv has stopped polling; the read or the write will meet the error. */
        struct stream *stream = poll == &channel->input->poll ? channel->input : channel->output;
        events = stream->watched;
        stream->watched = 0;
    }
    if (events & UV_WRITABLE) {
        flush(channel);
    }
    if ((events & UV_READABLE) && !channel->closing) {
        read_input(channel);
    }
    if (!channel->closing) {
        watch(channel);
    }
}

static void on_file_ready(uv_idle_t *idle)
{
    read_input(idle->data);
}

static void on_timer(uv_timer_t *timer)
{
    struct channel *channel = timer->data;
    if (channel->closing) {
        close_handles(channel);
    } else {
        flush(channel);
    }
}

static void open_stream(struct channel *channel, struct stream *stream)
{
    stream->polled = uv_poll_init(channel->timer.loop, &stream->poll, stream->fd) == 0;
    stream->poll.data = channel;
}

struct channel *channel_open(uv_loop_t *loop, int input, int output,
                             const struct channel_handlers *handlers, void *context)
{
    struct channel *channel = alloc_array(1, sizeof(*channel));
    channel->handlers = handlers;
    channel->context = context;
    uv_timer_init(loop, &channel->timer);
    uv_idle_init(loop, &channel->file_reader);
    channel->timer.data = channel;
    channel->file_reader.data = channel;

    channel->input = &channel->streams[0];
    channel->output = &channel->streams[input == output ? 0 : 1];
    *channel->input = (struct stream){.fd = input, .original_flags = fcntl(input, F_GETFL)};
    *channel->output = (struct stream){.fd = output, .original_flags = fcntl(output, F_GETFL)};
    open_stream(channel, channel->input);
    if (input != output) {
        open_stream(channel, channel->output);
    }
    if (!channel->input->polled) {
        uv_idle_start(&channel->file_reader, on_file_ready);
    }
    watch(channel);
    return channel;
}

void channel_send(struct channel *channel, const struct proto_message *message)
{
    if (channel->closing || channel->write_error != 0) {
        return;
    }
    proto_write(&channel->backlog, message);
    if (channel->backlog.size >= WRITE_SIZE && !channel->blocked) {
        write_backlog(channel);
    }
    channel->owes_room |= !channel_has_room(channel);
    /* The master acts on the end of a batch, so results alone can wait for company. */
    if (message->type != PROTO_RESULT || channel->write_error != 0) {
        uv_timer_start(&channel->timer, on_timer, 0, 0);
    } else if (!uv_is_active((uv_handle_t *)&channel->timer)) {
        uv_timer_start(&channel->timer, on_timer, GATHER_MS, 0);
    }
}

size_t channel_backlog(const struct channel *channel)
{
    return channel->backlog.size;
}

bool channel_has_room(const struct channel *channel)
{
    return channel->backlog.size < FULL_SIZE;
}

void channel_close(struct channel *channel)
{
    channel->closing = true;
    uv_idle_stop(&channel->file_reader);
    uv_timer_start(&channel->timer, on_timer, LINGER_MS, 0);
    flush(channel);
}

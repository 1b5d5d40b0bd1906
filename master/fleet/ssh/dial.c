#include "master/fleet/ssh/dial.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/alloc.h"
#include "common/buffer.h"
#include "master/fleet/descriptor.h"

enum {
    MAX_ADDRESSES = 8,
    /* Time is counted in ticks, which do not pass while the master is kept from its loop. */
    TICK_MS = 250,
};

struct lane {
    struct dial *dial;
    struct descriptor *descriptor; /* NULL if free */
    const struct address *address;
    uint32_t began_at_ms;
};

struct dial {
    uv_timer_t timer;
    dial_callback *callback;
    void *context;
    struct address addresses[MAX_ADDRESSES];
    size_t count;
    size_t next;
    uint16_t port;
    uint32_t timeout_ms;
    uint32_t elapsed_ms;
    struct lane lanes[DIAL_LANES];
    struct buffer failures;
};

static void free_dial(uv_handle_t *timer)
{
    struct dial *dial = timer->data;
    buffer_free(&dial->failures);
    free(dial);
}

void dial_cancel(struct dial *dial)
{
    for (size_t i = 0; i < DIAL_LANES; i++) {
        descriptor_close(&dial->lanes[i].descriptor);
    }
    uv_close((uv_handle_t *)&dial->timer, free_dial);
}

static void finish(struct dial *dial, int fd)
{
    dial_cancel(dial);
    dial->callback(dial->context, fd, buffer_text(&dial->failures));
}

static void abandon(struct lane *lane, int cause)
{
    struct buffer *failures = &lane->dial->failures;
    buffer_separate(failures, ", ");
    buffer_format(failures, "%s: %s", address_format(lane->address).text, strerror(cause));
    descriptor_close(&lane->descriptor);
}

static void on_connect(void *context);

static void connect_next(struct lane *lane)
{
    struct dial *dial = lane->dial;
    lane->address = &dial->addresses[dial->next++];
    lane->began_at_ms = dial->elapsed_ms;
    struct sockaddr_storage target;
    const socklen_t size = address_to_socket(lane->address, dial->port, &target);
    const int fd = socket(target.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0) {
        abandon(lane, errno);
        return;
    }
    lane->descriptor = descriptor_new(dial->timer.loop, fd, on_connect, lane);
    /* Nagle's algorithm and delayed ACKs would add 40 ms to each small exchange. */
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    if (connect(fd, (const struct sockaddr *)&target, size) != 0 && errno != EINPROGRESS) {
        abandon(lane, errno);
        return;
    }
    descriptor_await(lane->descriptor, UV_WRITABLE);
}

/* Gets one more address under way, or fails if none is left to hope for. */
static void advance(struct dial *dial)
{
    bool started = false;
    bool hopeful = false;
    for (struct lane *lane = dial->lanes; lane < dial->lanes + DIAL_LANES; lane++) {
        while (!started && lane->descriptor == NULL && dial->next < dial->count) {
            connect_next(lane);
            started = lane->descriptor != NULL;
        }
        hopeful |= lane->descriptor != NULL;
    }
    if (!hopeful) {
        finish(dial, -1);
    }
}

static void on_connect(void *context)
{
    struct lane *lane = context;
    int cause = 0;
    if (getsockopt(descriptor_fd(lane->descriptor), SOL_SOCKET, SO_ERROR, &cause,
                   &(socklen_t){sizeof(cause)}) != 0) {
        cause = errno;
    }
    if (cause != 0) {
        abandon(lane, cause);
        advance(lane->dial);
        return;
    }
    const int fd = descriptor_release(lane->descriptor);
    lane->descriptor = NULL;
    finish(lane->dial, fd);
}

static void on_tick(uv_timer_t *timer)
{
    struct dial *dial = timer->data;
    if (dial->next > 0) {
        dial->elapsed_ms += TICK_MS;
    }
    const bool out_of_time = dial->elapsed_ms >= dial->timeout_ms;
    /* While addresses wait for a lane, each gets its share of the time. */
    const size_t share_ms = dial->timeout_ms / ((dial->count + DIAL_LANES - 1) / DIAL_LANES);
    for (struct lane *lane = dial->lanes; lane < dial->lanes + DIAL_LANES; lane++) {
        const bool in_the_way =
            dial->next < dial->count && dial->elapsed_ms - lane->began_at_ms >= share_ms;
        if (lane->descriptor != NULL && (out_of_time || in_the_way)) {
            abandon(lane, ETIMEDOUT);
        }
    }
    if (out_of_time) {
        finish(dial, -1);
    } else {
        advance(dial);
    }
}

/* The families take turns, IPv6 first, so that one that is broken costs a single tick. */
static void order_addresses(struct dial *dial, const struct address *addresses, size_t count)
{
    size_t next[2] = {0, 0};
    for (bool v6 = true; dial->count < count && dial->count < MAX_ADDRESSES; v6 = !v6) {
        while (next[v6] < count && address_is_v6(&addresses[next[v6]]) != v6) {
            next[v6]++;
        }
        if (next[v6] < count) {
            dial->addresses[dial->count++] = addresses[next[v6]++];
        }
    }
}

struct dial *dial_start(uv_loop_t *loop, const struct address *addresses, size_t count,
                        uint16_t port, uint32_t timeout_ms, dial_callback *callback, void *context)
{
    struct dial *dial = alloc_array(1, sizeof(*dial));
    *dial = (struct dial){
        .callback = callback, .context = context, .port = port, .timeout_ms = timeout_ms};
    order_addresses(dial, addresses, count);
    for (size_t i = 0; i < DIAL_LANES; i++) {
        dial->lanes[i].dial = dial;
    }
    uv_timer_init(loop, &dial->timer);
    dial->timer.data = dial;
    uv_timer_start(&dial->timer, on_tick, 0, TICK_MS);
    return dial;
}

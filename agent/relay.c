/* One thread for each direction, with blocking calls: that is all the backpressure it needs. */
#include "agent/relay.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "agent/channel.h"

enum {
    COPY_SIZE = 32 * 1024,
    LINGER_SECONDS = 1,
};

enum copy_end { SOURCE_ENDED, SINK_FAILED };

static int daemon_socket;
static atomic_bool master_left;

/* The standard streams may have been left non-blocking by whoever shares them. */
static bool should_retry(int fd, short events)
{
    if (errno == EAGAIN) {
        poll(&(struct pollfd){.fd = fd, .events = events}, 1, -1);
        return true;
    }
    return errno == EINTR;
}

static bool write_all(int fd, const uint8_t *bytes, size_t size)
{
    for (size_t at = 0; at < size;) {
        const ssize_t written = write(fd, bytes + at, size - at);
        if (written >= 0) {
            at += (size_t)written;
        } else if (!should_retry(fd, POLLOUT)) {
            return false;
        }
    }
    return true;
}

static enum copy_end copy(int source, int sink)
{
    uint8_t bytes[COPY_SIZE];
    for (;;) {
        const ssize_t size = read(source, bytes, sizeof(bytes));
        if (size == 0 || (size < 0 && !should_retry(source, POLLIN))) {
            return SOURCE_ENDED;
        }
        if (size > 0 && !write_all(sink, bytes, (size_t)size)) {
            return SINK_FAILED;
        }
    }
}

static void *copy_requests(void *unused)
{
    if (copy(STDIN_FILENO, daemon_socket) == SOURCE_ENDED) {
        master_left = true;
        shutdown(daemon_socket, SHUT_WR);
        /* The daemon now closes its end, which ends the process sooner, unless a peer is stuck. */
        sleep(LINGER_SECONDS);
        _exit(EXIT_SUCCESS);
    }
    return unused;
}

bool relay_run(int daemon_fd, struct error *error)
{
    daemon_socket = daemon_fd;
    pthread_t thread;
    const int code = pthread_create(&thread, NULL, copy_requests, NULL);
    if (code != 0) {
        return error_set(error, "cannot start a thread: %s", strerror(code));
    }
    pthread_detach(thread);
    if (copy(daemon_fd, STDOUT_FILENO) == SINK_FAILED) {
        return channel_peer_left(errno) ||
               error_set(error, "cannot talk to the master: %s", strerror(errno));
    }
    return master_left || error_set(error, "the daemon ended the session; see its log");
}

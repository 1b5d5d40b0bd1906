#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/queue.h>
#include <unistd.h>

#include "agent/commands.h"
#include "agent/daemon_socket.h"
#include "agent/session.h"
#include "common/alloc.h"
#include "common/log.h"
#include "common/network.h"
#include "common/version.h"

enum {
    MAX_SESSIONS = 2048,
    ACCEPT_PAUSE_MS = 100,
};

static const int stop_signals[] = {SIGTERM, SIGINT};

struct connection {
    struct daemon *daemon;
    int fd;
    char name[64];
    struct session *session;
    TAILQ_ENTRY(connection) link;
};

struct daemon {
    struct service service;
    int listener_fd;
    uv_poll_t listener;
    uv_timer_t accept_pause;
    uv_signal_t signals[COUNT_OF(stop_signals)];
    TAILQ_HEAD(, connection) connections;
    size_t max_sessions;
    bool stopping;
};

static void finish_if_stopped(struct daemon *daemon)
{
    if (daemon->stopping && TAILQ_EMPTY(&daemon->connections)) {
        service_stop(&daemon->service);
        for (size_t i = 0; i < COUNT_OF(stop_signals); i++) {
            uv_close((uv_handle_t *)&daemon->signals[i], NULL);
        }
    }
}

static void on_session_closed(void *context, const char *failure)
{
    struct connection *connection = context;
    struct daemon *daemon = connection->daemon;
    if (failure != NULL) {
        log_line("%s ended: %s", connection->name, failure);
    }
    close(connection->fd);
    TAILQ_REMOVE(&daemon->connections, connection, link);
    free(connection);
    finish_if_stopped(daemon);
}

static void start_session(struct daemon *daemon, int fd)
{
    struct ucred peer = {.uid = (uid_t)-1};
    getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof(peer)});

    struct connection *connection = alloc_array(1, sizeof(*connection));
    connection->daemon = daemon;
    connection->fd = fd;
    snprintf(connection->name, sizeof(connection->name), "session=%" PRIu64 " uid=%u",
             daemon->service.counters[PROTO_SESSIONS] + 1, peer.uid);
    connection->session =
        session_start(&daemon->service, connection->name, fd, fd, on_session_closed, connection);
    TAILQ_INSERT_TAIL(&daemon->connections, connection, link);
    if (daemon->service.counters[PROTO_OPEN_SESSIONS] > daemon->max_sessions) {
        session_fail(connection->session, "the daemon has too many sessions");
    }
}

static void on_connection(uv_poll_t *listener, int status, int events);

static void listen_again(uv_timer_t *timer)
{
    struct daemon *daemon = timer->data;
    uv_poll_start(&daemon->listener, UV_READABLE, on_connection);
}

static void on_connection(uv_poll_t *listener, int status, int events)
{
    (void)events;
    struct daemon *daemon = listener->data;
    const int fd = accept4(daemon->listener_fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd >= 0) {
        start_session(daemon, fd);
    }
    /* Out of descriptors, the listener stays readable, and the loop would spin. */
    if (status < 0 || (fd < 0 && errno != EAGAIN)) {
        uv_poll_stop(listener);
        uv_timer_start(&daemon->accept_pause, listen_again, ACCEPT_PAUSE_MS, 0);
    }
}

static void on_stop_signal(uv_signal_t *handle, int number)
{
    (void)number;
    struct daemon *daemon = handle->data;
    if (daemon->stopping) {
        return;
    }
    daemon->stopping = true;
    log_line("stopping");
    uv_close((uv_handle_t *)&daemon->accept_pause, NULL);
    uv_close((uv_handle_t *)&daemon->listener, NULL);
    close(daemon->listener_fd);
    for (struct connection *connection = TAILQ_FIRST(&daemon->connections); connection != NULL;
         connection = TAILQ_NEXT(connection, link)) {
        session_fail(connection->session, "the daemon is stopping");
    }
    finish_if_stopped(daemon);
}

static void catch_signals(struct daemon *daemon)
{
    for (size_t i = 0; i < COUNT_OF(stop_signals); i++) {
        uv_signal_init(&daemon->service.loop, &daemon->signals[i]);
        daemon->signals[i].data = daemon;
        uv_signal_start(&daemon->signals[i], on_stop_signal, stop_signals[i]);
    }
}

static bool start_listening(struct daemon *daemon, const char *path, struct error *error)
{
    if (!daemon_socket_listen(path, &daemon->listener_fd, error)) {
        return false;
    }
    const int status = uv_poll_init(&daemon->service.loop, &daemon->listener, daemon->listener_fd);
    if (status != 0) {
        close(daemon->listener_fd);
        return error_set(error, "cannot watch %s: %s", path, uv_strerror(status));
    }
    uv_timer_init(&daemon->service.loop, &daemon->accept_pause);
    daemon->listener.data = daemon;
    daemon->accept_pause.data = daemon;
    listen_again(&daemon->accept_pause);
    catch_signals(daemon);
    log_line("version %s listening on %s, for up to %zu sessions", PDT_VERSION, path,
             daemon->max_sessions);
    return true;
}

bool command_daemon(const struct options *options, struct error *error)
{
    const size_t descriptors = network_claim_descriptors();
    struct daemon daemon = {.max_sessions = MIN(descriptors / 3, MAX_SESSIONS)};
    TAILQ_INIT(&daemon.connections);
    if (!service_open(&daemon.service, options, descriptors - daemon.max_sessions, error)) {
        return false;
    }
    const bool listening = start_listening(&daemon, options->socket, error);
    if (!listening) {
        service_stop(&daemon.service);
    }
    service_run(&daemon.service);
    return listening;
}

#include "agent/daemon_socket.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

static bool make_address(const char *path, const char *suffix, struct sockaddr_un *address,
                         struct error *error)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    const size_t room = sizeof(address->sun_path);
    return (size_t)snprintf(address->sun_path, room, "%s%s", path, suffix) < room ||
           error_set(error, "the socket path %s is longer than %zu bytes", path,
                     room - strlen(suffix) - 1);
}

static enum daemon_state explain(const char *path, int code, struct error *error)
{
    struct stat status;
    /* A link that leads nowhere is still a sign of a daemon. */
    if (code == ENOENT && lstat(path, &status) != 0) {
        error_set(error, "the daemon is not running: %s does not exist", path);
        return DAEMON_ABSENT;
    }
    if (code == ECONNREFUSED || code == ENOENT) {
        error_set(error, "the daemon is down: nothing listens on %s; start pdt-agent.service",
                  path);
        return DAEMON_DOWN;
    }
    error_set(error, "cannot open the daemon's socket %s: %s%s", path, strerror(code),
              code == EACCES ? "; add this user to the socket's group" : "");
    return DAEMON_UNREACHABLE;
}

enum daemon_state daemon_socket_connect(const char *path, int *fd, struct error *error)
{
    struct sockaddr_un address;
    if (!make_address(path, "", &address, error)) {
        return DAEMON_UNREACHABLE;
    }
    *fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (*fd < 0) {
        return explain(path, errno, error);
    }
    if (connect(*fd, (const struct sockaddr *)&address, sizeof(address)) != 0) {
        const int code = errno;
        close(*fd);
        return explain(path, code, error);
    }
    return DAEMON_RUNNING;
}

static bool may_replace(const char *path, struct error *error)
{
    struct stat status;
    if (lstat(path, &status) == 0 && !S_ISSOCK(status.st_mode)) {
        return error_set(error, "%s exists and is not a socket", path);
    }
    int fd = -1;
    const enum daemon_state state = daemon_socket_connect(path, &fd, error);
    if (state == DAEMON_RUNNING) {
        close(fd);
        return error_set(error, "another daemon is listening on %s", path);
    }
    return state != DAEMON_UNREACHABLE;
}

bool daemon_socket_listen(const char *path, int *fd, struct error *error)
{
    /* Made under another name and renamed, so that the path exists at every moment. */
    struct sockaddr_un draft;
    if (!make_address(path, ".new", &draft, error) || !may_replace(path, error) ||
        !may_replace(draft.sun_path, error)) {
        return false;
    }
    unlink(draft.sun_path);
    *fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    const mode_t old_mask = umask(S_IXUSR | S_IXGRP | S_IRWXO);
    const bool listening = *fd >= 0 &&
                           bind(*fd, (const struct sockaddr *)&draft, sizeof(draft)) == 0 &&
                           listen(*fd, SOMAXCONN) == 0 && rename(draft.sun_path, path) == 0;
    umask(old_mask);
    if (!listening) {
        error_set(error, "cannot listen on %s: %s", path, strerror(errno));
        if (*fd >= 0) {
            close(*fd);
        }
    }
    return listening;
}

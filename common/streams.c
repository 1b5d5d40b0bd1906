#include "common/streams.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool streams_fill(enum closed_output output, struct error *error)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        const int mode = fd == STDOUT_FILENO && output == CLOSED_OUTPUT_FAILS ? O_RDONLY : O_RDWR;
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", mode) != fd) {
            return error_set(error, "cannot open /dev/null: %s", strerror(errno));
        }
    }
    return true;
}

bool stream_lost_reader(FILE *stream)
{
    struct pollfd end = {.fd = fileno(stream)};
    struct stat status;
    return fstat(end.fd, &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode)) &&
           poll(&end, 1, 0) == 1 && (end.revents & (POLLERR | POLLHUP)) != 0;
}

#include "master/fleet/child.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

/* In the order of their numbers in the child. */
enum channel {
    CHANNEL_STDIN,
    CHANNEL_STDOUT,
    CHANNEL_STDERR,
    CHANNEL_LIFELINE,
    CHANNEL_COUNT,
};

static bool open_channel(enum channel channel, int *ours, int *theirs)
{
    int ends[2];
    if ((channel == CHANNEL_STDIN ? socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends)
                                  : pipe2(ends, O_CLOEXEC)) != 0) {
        return false;
    }
    const bool we_write = channel == CHANNEL_LIFELINE;
    *ours = ends[we_write];
    *theirs = ends[!we_write];
    return true;
}

static void close_all(const int *fds, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        close(fds[i]);
    }
}

/* The death signal reaches only the child, which may be a shell. So the kernel is also told to
 * kill the group when the master's end of the lifeline closes, as it does even on SIGKILL. */
static bool tie_to_master(pid_t master)
{
    return prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == master &&
           fcntl(CHANNEL_LIFELINE, F_SETOWN, -getpid()) == 0 &&
           fcntl(CHANNEL_LIFELINE, F_SETSIG, SIGKILL) == 0 &&
           fcntl(CHANNEL_LIFELINE, F_SETFL, O_ASYNC) == 0;
}

static bool install_channels(const int *theirs)
{
    int moved[CHANNEL_COUNT];
    /* First out of the way: one of them may have the number that another needs. */
    for (int i = 0; i < CHANNEL_COUNT; i++) {
        moved[i] = theirs[i] < CHANNEL_COUNT ? fcntl(theirs[i], F_DUPFD_CLOEXEC, CHANNEL_COUNT)
                                             : theirs[i];
    }
    for (int i = 0; i < CHANNEL_COUNT; i++) {
        if (dup2(moved[i], i) < 0) {
            return false;
        }
    }
    return true;
}

static bool say(const char *text)
{
    return write(STDERR_FILENO, text, strlen(text)) > 0;
}

/* Runs in the master's memory, so it makes system calls and nothing else. */
static _Noreturn void become(const char *const *argv, const int *theirs, pid_t master)
{
    sigset_t none;
    sigemptyset(&none);
    for (int number = 1; number < SIGRTMIN; number++) {
        signal(number, SIG_DFL);
    }
    /* Without a terminal, ssh fails at once where it would have asked a question. */
    if (setsid() >= 0 && install_channels(theirs) && tie_to_master(master)) {
        sigprocmask(SIG_SETMASK, &none, NULL);
        execvp(argv[0], (char *const *)argv);
    }
    const int cause = errno;
    say(argv[0]);
    say(": ");
    say(strerrordesc_np(cause));
    _exit(cause == ENOENT ? 127 : 126);
}

static pid_t fork_and_become(const char *const *argv, const int *theirs)
{
    /* The master's signal handlers must not run in the child. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const pid_t master = getpid();
    /* posix_spawn cannot set a death signal, and fork costs milliseconds a node in page tables. */
    /* NOLINTBEGIN(clang-analyzer-security.insecureAPI.vfork,clang-analyzer-unix.Vfork) */
    const pid_t pid = vfork();
    if (pid == 0) {
        become(argv, theirs, master);
    }
    /* NOLINTEND(clang-analyzer-security.insecureAPI.vfork,clang-analyzer-unix.Vfork) */
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return pid;
}

bool child_start(struct child *child, const char *const *argv, struct error *error)
{
    int ours[CHANNEL_COUNT];
    int theirs[CHANNEL_COUNT];
    size_t opened = 0;
    while (opened < CHANNEL_COUNT &&
           open_channel((enum channel)opened, &ours[opened], &theirs[opened])) {
        opened++;
    }
    const pid_t pid = opened == CHANNEL_COUNT ? fork_and_become(argv, theirs) : -1;
    const int cause = errno;
    close_all(theirs, opened);
    if (pid < 0) {
        close_all(ours, opened);
        return error_set(error, "the master cannot start a process: %s; check its ulimit",
                         strerror(cause));
    }
    *child = (struct child){.pid = pid,
                            .stdin_fd = ours[CHANNEL_STDIN],
                            .stdout_fd = ours[CHANNEL_STDOUT],
                            .stderr_fd = ours[CHANNEL_STDERR],
                            .lifeline = ours[CHANNEL_LIFELINE]};
    return true;
}

bool child_has_ended(const struct child *child, struct transport_end *end)
{
    /* Left unreaped, it keeps its number from being reused before child_kill. */
    siginfo_t info = {0};
    if (waitid(P_PID, (id_t)child->pid, &info, WEXITED | WNOHANG | WNOWAIT) != 0 ||
        info.si_pid == 0) {
        return false;
    }
    if (info.si_code == CLD_EXITED) {
        *end = (struct transport_end){.fate = TRANSPORT_EXITED, .status = info.si_status};
    } else {
        const char *name = sigabbrev_np(info.si_status);
        *end = (struct transport_end){.fate = TRANSPORT_KILLED, .detail = name ? name : "RT"};
    }
    return true;
}

void child_kill(const struct child *child)
{
    kill(-child->pid, SIGKILL);
    close(child->lifeline);
}

bool child_reap(const struct child *child)
{
    return waitpid(child->pid, NULL, WNOHANG) != 0;
}

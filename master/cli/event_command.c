#include "master/cli/event_command.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#include <uv.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "common/log.h"

enum {
    /* Commands run one after another, which keeps the events in order. But a command waits only
     * this long for the one before, so that one that hangs delays no alarm by much. */
    PATIENCE_MS = 2000,
    TIMEOUT_MS = 60 * 1000,
    POLL_MS = 5,
    MAX_RUNNING = 64,
    /* Half of the room is kept for warnings and errors. */
    MAX_WAITING = 1024,
    MAX_SHOWN = 200,
};

struct job {
    enum event_kind kind;
    char *input;
    pid_t pid;
    int output;
    uint64_t started_ms;
};

struct event_command {
    const char *command;
    uv_thread_t thread;
    uv_mutex_t mutex; /* guards the members down to `end_ms` */
    uv_cond_t has_news;
    struct job waiting[MAX_WAITING]; /* a ring */
    size_t first;
    size_t waiting_count;
    size_t skipped;
    uint64_t end_ms; /* 0 until the watch is over */

    struct job running[MAX_RUNNING]; /* the oldest first */
    size_t running_count;
    bool is_failing;
};

/* A command that always fails is reported once, and again only after it has worked. */
static void report_failure(struct event_command *runner, const struct job *job, const char *what)
{
    char output[MAX_SHOWN + 1] = "";
    const bool has_output = pread(job->output, output, MAX_SHOWN, 0) > 0;
    output[strcspn(output, "\n")] = '\0';
    if (!runner->is_failing) {
        log_line("--on-event: the command for %s %s%s%s", event_name(job->kind), what,
                 has_output ? ": " : "", output);
    }
    runner->is_failing = true;
}

/* Returns 0 or an errno. The command gets a process group of its own, so that Ctrl-C spares it and
 * the timeout ends its children too. */
static int spawn(const char *command, int input, struct job *job)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, job->output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, job->output, STDERR_FILENO);
    sigset_t ignored;
    sigemptyset(&ignored);
    sigaddset(&ignored, SIGPIPE);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &ignored);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF);
    const char *const argv[] = {"sh", "-c", command, NULL};
    const int cause =
        posix_spawn(&job->pid, "/bin/sh", &actions, &attributes, (char *const *)argv, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return cause;
}

/* Its input and output are files and not pipes, so neither side ever waits for the other, and a
 * command that outlasts the watch keeps none of the watch's streams open. */
static void start_job(struct event_command *runner, struct job job)
{
    const int input = memfd_create("event", MFD_CLOEXEC);
    job.output = memfd_create("output", MFD_CLOEXEC);
    const bool is_ready =
        input >= 0 && job.output >= 0 && pwrite(input, job.input, strlen(job.input), 0) >= 0;
    const int cause = is_ready ? spawn(runner->command, input, &job) : errno;
    free(job.input);
    job.input = NULL;
    if (input >= 0) {
        close(input);
    }
    if (cause == 0) {
        job.started_ms = clock_steady_ms();
        runner->running[runner->running_count++] = job;
        return;
    }
    char *what = alloc_format("cannot be started: %s", strerror(cause));
    report_failure(runner, &job, what);
    free(what);
    if (job.output >= 0) {
        close(job.output);
    }
}

static bool has_ended(struct event_command *runner, const struct job *job)
{
    int status = 0;
    if (waitpid(job->pid, &status, WNOHANG) == 0) {
        if (clock_steady_ms() - job->started_ms > TIMEOUT_MS) {
            report_failure(runner, job, "was killed after a minute");
            kill(-job->pid, SIGKILL);
        }
        return false;
    }
    if (status == 0) {
        runner->is_failing = false;
    } else {
        char *what = WIFEXITED(status) ? alloc_format("exited with %d", WEXITSTATUS(status))
                                       : alloc_format("was ended by signal %d", WTERMSIG(status));
        report_failure(runner, job, what);
        free(what);
    }
    close(job->output);
    return true;
}

static void reap(struct event_command *runner)
{
    size_t kept = 0;
    for (size_t i = 0; i < runner->running_count; i++) {
        if (!has_ended(runner, &runner->running[i])) {
            runner->running[kept++] = runner->running[i];
        }
    }
    runner->running_count = kept;
}

static struct job take_job(struct event_command *runner)
{
    const struct job job = runner->waiting[runner->first];
    runner->first = (runner->first + 1) % MAX_WAITING;
    runner->waiting_count--;
    return job;
}

static bool has_turn(const struct event_command *runner)
{
    const size_t count = runner->running_count;
    return count == 0 || (count < MAX_RUNNING / 2 &&
                          clock_steady_ms() - runner->running[count - 1].started_ms > PATIENCE_MS);
}

static void run_jobs(void *context)
{
    struct event_command *runner = context;
    for (bool is_over = false; !is_over;) {
        struct job job = {0};
        reap(runner);
        uv_mutex_lock(&runner->mutex);
        const bool is_idle = runner->waiting_count == 0 && runner->running_count == 0;
        if (runner->end_ms != 0 && (is_idle || clock_steady_ms() >= runner->end_ms)) {
            is_over = true;
        } else if (is_idle) {
            uv_cond_wait(&runner->has_news, &runner->mutex);
        } else if (runner->waiting_count > 0 && has_turn(runner)) {
            job = take_job(runner);
        } else {
            (void)uv_cond_timedwait(&runner->has_news, &runner->mutex, POLL_MS * UINT64_C(1000000));
        }
        uv_mutex_unlock(&runner->mutex);
        if (job.input != NULL) {
            start_job(runner, job);
        }
    }
}

struct event_command *event_command_start(const char *command, struct error *error)
{
    struct event_command *runner = alloc_array(1, sizeof(*runner));
    runner->command = command;
    int status = uv_mutex_init(&runner->mutex);
    status = status != 0 ? status : uv_cond_init(&runner->has_news);
    status = status != 0 ? status : uv_thread_create(&runner->thread, run_jobs, runner);
    if (status != 0) {
        free(runner);
        error_set(error, "--on-event: cannot start a thread: %s", uv_strerror(status));
        return NULL;
    }
    return runner;
}

void event_command_add(struct event_command *runner, const struct event *event, const char *input)
{
    uv_mutex_lock(&runner->mutex);
    if (runner->waiting_count < (event_is_trouble(event) ? MAX_WAITING : MAX_WAITING / 2)) {
        runner->waiting[(runner->first + runner->waiting_count++) % MAX_WAITING] =
            (struct job){event->kind, .input = alloc_string(input)};
    } else if (runner->skipped++ == 0) {
        log_line("--on-event: the command is too slow, so some events are not handed to it");
    }
    uv_cond_signal(&runner->has_news);
    uv_mutex_unlock(&runner->mutex);
}

void event_command_finish(struct event_command *runner)
{
    if (runner == NULL) {
        return;
    }
    uv_mutex_lock(&runner->mutex);
    runner->end_ms = clock_steady_ms() + PATIENCE_MS;
    uv_cond_signal(&runner->has_news);
    uv_mutex_unlock(&runner->mutex);
    uv_thread_join(&runner->thread);
    while (runner->waiting_count > 0) {
        const struct job job = take_job(runner);
        if (runner->running_count < MAX_RUNNING) {
            start_job(runner, job);
        } else {
            runner->skipped++;
            free(job.input);
        }
    }
    if (runner->running_count > 0) {
        log_note("--on-event: the command still runs for %zu of the events", runner->running_count);
    }
    if (runner->skipped > 0) {
        log_line("--on-event: the command did not get %zu of the events", runner->skipped);
    }
    uv_cond_destroy(&runner->has_news);
    uv_mutex_destroy(&runner->mutex);
    free(runner);
}

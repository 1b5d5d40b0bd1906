#include "master/input/ansible.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/buffer.h"
#include "master/input/decode.h"

#define ANSIBLE_ENVIRONMENT \
    "/usr/bin/env", "ANSIBLE_VERBOSITY=0", "ANSIBLE_FORCE_COLOR=false", "LC_ALL=C.UTF-8"

enum {
    MAX_INVENTORY = 1024 * 1024,
    PATIENCE_MS = 60000,
    READ_SIZE = 64 * 1024,
    NOT_FOUND = 127,
};

struct outcome {
    struct buffer streams[2]; /* its output and its complaints */
    int status;
};

/* It reads no terminal, and refuses descriptors that do not block. */
static int start(const char *const *argv, int pipes[2][2], pid_t *pid)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, pipes[0][1], STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, pipes[1][1], STDERR_FILENO);
    const int cause = posix_spawnp(pid, argv[0], &actions, NULL, (char *const *)argv, environ);
    posix_spawn_file_actions_destroy(&actions);
    return cause;
}

static bool collect(int pipes[2][2], struct outcome *outcome, struct error *error)
{
    struct pollfd ends[] = {{.fd = pipes[0][0], .events = POLLIN},
                            {.fd = pipes[1][0], .events = POLLIN}};
    while (ends[0].fd >= 0 || ends[1].fd >= 0) {
        if (poll(ends, COUNT_OF(ends), PATIENCE_MS) <= 0) {
            return error_set(error, "ansible-inventory said nothing for %d s", PATIENCE_MS / 1000);
        }
        for (size_t i = 0; i < COUNT_OF(ends); i++) {
            struct buffer *stream = &outcome->streams[i];
            if (ends[i].revents != 0) {
                const ssize_t size = read(ends[i].fd, buffer_reserve(stream, READ_SIZE), READ_SIZE);
                stream->size += size > 0 ? (size_t)size : 0;
                ends[i].fd = size > 0 ? ends[i].fd : -1;
            }
            if (stream->size > DECODE_MAX_FILE) {
                return error_set(error, "ansible-inventory printed more than the limit of %d MiB",
                                 DECODE_MAX_FILE >> 20);
            }
        }
    }
    return true;
}

static bool run(const char *const *argv, struct outcome *outcome, struct error *error)
{
    int pipes[2][2] = {{-1, -1}, {-1, -1}};
    pid_t pid = 0;
    const int cause = pipe2(pipes[0], O_CLOEXEC) == 0 && pipe2(pipes[1], O_CLOEXEC) == 0
                          ? start(argv, pipes, &pid)
                          : errno;
    close(pipes[0][1]);
    close(pipes[1][1]);
    const bool ok = cause == 0
                        ? collect(pipes, outcome, error)
                        : error_set(error, "cannot run ansible-inventory: %s", strerror(cause));
    close(pipes[0][0]);
    close(pipes[1][0]);
    if (cause == 0 && !ok) {
        kill(pid, SIGKILL);
    }
    if (cause == 0) {
        waitpid(pid, &outcome->status, 0);
    }
    return ok;
}

/* Ansible's lines as one, naming the user's file in place of the copy. */
static const char *error_text(struct reading *reading, const char *text, const char *source)
{
    struct buffer line = {0};
    for (text += strspn(text, " \n"); *text != '\0' && line.size < sizeof(struct error);) {
        if (strncmp(text, source, strlen(source)) == 0) {
            buffer_add_text(&line, reading->file);
            text += strlen(source);
        } else if (*text == ' ' || *text == '\n') {
            text += strspn(text, " \n");
            buffer_add_text(&line, *text != '\0' ? " " : "");
        } else {
            buffer_add(&line, text++, 1);
        }
    }
    return buffer_finish(&line, reading->scratch);
}

/* Left to itself, Ansible only warns of a file that it cannot parse, and lists what it had. */
static bool list(struct reading *reading, const char *source, const char *folder,
                 const char *plugins, struct error *error)
{
    const char *const argv[] = {
        ANSIBLE_ENVIRONMENT,
        arena_format(reading->scratch, "ANSIBLE_INVENTORY_ENABLED=%s", plugins),
        "ANSIBLE_INVENTORY_ANY_UNPARSED_IS_FAILED=true",
        "ANSIBLE_INVENTORY_UNPARSED_FAILED=true",
        "ANSIBLE_INVENTORY_EXPORT=false",
        "ansible-inventory",
        "--list",
        arena_format(reading->scratch, "--inventory=%s", source),
        arena_format(reading->scratch, "--playbook-dir=%s", folder),
        NULL,
    };
    struct outcome outcome = {0};
    bool ok = run(argv, &outcome, error);
    const char *said = error_text(reading, buffer_text(&outcome.streams[1]), source);
    if (ok && WIFEXITED(outcome.status) && WEXITSTATUS(outcome.status) == NOT_FOUND) {
        ok = error_set(error, "this is an Ansible inventory, and ansible-inventory is not "
                              "installed; on Debian: apt-get install ansible-core");
    } else if (ok && outcome.status != 0) {
        ok = error_set(error, "ansible-inventory cannot read it: %s", said);
    } else if (ok && *said != '\0') {
        reading_note(reading, "ansible-inventory: %s", said);
    }
    reading->text = buffer_finish(&outcome.streams[0], reading->scratch);
    buffer_free(&outcome.streams[1]);
    return ok || error_prefix(error, "%s", reading->file);
}

static const char *variable_for(const struct value *name)
{
    static const char *const names[][2] = {{"remote_user", "ansible_user"},
                                           {"port", "ansible_port"},
                                           {"private_key_file", "ansible_private_key_file"},
                                           {"ssh_args", "ansible_ssh_args"},
                                           {"ssh_common_args", "ansible_ssh_common_args"},
                                           {"ssh_extra_args", "ansible_ssh_extra_args"}};
    for (size_t i = 0; name != NULL && name->text != NULL && i < COUNT_OF(names); i++) {
        if (strcmp(name->text, names[i][0]) == 0) {
            return names[i][1];
        }
    }
    return NULL;
}

/* `dump` is [{"ssh": [{"name": ..., "value": ...}, ...]}]. */
static const struct value *as_variables(struct reading *reading, const struct value *dump)
{
    struct value *variables = arena_array(reading->scratch, 1, sizeof(*variables));
    struct buffer names = {0};
    variables->kind = VALUE_OBJECT;
    const struct value *settings = tree_member(dump->first, "ssh");
    for (const struct value *at = settings != NULL ? settings->first : NULL; at != NULL;
         at = at->next) {
        const struct value *name = tree_member(at, "name");
        const struct value *value = tree_member(at, "value");
        if (variable_for(name) != NULL && value != NULL) {
            struct value *variable = arena_copy(reading->scratch, value, sizeof(*value));
            variable->key = variable_for(name);
            variable->next = variables->first;
            variables->first = variable;
            buffer_separate(&names, ", ");
            buffer_add_text(&names, name->text);
        }
    }
    if (names.size > 0) {
        reading_note(reading, "Ansible's configuration gives the default for %s",
                     buffer_text(&names));
    }
    buffer_free(&names);
    return variables;
}

const struct value *ansible_defaults(struct reading *reading)
{
    static const char *const argv[] = {
        ANSIBLE_ENVIRONMENT, "ansible-config",    "dump", "--only-changed",
        "--format=json",     "--type=connection", "ssh",  NULL};
    struct outcome outcome = {0};
    struct error ignored;
    const bool answered = run(argv, &outcome, &ignored) && outcome.status == 0;
    struct reading output = {.file = reading->file,
                             .scratch = reading->scratch,
                             .text = buffer_finish(&outcome.streams[0], reading->scratch)};
    buffer_free(&outcome.streams[1]);
    const struct value *dump = answered ? tree_from_json(&output, &ignored) : NULL;
    if (dump == NULL) {
        reading_note(reading, "ansible-config gave no answer, so ansible.cfg is not followed");
        return NULL;
    }
    return as_variables(reading, dump);
}

bool ansible_list_folder(struct reading *reading, const char *path, struct error *error)
{
    return list(reading, path, path, "auto,yaml,ini", error);
}

/* Ansible gets a decoded copy: it reads neither UTF-16 nor a pipe, nor YAML under any name. */
bool ansible_list_text(struct reading *reading, const char *path, bool is_yaml, struct error *error)
{
    const size_t size = strlen(reading->text);
    if (size > MAX_INVENTORY) {
        return error_set(error,
                         "%s: an inventory above the limit of %d MiB; give what "
                         "`ansible-inventory --list` prints for it",
                         reading->file, MAX_INVENTORY >> 20);
    }
    const char *temporary = getenv("TMPDIR") != NULL ? getenv("TMPDIR") : "/tmp";
    char *folder = arena_format(reading->scratch, "%s/pdt_XXXXXX", temporary);
    if (mkdtemp(folder) == NULL) {
        return error_set(error, "%s: cannot make a folder in %s: %s", reading->file, temporary,
                         strerror(errno));
    }
    const char *copy = arena_format(reading->scratch, "%s/inventory", folder);
    FILE *stream = fopen(copy, "we");
    bool ok = stream != NULL && fwrite(reading->text, 1, size, stream) == size;
    ok = stream != NULL && fclose(stream) == 0 && ok;
    ok = ok ? list(reading, copy, dirname(arena_string(reading->scratch, path)),
                   is_yaml ? "yaml" : "ini", error)
            : error_set(error, "%s: %s", copy, strerror(errno));
    unlink(copy);
    rmdir(folder);
    return ok;
}

#include "agent/revocation.h"

#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"

#define KEY_ID_VARIABLE "PDT_AGENT_KEY_ID"

enum { CHECK_INTERVAL_SECONDS = 1 };

static const char *key_id;
static char keys_path[PATH_MAX];

static bool line_sets_id(const char *line)
{
    static const char prefix[] = KEY_ID_VARIABLE "=";
    const char *assignment = strstr(line, prefix);
    if (assignment == NULL || line[strspn(line, " \t")] == '#') {
        return false;
    }
    const char *value = assignment + strlen(prefix);
    const size_t length = strcspn(value, " \t\"\r\n");
    return length == strlen(key_id) && memcmp(value, key_id, length) == 0;
}

static bool check_key(struct error *error)
{
    FILE *keys = fopen(keys_path, "re");
    if (keys == NULL) {
        return error_set(error, "cannot tell whether this session's key was removed: %s: %s",
                         keys_path, strerror(errno));
    }
    char *line = NULL;
    size_t capacity = 0;
    bool listed = false;
    while (!listed && getline(&line, &capacity, keys) >= 0) {
        listed = line_sets_id(line);
    }
    free(line);
    fclose(keys);
    return listed || error_set(error, "this session's key was removed from %s", keys_path);
}

static void *check_until_removed(void *unused)
{
    struct error error;
    do {
        sleep(CHECK_INTERVAL_SECONDS);
    } while (check_key(&error));
    /* A client that has stopped reading could block the message, but not the alarm. */
    alarm(1);
    log_line("%s", error.message);
    _exit(EXIT_FAILURE);
    return unused;
}

bool revocation_start(struct error *error)
{
    key_id = getenv(KEY_ID_VARIABLE);
    if (key_id == NULL) {
        return true;
    }
    const char *home = getenv("HOME");
    if (home == NULL || (size_t)snprintf(keys_path, sizeof(keys_path), "%s/.ssh/authorized_keys",
                                         home) >= sizeof(keys_path)) {
        return error_set(error, KEY_ID_VARIABLE " is set, but HOME is unset or too long");
    }
    if (!check_key(error)) {
        return false;
    }
    pthread_t thread;
    const int code = pthread_create(&thread, NULL, check_until_removed, NULL);
    if (code != 0) {
        return error_set(error, "cannot start a thread: %s", strerror(code));
    }
    pthread_detach(thread);
    return true;
}

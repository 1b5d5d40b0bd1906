/* Each hashed name has its own salt, so finding a host's lines means hashing it once for every
 * line. A trusted key is therefore found from the key, and only a refusal searches them all. */
#include "master/fleet/ssh/known_hosts.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/alloc.h"
#include "common/map.h"
#include "common/text.h"
#include "master/evidence/node.h"
#include "master/fleet/ssh/host_pattern.h"

enum { MAX_FILE_SIZE = 64 * 1024 * 1024 };

enum marker {
    MARKER_NONE,
    MARKER_REVOKED,
    MARKER_AUTHORITY,
};

/* A line, or one name of a line that is a plain list. */
struct entry {
    enum marker marker;
    const char *patterns; /* NULL if hashed */
    struct hashed_host *hashed;
    struct ssh_bytes key;
    const char *path;
    size_t line;
};

struct entry_list {
    LIST_OF(const struct entry *);
};

struct known_hosts {
    struct arena arena;
    /* The entries that are not revocations, by the form of their names. */
    struct map plain; /* by name */
    struct entry_list wild;
    struct entry_list hashed;
    struct map hashed_by_key;
    unsigned hashed_types;

    struct map revoked; /* by key */
    struct map names_asked;
    struct {
        LIST_OF(struct hashed_host *);
    } to_clear;
};

struct known_hosts *known_hosts_new(void)
{
    return alloc_array(1, sizeof(struct known_hosts));
}

void known_hosts_free(struct known_hosts *hosts)
{
    FOR_EACH (hashed, hosts->to_clear) {
        hashed_host_clear(*hashed);
    }
    arena_free(&hosts->arena);
    free(hosts);
}

static void add_to(struct known_hosts *hosts, struct entry_list *list, const struct entry *entry)
{
    *LIST_PUSH(&hosts->arena, *list) = arena_copy(&hosts->arena, entry, sizeof(*entry));
}

static void add_under(struct known_hosts *hosts, struct map *map, const void *key, size_t size,
                      const struct entry *entry)
{
    struct map_entry *slot = map_put(&hosts->arena, map, key, size);
    if (slot->value == NULL) {
        slot->value = arena_array(&hosts->arena, 1, sizeof(struct entry_list));
    }
    add_to(hosts, slot->value, entry);
}

static struct entry_list entries_under(const struct map *map, const void *key, size_t size)
{
    const struct entry_list *list = map_get(map, key, size);
    return list != NULL ? *list : (struct entry_list){0};
}

static void add_entry(struct known_hosts *hosts, struct entry *entry, const char *names)
{
    char *patterns = NULL;
    if (names[0] != '|') {
        entry->patterns = patterns = text_lower(arena_string(&hosts->arena, names));
    } else if ((entry->hashed = hashed_host_parse(&hosts->arena, names)) != NULL) {
        *LIST_PUSH(&hosts->arena, hosts->to_clear) = entry->hashed;
    } else {
        return;
    }
    if (entry->marker == MARKER_REVOKED) {
        add_under(hosts, &hosts->revoked, entry->key.data, entry->key.size, entry);
    } else if (patterns == NULL) {
        add_to(hosts, &hosts->hashed, entry);
        add_under(hosts, &hosts->hashed_by_key, entry->key.data, entry->key.size, entry);
        hosts->hashed_types |= 1U << ssh_key_type(entry->key);
    } else if (strpbrk(patterns, "*?!") != NULL) {
        add_to(hosts, &hosts->wild, entry);
    } else {
        while ((entry->patterns = strsep(&patterns, ",")) != NULL) {
            add_under(hosts, &hosts->plain, entry->patterns, strlen(entry->patterns), entry);
        }
    }
}

static void parse_line(struct known_hosts *hosts, char *text, const char *path, size_t line)
{
    static const char blanks[] = " \t\r";
    struct entry entry = {.path = path, .line = line};
    char *rest = NULL;
    const char *names = strtok_r(text, blanks, &rest);
    if (names != NULL && names[0] == '@') {
        entry.marker = strcmp(names, "@revoked") == 0 ? MARKER_REVOKED : MARKER_AUTHORITY;
        if (entry.marker == MARKER_AUTHORITY && strcmp(names, "@cert-authority") != 0) {
            return;
        }
        names = strtok_r(NULL, blanks, &rest);
    }
    const char *type = names == NULL || names[0] == '#' ? NULL : strtok_r(NULL, blanks, &rest);
    const char *base64 = type == NULL ? NULL : strtok_r(NULL, blanks, &rest);
    if (base64 == NULL) {
        return;
    }
    entry.key = ssh_base64_decode(&hosts->arena, base64, strlen(base64));
    if (ssh_bytes_are(ssh_key_name(entry.key), type)) {
        add_entry(hosts, &entry, names);
    }
}

bool known_hosts_read(struct known_hosts *hosts, FILE *file, const char *path, struct error *error)
{
    struct buffer text = {0};
    while (text.size <= MAX_FILE_SIZE && !feof(file) && !ferror(file)) {
        text.size += fread(buffer_reserve(&text, BUFSIZ), 1, BUFSIZ, file);
    }
    if (ferror(file) || text.size > MAX_FILE_SIZE) {
        error_set(error, "%s: %s", path, ferror(file) ? strerror(errno) : "larger than 64 MiB");
        buffer_free(&text);
        return false;
    }
    path = arena_string(&hosts->arena, path);
    buffer_add_u8(&text, '\n');
    for (size_t start = 0, line = 1; start < text.size; line++) {
        uint8_t *end = memchr(text.data + start, '\n', text.size - start);
        *end = '\0';
        parse_line(hosts, (char *)text.data + start, path, line);
        start = (size_t)(end - text.data) + 1;
    }
    buffer_free(&text);
    return true;
}

/* Each name is kept once, however often its host is logged in to. */
static const char *record_name(struct known_hosts *hosts, const char *host, uint16_t port)
{
    char *name =
        text_lower(port == SSH_PORT ? alloc_string(host) : alloc_format("[%s]:%u", host, port));
    const char *kept = map_put(&hosts->arena, &hosts->names_asked, name, strlen(name))->key;
    free(name);
    return kept;
}

static bool names_host(const struct entry *entry, const char *name)
{
    return entry->hashed != NULL ? hashed_host_matches(entry->hashed, name)
                                 : host_patterns_match(entry->patterns, name);
}

static void decide(struct host_key_check *check, enum host_key_status status,
                   const struct entry *entry)
{
    check->status = status;
    check->path = entry->path;
    check->line = entry->line;
}

/* Adds what the entries say about the host to `check`, until the key is trusted or revoked. */
static void consult(struct entry_list entries, const char *name, struct ssh_bytes key,
                    struct host_key_check *check)
{
    FOR_EACH (at, entries) {
        const struct entry *entry = *at;
        if (check->status == HOST_KEY_TRUSTED || check->status == HOST_KEY_REVOKED) {
            return;
        }
        if (!names_host(entry, name)) {
            continue;
        }
        if (entry->marker == MARKER_REVOKED) {
            decide(check, HOST_KEY_REVOKED, entry);
        } else if (entry->marker == MARKER_AUTHORITY) {
            if (check->status == HOST_KEY_UNKNOWN) {
                decide(check, HOST_KEY_CERTIFIED, entry);
            }
        } else if (ssh_bytes_equal(entry->key, key)) {
            decide(check, HOST_KEY_TRUSTED, entry);
        } else {
            if (check->known_types == 0 || ssh_key_type(entry->key) == ssh_key_type(key)) {
                decide(check, HOST_KEY_CHANGED, entry);
            }
            check->known_types |= 1U << ssh_key_type(entry->key);
        }
    }
}

static struct host_key_check check_unhashed(struct known_hosts *hosts, const char *name,
                                            struct ssh_bytes key)
{
    struct host_key_check check = {.status = HOST_KEY_UNKNOWN};
    consult(entries_under(&hosts->plain, name, strlen(name)), name, key, &check);
    consult(hosts->wild, name, key, &check);
    return check;
}

static struct host_key_check check_by_key(struct known_hosts *hosts, const char *name,
                                          struct ssh_bytes key)
{
    struct host_key_check check = check_unhashed(hosts, name, key);
    consult(entries_under(&hosts->hashed_by_key, key.data, key.size), name, key, &check);
    return check;
}

unsigned known_hosts_likely_types(struct known_hosts *hosts, const char *host, uint16_t port)
{
    const struct ssh_bytes no_key = {0};
    unsigned types = check_unhashed(hosts, record_name(hosts, host, port), no_key).known_types;
    if (types == 0) {
        types = check_unhashed(hosts, record_name(hosts, host, SSH_PORT), no_key).known_types;
    }
    return types != 0 ? types : hosts->hashed_types;
}

struct host_key_check known_hosts_check(struct known_hosts *hosts, const char *host, uint16_t port,
                                        struct ssh_bytes key)
{
    const char *name = record_name(hosts, host, port);
    const char *bare_name = record_name(hosts, host, SSH_PORT);
    const struct entry_list revocations = entries_under(&hosts->revoked, key.data, key.size);
    struct host_key_check check = {.status = HOST_KEY_UNKNOWN};
    consult(revocations, name, key, &check);
    consult(revocations, bare_name, key, &check);
    if (check.status == HOST_KEY_REVOKED) {
        return check;
    }
    check = check_by_key(hosts, name, key);
    consult(hosts->hashed, name, key, &check);
    /* As in OpenSSH, a line without a port vouches for a port that has no line of its own. */
    if (check.status == HOST_KEY_UNKNOWN && port != SSH_PORT) {
        const struct host_key_check bare = check_by_key(hosts, bare_name, key);
        return bare.status == HOST_KEY_TRUSTED ? bare : check;
    }
    return check;
}

bool known_hosts_has(struct known_hosts *hosts, const char *host, uint16_t port)
{
    const struct ssh_bytes no_key = {0};
    const char *name = record_name(hosts, host, port);
    struct host_key_check check = check_unhashed(hosts, name, no_key);
    if (check.status == HOST_KEY_UNKNOWN) {
        consult(hosts->hashed, name, no_key, &check);
    }
    return check.status != HOST_KEY_UNKNOWN;
}

/* In one write, so that two masters never mix their lines. */
static bool append_line(const char *path, const char *name, struct ssh_bytes key)
{
    const int fd = open(path, O_RDWR | O_APPEND | O_CREAT | O_CLOEXEC, 0644);
    if (fd < 0) {
        return false;
    }
    char last = '\n';
    const off_t size = lseek(fd, 0, SEEK_END);
    const bool unfinished = size > 0 && pread(fd, &last, 1, size - 1) == 1 && last != '\n';
    const struct ssh_bytes type = ssh_key_name(key);
    struct buffer line = {0};
    buffer_format(&line, "%s%s %.*s ", unfinished ? "\n" : "", name, (int)type.size, type.data);
    ssh_add_base64(&line, key);
    buffer_add_u8(&line, '\n');
    errno = ENOSPC; /* what a short write means */
    const bool written = write(fd, line.data, line.size) == (ssize_t)line.size;
    buffer_free(&line);
    return close(fd) == 0 && written;
}

bool known_hosts_record(struct known_hosts *hosts, const char *path, const char *host,
                        uint16_t port, struct ssh_bytes key, struct error *error)
{
    const char *name = record_name(hosts, host, port);
    if (!append_line(path, name, key)) {
        return error_set(error, "cannot record the host key in %s: %s", path, strerror(errno));
    }
    struct entry entry = {.key = {arena_copy(&hosts->arena, key.data, key.size), key.size},
                          .path = arena_string(&hosts->arena, path)};
    add_entry(hosts, &entry, name);
    return true;
}

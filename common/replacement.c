#include "common/replacement.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/alloc.h"

enum { MAX_LINKS = 40, MAX_LOCK_ATTEMPTS = 100, LOCK_PAUSE_US = 1000 };

static int folder_size(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash != NULL ? (int)(slash + 1 - path) : 0;
}

/* Unlike realpath, it takes a link to a file that is yet to be made. It stops in /proc, where
 * /dev/stdout leads: a link there stands for an open file, not for its name. */
static char *follow_links(const char *path)
{
    char *target = alloc_string(path);
    char link[PATH_MAX];
    for (int i = 0;
         i < MAX_LINKS && strncmp(target, "/proc/", 6) != 0 && strncmp(target, "/dev/fd/", 8) != 0;
         i++) {
        const ssize_t size = readlink(target, link, sizeof(link));
        if (size <= 0) {
            break;
        }
        char *next = alloc_format("%.*s%.*s", link[0] == '/' ? 0 : folder_size(target), target,
                                  (int)size, link);
        free(target);
        target = next;
    }
    return target;
}

struct descriptor_path {
    char text[32];
};

static struct descriptor_path path_of(int fd)
{
    struct descriptor_path path;
    snprintf(path.text, sizeof(path.text), "/proc/self/fd/%d", fd);
    return path;
}

/* A file without a name vanishes with the process, even on SIGKILL. It gets `temporary` as its name
 * just before the rename. That name is always the same, so the next write clears it away. */
static int open_unnamed(struct replacement *replacement)
{
    const char *target = replacement->target;
    const int size = folder_size(target);
    if (strlen(target + size) + sizeof("..pdt-new") > NAME_MAX) {
        return -1;
    }
    char *folder = alloc_format("%.*s.", size, target);
    const int fd = open(folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600);
    free(folder);
    if (fd < 0) {
        return -1;
    }
    if (access(path_of(fd).text, F_OK) != 0) {
        close(fd);
        return -1;
    }
    replacement->temporary = alloc_format("%.*s.%s.pdt-new", size, target, target + size);
    replacement->is_unnamed = true;
    return fd;
}

/* For file systems such as NFS, which have no unnamed files. */
static int open_named(struct replacement *replacement)
{
    const char *target = replacement->target;
    char *name = alloc_format("%.*s.pdt-XXXXXX", folder_size(target), target);
    const int fd = mkostemp(name, O_CLOEXEC);
    replacement->temporary = fd >= 0 ? alloc_string(name) : NULL;
    free(name);
    return fd;
}

/* The new file takes the old one's owner and mode, as far as we may give them. */
static FILE *open_temporary(struct replacement *replacement, const struct stat *old)
{
    int fd = open_unnamed(replacement);
    fd = fd >= 0 ? fd : open_named(replacement);
    if (fd < 0) {
        return NULL;
    }
    const mode_t mask = umask(077);
    umask(mask);
    const bool owned = old == NULL || fchown(fd, old->st_uid, old->st_gid) == 0;
    fchmod(fd, old != NULL ? old->st_mode & (owned ? 07777 : 0777) : 0666 & ~mask);
    return alloc_check(fdopen(fd, "w"));
}

/* Writers of one folder take turns, since they may use the same temporary name. */
static bool link_and_rename(struct replacement *replacement)
{
    const char *target = replacement->target;
    char *name = alloc_format("%.*s.", folder_size(target), target);
    const int folder = open(name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    free(name);
    for (int i = 0;
         i < MAX_LOCK_ATTEMPTS && flock(folder, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
         i++) {
        usleep(LOCK_PAUSE_US);
    }
    unlink(replacement->temporary);
    replacement->is_unnamed = linkat(AT_FDCWD, path_of(fileno(replacement->file)).text, AT_FDCWD,
                                     replacement->temporary, AT_SYMLINK_FOLLOW) != 0;
    const bool renamed = !replacement->is_unnamed && rename(replacement->temporary, target) == 0;
    const int cause = errno;
    if (folder >= 0) {
        close(folder);
    }
    errno = cause;
    return renamed;
}

static bool take_place(struct replacement *replacement)
{
    return fsync(fileno(replacement->file)) == 0 &&
           (replacement->is_unnamed ? link_and_rename(replacement)
                                    : rename(replacement->temporary, replacement->target) == 0);
}

static bool cannot_write(struct replacement *replacement, struct error *error)
{
    error_set(error, "cannot write %s: %s", replacement->path, strerror(errno));
    replacement_abandon(replacement);
    return false;
}

bool replacement_begin(struct replacement *replacement, const char *path, struct error *error)
{
    char *target = follow_links(path);
    *replacement = (struct replacement){.path = path, .target = target};
    struct stat old;
    const bool exists = lstat(target, &old) == 0;
    if (!exists || (S_ISREG(old.st_mode) && access(target, W_OK) == 0)) {
        replacement->file = open_temporary(replacement, exists ? &old : NULL);
        if (replacement->file != NULL) {
            return true;
        }
        if (errno != EACCES && errno != EROFS) {
            return cannot_write(replacement, error);
        }
    }
    replacement->file = fopen(path, "we");
    return replacement->file != NULL || cannot_write(replacement, error);
}

bool replacement_commit(struct replacement *replacement, struct error *error)
{
    FILE *file = replacement->file;
    if (fflush(file) != 0 || ferror(file) != 0 ||
        (replacement->temporary != NULL && !take_place(replacement))) {
        return cannot_write(replacement, error);
    }
    free(replacement->temporary);
    replacement->temporary = NULL;
    replacement_abandon(replacement);
    return true;
}

void replacement_abandon(struct replacement *replacement)
{
    if (replacement->file != NULL) {
        fclose(replacement->file);
    }
    if (replacement->temporary != NULL && !replacement->is_unnamed) {
        unlink(replacement->temporary);
    }
    free(replacement->temporary);
    free(replacement->target);
    *replacement = (struct replacement){0};
}

#include "common/replacement.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/alloc.h"

enum { MAX_LINKS = 40 };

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

/* The new file takes the old one's owner and mode, as far as we may give them. */
static FILE *open_temporary(char *name, const struct stat *old)
{
    const int fd = mkostemp(name, O_CLOEXEC);
    if (fd < 0) {
        return NULL;
    }
    const mode_t mask = umask(077);
    umask(mask);
    const bool owned = old == NULL || fchown(fd, old->st_uid, old->st_gid) == 0;
    fchmod(fd, old != NULL ? old->st_mode & (owned ? 07777 : 0777) : 0666 & ~mask);
    return alloc_check(fdopen(fd, "w"));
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
        char *temporary = alloc_format("%.*s.pdt-XXXXXX", folder_size(target), target);
        replacement->file = open_temporary(temporary, exists ? &old : NULL);
        if (replacement->file != NULL) {
            replacement->temporary = temporary;
            return true;
        }
        free(temporary);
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
    const char *temporary = replacement->temporary;
    if (fflush(file) != 0 || ferror(file) != 0 ||
        (temporary != NULL &&
         (fsync(fileno(file)) != 0 || rename(temporary, replacement->target) != 0))) {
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
    if (replacement->temporary != NULL) {
        unlink(replacement->temporary);
    }
    free(replacement->temporary);
    free(replacement->target);
    *replacement = (struct replacement){0};
}

#include "master/zone/lines.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

#include "common/alloc.h"

enum { READ_SIZE = 1 << 17 };

void lines_open(struct lines *lines, int descriptor)
{
    struct stat status;
    const bool sized = fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
    *lines = (struct lines){.file = alloc_check(gzdopen(descriptor, "rb")),
                            .file_size = sized ? (uint64_t)status.st_size : 0,
                            .buffer = alloc_resize(NULL, LINES_MAX_SIZE + READ_SIZE, 1)};
}

static bool starts_with(const struct lines *lines, const char *mark)
{
    return lines->end >= strlen(mark) && memcmp(lines->buffer, mark, strlen(mark)) == 0;
}

static bool check_start(struct lines *lines, struct error *error)
{
    static const char byte_order_mark[] = "\xef\xbb\xbf";
    if (starts_with(lines, "\xff\xfe") || starts_with(lines, "\xfe\xff")) {
        return error_set(error, "this is UTF-16, which no name server reads; save it as UTF-8");
    }
    if (starts_with(lines, "\xfd"
                           "7zXZ") ||
        starts_with(lines, "\x28\xb5\x2f\xfd") || starts_with(lines, "BZh91AY")) {
        return error_set(error, "only gzip is read; unpack this into a pipe, and give \"-\"");
    }
    if (memchr(lines->buffer, '\r', lines->end) != NULL &&
        memchr(lines->buffer, '\n', lines->end) == NULL) {
        return error_set(error, "its lines end in CR alone; save it with LF or CRLF");
    }
    if (starts_with(lines, "\033[")) {
        return error_set(error, "it has a terminal's colour codes");
    }
    lines->start = starts_with(lines, byte_order_mark) ? strlen(byte_order_mark) : 0;
    return true;
}

static bool read_more(struct lines *lines, struct error *error)
{
    const bool is_first = lines->end == 0 && lines->number == 1;
    lines->end -= lines->start;
    memmove(lines->buffer, lines->buffer + lines->start, lines->end);
    lines->start = 0;
    const int size = gzread(lines->file, lines->buffer + lines->end, READ_SIZE);
    const int reason = errno;
    int status = Z_OK;
    gzerror(lines->file, &status);
    if (status != Z_OK) {
        return error_set(error, "%s",
                         status == Z_ERRNO       ? strerror(reason)
                         : status == Z_BUF_ERROR ? "the gzip data is cut short"
                                                 : "the gzip data is damaged");
    }
    lines->end += (size_t)size;
    lines->exhausted = size == 0;
    return !is_first || check_start(lines, error);
}

bool lines_next(struct lines *lines, const char **line, size_t *size, struct error *error)
{
    lines->number++;
    for (;;) {
        const char *start = lines->buffer + lines->start;
        const size_t left = lines->end - lines->start;
        const char *feed = memchr(start, '\n', left);
        *size = feed != NULL ? (size_t)(feed - start) : left;
        if (*size > LINES_MAX_SIZE) {
            return error_set(error, "a line of more than %d bytes", LINES_MAX_SIZE);
        }
        if (feed != NULL || lines->exhausted) {
            *line = left > 0 ? start : NULL;
            lines->start += *size + (feed != NULL);
            return true;
        }
        if (!read_more(lines, error)) {
            return false;
        }
    }
}

double lines_share_read(const struct lines *lines)
{
    return lines->file_size > 0 ? (double)gzoffset(lines->file) / (double)lines->file_size : -1;
}

void lines_close(struct lines *lines)
{
    gzclose(lines->file);
    free(lines->buffer);
}

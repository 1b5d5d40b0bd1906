/* The lines of a file, plain or gzip, in bounded memory. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/error.h"

enum { LINES_MAX_SIZE = 1 << 20 };

struct lines {
    struct gzFile_s *file;
    uint64_t file_size; /* 0 for a pipe */
    size_t number;      /* of the last line */
    char *buffer;
    size_t start;
    size_t end;
    bool exhausted;
};

/* Takes over the descriptor. */
void lines_open(struct lines *lines, int descriptor);
/* Without its line feed, and valid until the next call. `*line` is NULL at the end. */
MUST_USE bool lines_next(struct lines *lines, const char **line, size_t *size, struct error *error);
/* From 0 to 1; below 0 for a pipe. */
double lines_share_read(const struct lines *lines);
void lines_close(struct lines *lines);

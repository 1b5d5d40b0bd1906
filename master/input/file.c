#include "master/input/file.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "common/buffer.h"
#include "master/input/decode.h"

enum { READ_SIZE = 64 * 1024 };

bool file_load(struct arena *arena, const char *path, struct input_file *file, struct error *error)
{
    const bool is_stdin = strcmp(path, "-") == 0;
    *file = (struct input_file){.name = is_stdin ? "standard input" : path, .path = path};
    FILE *stream = is_stdin ? stdin : fopen(path, "rbe");
    if (stream == NULL) {
        return error_set(error, "%s: %s", path, strerror(errno));
    }
    struct buffer bytes = {0};
    while (bytes.size <= DECODE_MAX_FILE && !feof(stream) && !ferror(stream)) {
        uint8_t *room = buffer_reserve(&bytes, READ_SIZE);
        bytes.size += fread(room, 1, READ_SIZE, stream);
    }
    const bool ok = !ferror(stream) || error_set(error, "%s: %s", file->name, strerror(errno));
    if (!is_stdin) {
        fclose(stream);
    }
    file->bytes = arena_copy(arena, bytes.data, bytes.size);
    file->size = bytes.size;
    buffer_free(&bytes);
    return ok;
}

bool file_is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

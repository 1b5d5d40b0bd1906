#include "master/input/input.h"

#include <errno.h>
#include <pwd.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/buffer.h"
#include "common/log.h"
#include "master/input/decode.h"
#include "master/input/formats.h"

enum { READ_SIZE = 64 * 1024 };

bool input_parse_delegations(struct arena *arena, const struct input_file *file,
                             struct delegation_list *delegations, struct string_list *notes,
                             struct error *error)
{
    struct arena scratch = {0};
    const char *text = decode_file(&scratch, file->name, file->bytes, file->size, error);
    const struct reading reading = {file->name, text, arena, &scratch, notes};
    const size_t count_before = delegations->count;
    bool ok = text != NULL;
    if (ok) {
        const char first = text[strspn(text, " \n")];
        ok = first == '{' || first == '[' ? rst_json_parse(&reading, delegations, error)
                                          : zone_text_parse(&reading, delegations, error);
    }
    if (!ok) {
        delegations->count = count_before;
    }
    arena_free(&scratch);
    return ok;
}

bool input_parse_nodes(struct arena *arena, const struct input_file *file, const char *local_user,
                       struct node_list *nodes, struct error *error)
{
    struct arena scratch = {0};
    const char *text = decode_file(&scratch, file->name, file->bytes, file->size, error);
    const struct reading reading = {file->name, text, arena, &scratch, NULL};
    const bool ok = text != NULL && node_list_parse(&reading, local_user, nodes, error);
    arena_free(&scratch);
    return ok;
}

/* Stops just past the limit, which decoding then reports: the file may have no end. */
static bool load(const char *path, struct buffer *bytes, struct input_file *file,
                 struct error *error)
{
    const bool is_stdin = strcmp(path, "-") == 0;
    *file = (struct input_file){.name = is_stdin ? "standard input" : path};
    FILE *stream = is_stdin ? stdin : fopen(path, "rbe");
    if (stream == NULL) {
        return error_set(error, "%s: %s", path, strerror(errno));
    }
    while (bytes->size <= DECODE_MAX_FILE && !feof(stream) && !ferror(stream)) {
        uint8_t *room = buffer_reserve(bytes, READ_SIZE);
        bytes->size += fread(room, 1, READ_SIZE, stream);
    }
    const bool ok = !ferror(stream) || error_set(error, "%s: %s", file->name, strerror(errno));
    if (!is_stdin) {
        fclose(stream);
    }
    file->bytes = bytes->data;
    file->size = bytes->size;
    return ok;
}

bool input_read_delegations(struct arena *arena, const char *path,
                            struct delegation_list *delegations, struct error *error)
{
    struct buffer bytes = {0};
    struct input_file file;
    struct string_list notes = {0};
    const bool ok = load(path, &bytes, &file, error) &&
                    input_parse_delegations(arena, &file, delegations, &notes, error);
    buffer_free(&bytes);
    FOR_EACH (note, notes) {
        log_line("%s", *note);
    }
    return ok;
}

bool input_read_nodes(struct arena *arena, const char *path, struct node_list *nodes,
                      struct error *error)
{
    const struct passwd *account = getpwuid(getuid());
    struct buffer bytes = {0};
    struct input_file file;
    const bool ok =
        load(path, &bytes, &file, error) &&
        input_parse_nodes(arena, &file, account != NULL ? account->pw_name : "", nodes, error);
    buffer_free(&bytes);
    return ok;
}

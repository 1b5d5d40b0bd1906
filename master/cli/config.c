#include "master/cli/config.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "common/text.h"
#include "master/input/decode.h"

/* The command line wins over the file's same option, and over those that it could not go with. */
static const struct {
    const char *typed;
    const char *replaced[8];
} rivals[] = {
    {"local",
     {"nodes", "identity", "known-hosts", "accept-new", "ssh-command", "install", "min-nodes"}},
    {"nodes", {"local"}},
    {"ssh-command", {"identity", "known-hosts", "accept-new"}},
    {"identity", {"ssh-command"}},
    {"known-hosts", {"ssh-command"}},
    {"accept-new", {"ssh-command"}},
    {"zone-file", {"primary", "tsig-key"}},
    {"primary", {"zone-file"}},
    {"output", {"output-dir"}},
    {"output-dir", {"output"}},
    {"quiet", {"verbose"}},
    {"verbose", {"quiet"}},
    {"no-ipv4", {"no-ipv6"}},
    {"no-ipv6", {"no-ipv4"}},
    {"accept", {"reject", "waive"}},
    {"reject", {"accept", "waive"}},
    {"waive", {"accept", "reject"}},
};

struct config {
    struct options *options;
    const struct command *command;
    const char *path;
    struct map seen; /* the names of the earlier lines */
};

static bool is_overruled(const struct options *options, const char *name)
{
    for (size_t i = 0; i < COUNT_OF(rivals); i++) {
        for (const char *const *replaced = rivals[i].replaced; *replaced != NULL; replaced++) {
            if (strcmp(*replaced, name) == 0 && options_typed(options, rivals[i].typed)) {
                return true;
            }
        }
    }
    return options_typed(options, name);
}

/* A relative one would make the current directory decide which file is read. */
static const char *absolute_variable(const char *name)
{
    const char *value = getenv(name);
    return value != NULL && *value == '/' ? value : NULL;
}

/* As in the shell, a '#' starts a comment at the start of a word, outside quotes. A quote that is
 * never closed, as in "O'Neill", is an ordinary character. */
static void cut_comment(char *line)
{
    for (char *at = line; *at != '\0'; at++) {
        char *closing = *at == '"' || *at == '\'' ? strchr(at + 1, *at) : NULL;
        if (closing != NULL && (at == line || at[-1] == ' ' || at[-1] == '=')) {
            at = closing;
        } else if (*at == '#' && (at == line || at[-1] == ' ')) {
            *at = '\0';
            return;
        }
    }
}

/* Quotes around the whole value go. Those in `"my ssh" -F "my config"` are the command's own. */
static const char *unquote(char *value)
{
    char *closing = *value == '"' || *value == '\'' ? strchr(value + 1, *value) : NULL;
    if (closing == NULL || closing[1] != '\0') {
        return value;
    }
    *closing = '\0';
    return value + 1;
}

static const char *resolve_path(const struct config *config, const char *path)
{
    struct arena *arena = &config->options->arena;
    const char *home = absolute_variable("HOME");
    const char *slash = strrchr(config->path, '/');
    if (strncmp(path, "~/", 2) == 0 && home != NULL) {
        return arena_format(arena, "%s%s", home, path + 1);
    }
    return *path == '/' || *path == '\0' || strcmp(path, "-") == 0 || slash == NULL
               ? path
               : arena_format(arena, "%.*s/%s", (int)(slash - config->path), config->path, path);
}

static bool parse_flag(const char *value, bool *on, struct error *error)
{
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (strcasecmp(value, words[i]) == 0) {
            *on = i % 2 == 1;
            return true;
        }
    }
    return error_set(error, "'%s' is not yes or no", decode_excerpt(value).text);
}

/* `value` is NULL for a line that has only the name. */
static bool take_option(struct config *config, const char *name, enum option_form form,
                        const char *value, struct error *error)
{
    struct options *options = config->options;
    bool on = true;
    if (!map_is_new(&options->arena, &config->seen, name, strlen(name)) && form != OPTION_LIST &&
        form != OPTION_LIST_OF_PATHS) {
        return error_set(error, "give it only once");
    }
    if (form == OPTION_FLAG) {
        if (value != NULL && !parse_flag(value, &on, error)) {
            return false;
        }
    } else if (value == NULL || *value == '\0') {
        return error_set(error, "it needs '=' and a value");
    } else if (form == OPTION_PATH || form == OPTION_LIST_OF_PATHS) {
        value = resolve_path(config, value);
    }
    return !on || is_overruled(options, name) ||
           options_set(options, config->command, name, value, error);
}

static bool take_line(struct config *config, char *line, struct error *error)
{
    struct arena *arena = &config->options->arena;
    cut_comment(line);
    if (line[strspn(line, " ")] == '\0') {
        return true;
    }
    if (!decode_check(line, strlen(line), error)) {
        return false;
    }
    char *rest = line;
    const char *name = text_lower(decode_value(arena, strsep(&rest, "=")));
    name += strncmp(name, "--", 2) == 0 ? 2 : 0;
    const enum option_form form = options_form(name);
    if (form == OPTION_UNKNOWN) {
        const char *similar = options_similar(name);
        if (similar != NULL && options_form(similar) != OPTION_UNKNOWN) {
            return error_set(error, "unknown option '%s'; perhaps %s", decode_excerpt(name).text,
                             similar);
        }
        return error_set(error, "unknown option '%s'; a line is OPTION = VALUE",
                         decode_excerpt(name).text);
    }
    return take_option(config, name, form, rest != NULL ? unquote(decode_value(arena, rest)) : NULL,
                       error) ||
           error_prefix(error, "%s", name);
}

bool config_apply_file(struct options *options, const struct command *command,
                       const struct input_file *file, struct error *error)
{
    struct config config = {options, command, file->name, {0}};
    char *rest = decode_file(&options->arena, file->name, file->bytes, file->size, error);
    if (rest == NULL) {
        return false;
    }
    for (size_t number = 1; rest != NULL; number++) {
        if (!take_line(&config, strsep(&rest, "\n"), error)) {
            return error_prefix(error, "%s:%zu", file->name, number);
        }
    }
    /* A key that is kept for the next transfer must not stop a command that makes none. */
    if (options->primary == NULL && !options_typed(options, "tsig-key")) {
        options->tsig_key = NULL;
    }
    return true;
}

/* NULL where there is none. */
static const char *default_path(struct arena *arena)
{
    const char *folder = absolute_variable("XDG_CONFIG_HOME");
    const char *home = absolute_variable("HOME");
    const char *path = folder != NULL ? arena_format(arena, "%s/pdt-dns/config", folder)
                       : home != NULL ? arena_format(arena, "%s/.config/pdt-dns/config", home)
                                      : NULL;
    struct stat status;
    return path != NULL && lstat(path, &status) == 0 ? path : NULL;
}

bool config_apply(struct options *options, const struct command *command, struct error *error)
{
    if (options->no_config) {
        return options->config == NULL || error_set(error, "give either --config or --no-config");
    }
    const char *path = options->config != NULL ? options->config : default_path(&options->arena);
    if (path == NULL) {
        return true;
    }
    struct input_file file;
    *LIST_PUSH(&options->arena, options->inputs) = path;
    return file_load(&options->arena, path, &file, error) &&
           config_apply_file(options, command, &file, error);
}

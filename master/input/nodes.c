/* Tells the formats of --nodes apart by their content. */
#include <pwd.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"
#include "master/input/ansible.h"
#include "master/input/decode.h"
#include "master/input/input.h"
#include "master/input/node_formats.h"

#define WORD "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"

/* `[GROUP]`, `[GROUP:vars]` or `[GROUP:children]`, and not a bracketed address. */
static bool is_section(const char *line)
{
    const size_t size = line[0] == '[' ? strcspn(line + 1, ":] \n") : 0;
    if (size == 0 || strspn(line + 1, "0123456789.") == size) {
        return false;
    }
    const char *end = line + 1 + size;
    if (end[0] == ']') {
        return strchr("\n#;", end[1 + strspn(end + 1, " ")]) != NULL;
    }
    return strncmp(end, ":vars]", strlen(":vars]")) == 0 ||
           strncmp(end, ":children]", strlen(":children]")) == 0;
}

/* A variable of Ansible's, or a range of hosts such as ams[01:20], before any comment. */
static bool is_host_entry(const char *line)
{
    const size_t size = strcspn(line, "\n#");
    const char *bracket = line + strspn(line, WORD ".");
    const bool has_variable = memmem(line, size, " ansible_", strlen(" ansible_")) != NULL &&
                              memchr(line, '=', size) != NULL;
    return has_variable || (bracket > line && *bracket == '[');
}

static bool is_ini(const char *text)
{
    for (const char *at = text; *(at += strspn(at, " \n")) != '\0'; at = reading_next_line(at)) {
        if (is_section(at) || is_host_entry(at)) {
            return true;
        }
    }
    return false;
}

static bool is_json(const char *text)
{
    const char *first = text + strspn(text, " \n");
    return *first == '{' || (*first == '[' && strchr("{]", first[1 + strspn(first + 1, " \n")]));
}

/* A lone `HOST:` has lost its port. */
static bool is_yaml(const char *text)
{
    return tree_looks_like_yaml(text) && (strstr(text, "hosts") || strstr(text, "plugin:"));
}

static bool parse_listing(struct node_set *set, struct error *error)
{
    const struct value *top = tree_from_json(set->reading, error);
    if (top == NULL || top->kind != VALUE_OBJECT) {
        return error_set(error, "%s: ansible-inventory printed no JSON object", set->reading->file);
    }
    return inventory_parse(set, top, ansible_defaults(set->reading), error);
}

/* Ansible would turn the bytes of a legacy code page into question marks. */
static bool check_encoding(const struct reading *reading, struct error *error)
{
    size_t line = 1;
    for (const char *at = reading->text; *at != '\0'; at = reading_next_line(at), line++) {
        if (at[strspn(at, " ")] != ';' && !decode_check(at, strcspn(at, "\n#"), error)) {
            return error_prefix(error, "%s:%zu", reading->file, line);
        }
    }
    return true;
}

static bool parse_inventory(struct node_set *set, const char *path, bool yaml, struct error *error)
{
    if (!check_encoding(set->reading, error)) {
        return false;
    }
    return path != NULL
               ? ansible_list_text(set->reading, path, yaml, error) && parse_listing(set, error)
               : error_set(error, "%s: an Ansible inventory in %s", set->reading->file,
                           yaml ? "YAML" : "INI");
}

static bool parse(struct node_set *set, const char *path, struct error *error)
{
    struct reading *reading = set->reading;
    if (is_json(reading->text)) {
        const struct place top = {.reading = reading, .value = tree_from_json(reading, error)};
        if (top.value == NULL) {
            return false;
        }
        if (tree_member(top.value, "_meta") != NULL) {
            return inventory_parse(set, top.value, NULL, error);
        }
        const bool is_inventory =
            tree_member(top.value, "all") != NULL || tree_member(top.value, "pdt_nodes") != NULL;
        return is_inventory ? parse_inventory(set, path, true, error)
                            : ring_parse(set, &top, error);
    }
    if (is_yaml(reading->text)) {
        /* Ansible would write out aliases without end, and keep the last of two equal keys. */
        return tree_from_yaml(reading, error) != NULL && parse_inventory(set, path, true, error);
    }
    return is_ini(reading->text) ? parse_inventory(set, path, false, error)
                                 : node_lines_parse(set, error);
}

bool input_parse_nodes(struct arena *arena, const struct input_file *file, const char *local_user,
                       struct node_list *nodes, struct string_list *notes, struct error *error)
{
    struct arena scratch = {0};
    struct reading reading = {
        .file = file->name, .arena = arena, .scratch = &scratch, .notes = notes};
    struct node_set set = {.reading = &reading, .local_user = local_user};
    bool ok = false;
    if (file->bytes == NULL && file->path != NULL) {
        ok = ansible_list_folder(&reading, file->path, error) && parse_listing(&set, error);
    } else {
        reading.had_tabs = file->bytes != NULL && memchr(file->bytes, '\t', file->size) != NULL;
        reading.text = decode_file(&scratch, file->name, file->bytes, file->size, error);
        ok = reading.text != NULL && parse(&set, file->path, error);
    }
    ok = ok && node_set_finish(&set, nodes, error);
    arena_free(&scratch);
    return ok;
}

bool input_read_nodes(struct arena *arena, const char *path, struct node_list *nodes,
                      struct error *error)
{
    const struct passwd *account = getpwuid(getuid());
    struct arena scratch = {0};
    struct input_file file = {.name = path, .path = path};
    struct string_list notes = {0};
    const bool ok = (file_is_folder(path) || file_load(&scratch, path, &file, error)) &&
                    input_parse_nodes(arena, &file, account != NULL ? account->pw_name : "", nodes,
                                      &notes, error);
    arena_free(&scratch);
    FOR_EACH (note, notes) {
        log_note("%s", *note);
    }
    return ok;
}
